"""Small studies with every kind of column. tests/reference holds them as 0.2.0 stored them."""

import numpy as np
from scipy import stats

import seqboot as sb

RULE = sb.GroupSequential.pocock([10, 20], alpha=0.2)
ARMS = sb.GroupSequential.pocock([40, 80], alpha=0.1, n_treatments=3)
METHODS = [sb.StudentT(), sb.Hybrid(n_resamples=99)]
PILOT = sb.ManyArms(np.random.default_rng(1).normal(size=200), list("abcd") * 50, control="a")


def simulation(rule, population, theta):
    return sb.simulate(rule, population, theta=theta, n_trials=6, rng=1)


def coverage(rule, thetas, **options):
    return sb.coverage(rule, stats.norm(), thetas=thetas, n_trials=12, rng=1, **options)


STUDIES = {
    "simulation": lambda: simulation(RULE, stats.norm(), 0.3),
    "simulation of one effect for all": lambda: simulation(ARMS, stats.norm(), 0.5),
    "simulation in which one never wins": lambda: simulation(ARMS, PILOT, [-3, 0.5, 0.5]),
    "coverage": lambda: coverage(RULE, [0, 0.5, 1], methods=METHODS),
    "coverage with widths": lambda: coverage(RULE, [0.2], methods=METHODS, widths=True),
    "coverage of one method twice": lambda: coverage(RULE, [0, 1], methods=[sb.StudentT()] * 2),
    "coverage of treatments": lambda: coverage(ARMS, [[0, 0, 1], [0, 1, 1]], methods=METHODS),
}
