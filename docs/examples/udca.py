"""The README's example: a real trial (Lindor and others 1994), under a stopping rule of ours."""

import seqboot as sb

trial = sb.datasets.udca()
data = sb.Survival(trial["entry"], trial["end"], trial["event"], trial["arm"], control="placebo")
hazard = sb.LogHazardRatio(clock="events")
rule = sb.GroupSequential.pocock([18, 36, 54, 72], alpha=0.05, monitor=hazard)
result = sb.confidence_interval(data, rule, overrun="ignore", rng=1)
print(result)
