"""Rules that bound the z of one mean, and the fast and the general tails under them."""

import seqboot as sb
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._steps import StepTails
from seqboot.methods.resampling._task import Task


def both_tails(x, rule, method, seed=1):
    fast = sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=seed)
    return fast, general_tails(fast)


def general_tails(fast):
    tails = fast._live().inference.tails
    assert type(tails) is StepTails
    return HybridTails(Task(tails.trial, tails.root, tails.family, tails.n_resamples))


RULES = [
    lambda m: sb.RepeatedSignificanceTest(2.6, n_min=5, n_max=40, monitor=m, null=0.2),
    lambda m: sb.TriangularTest.design(effect=-0.6, alpha=0.05, power=0.8, n_min=8, monitor=m),
    lambda m: sb.SPRT(effect=0.5, alpha=0.05, beta=0.1, n_max=60, n_min=3, monitor=sb.Mean(1.3)),
    lambda m: sb.GroupSequential([9, 20, 24, 50], [None, 2.8, 2.2, 2], [-1, 0, None, 2], monitor=m),
    lambda m: sb.FixedSample(70, monitor=m),
]
