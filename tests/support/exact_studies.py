"""Coverage studies of the corrected roots, shared by the tests and the script that prints them."""

import numpy as np
from scipy import stats

import seqboot as sb

TAIL = 0.05
LOOKS = [15, 30, 45, 60, 75]
NORMAL_ROOTS = [sb.NaivePivot(), sb.BiasCorrectedPivot(), sb.RenormalizedPivot()]
# The likelihood-ratio ordering's root is the plain signed root.
SIGNED_ROOTS = [sb.LikelihoodRatioOrdering(), sb.SignedRootPivot()]


def normal_study(design):
    rule = design(LOOKS, alpha=0.05, monitor=sb.Mean(sigma=1.0))
    return rule, stats.norm(), np.linspace(0, 0.9, 10), NORMAL_ROOTS


def family_study(monitor, null, draw, thetas):
    rule = sb.RepeatedSignificanceTest(2.5, n_min=10, n_max=75, monitor=monitor, null=null)
    return rule, sb.Population(draw), thetas, SIGNED_ROOTS


STUDIES = {
    "Pocock": lambda: normal_study(sb.GroupSequential.pocock),
    "O'Brien-Fleming": lambda: normal_study(sb.GroupSequential.obrien_fleming),
    "Proportion": lambda: family_study(
        sb.Proportion(), 0.3, lambda rng, p, n: rng.random(n) < p, np.linspace(0.12, 0.62, 6)
    ),
    "PoissonRate": lambda: family_study(
        sb.PoissonRate(), 1.0, lambda rng, m, n: rng.poisson(m, n), np.linspace(0.5, 1.75, 6)
    ),
    "ExponentialMean": lambda: family_study(
        sb.ExponentialMean(),
        1.0,
        lambda rng, m, n: rng.exponential(m, n),
        np.linspace(0.5, 1.75, 6),
    ),
}


def distances(name, n_trials):
    """For each root, how far the tails of its 90% normal interval lie from 5%: (roots, cells)."""
    rule, population, thetas, pivots = STUDIES[name]()
    study = sb.coverage(
        rule,
        population,
        thetas=thetas,
        methods=[sb.NormalApproximation(pivot) for pivot in pivots],
        n_trials=n_trials,
        confidence_level=1 - 2 * TAIL,
        rng=0,
    )
    return pivots, np.abs(np.hstack([study.lower_error, study.upper_error]) - TAIL)
