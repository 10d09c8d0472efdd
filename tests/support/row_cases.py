"""Correlated rows with arms, a sample from each exponential family, and a fixed-sample call."""

import numpy as np

import seqboot as sb

R1 = sb.BiasCorrectedPivot()
NORMAL = sb.NormalApproximation()
_RNG = np.random.default_rng(1)
XY = _RNG.multivariate_normal([2, 3], [[1, 0.6], [0.6, 1]], size=80)
ARM = np.arange(80) % 3 == 0
FAMILY_SAMPLES = [
    (sb.Proportion(), _RNG.random(80) < 0.45),
    (sb.PoissonRate(), _RNG.poisson(0.5, 80)),
    (sb.ExponentialMean(), _RNG.exponential(0.4, 80)),
]


def fixed(data, monitor, null=None, **options):
    rule = sb.FixedSample(len(data), monitor=monitor, null=null)
    return sb.confidence_interval(data, rule, **options)
