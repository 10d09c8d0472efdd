"""A seeded interval from few resamples, for comparing users' code with the built-ins."""

from cases import skewed

import seqboot as sb

X = skewed(2)
FEW = sb.Hybrid(n_resamples=499)


def interval(rule, method=FEW, data=X, **options):
    return sb.confidence_interval(data, rule, method=method, overrun="ignore", rng=1, **options)
