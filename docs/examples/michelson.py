"""Replays Michelson's 1879 measurements of the speed of light by the paper's rule and method."""

import seqboot as sb

speeds = sb.datasets.michelson()["speed"]
rule = sb.RepeatedSignificanceTest(
    3.0, n_min=15, n_max=75, monitor=sb.Mean(ddof=0), null=299792.458
)
method = sb.Hybrid(sb.NaivePivot())
print(sb.confidence_interval(speeds, rule, method=method, overrun="ignore", rng=1))
