"""Experiments with several treatments, for coverage studies."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ab_designs import lognormal, normal

import seqboot as sb

#: Effects, in standard deviations of one arm's mean over one look.
PATTERNS = [
    [0, 0, 0], [1, 1, 1], [2, 2, 2], [4, 4, 4], [2, 0, 0], [2, 1.3, 0.6], [4, 3, 0],
    [1.5] * 6, [2.5] + [1.5] * 5,
]  # fmt: skip
OTHER_PATTERNS = [[0, 0], [1.5, 0.5, 0, -1], [2] * 4, [2.5, 0, 0, 0, 0], [1] * 10]
METHODS = [None, sb.StudentT()]


def shifted(noise):
    return lambda rng, effects: noise(rng, len(effects)) + effects


def successes(rate):
    return lambda rng, effects: rng.random(len(effects)) < rate + effects


def scaled_amounts(rng, ratios):
    return rng.lognormal(size=len(ratios)) * ratios


def revenue(rng, effects):
    """A tenth of the control buy, and the mean is 1. An effect adds buyers."""
    bought = rng.random(len(effects)) < 0.1 * (1 + effects)
    return bought * rng.gamma(2, 5, len(effects))


def adjusted(rng, effects):
    x, error = lognormal(rng, (2, len(effects)))
    return np.column_stack([0.7 * x + 0.7 * error + effects, x])


class Design(NamedTuple):
    """`rows(rng, effects)` has each row's effect, which is the null for a control."""

    rows: Callable
    monitor: sb.Parameter
    each: int  # the rows that a look adds to each treatment
    sd: float = 1.0  # of one row, on theta's scale
    bounds: Callable = sb.GroupSequential.pocock
    alternative: str = "greater"
    controls: int = 1  # for each row of one treatment

    def draw(self, rng, theta, size):
        arms = np.append([0] * self.controls, np.arange(1, len(theta) + 1))
        arm = np.resize(arms, size)
        effects = np.append(self.monitor.default_null, theta)[arm]
        return sb.ManyArms(self.rows(rng, effects), arm, control=0)

    @functools.cache  # noqa: B019
    def rule(self, count):
        return self.bounds(
            self.each * (count + self.controls) * np.arange(1, 5),
            alpha=0.05 if self.alternative == "two-sided" else 0.025,
            alternative=self.alternative,
            n_treatments=count,
            allocation=1 / self.controls,
            monitor=self.monitor,
        )

    @property
    def unit(self):
        return self.sd / np.sqrt(self.each)

    def study(self, pattern, n_trials, **options):
        theta = self.monitor.default_null + self.unit * np.array(pattern)
        options = {"methods": METHODS, "rng": 1} | options
        return sb.coverage(
            self.rule(len(pattern)),
            sb.Population(self.draw),
            thetas=[theta],
            n_trials=n_trials,
            **options,
        )


MAIN = {
    "Normal": Design(shifted(normal), sb.MeanDifference(), 50),
    "Lognormal": Design(shifted(lognormal), sb.MeanDifference(), 50),
    "Proportions near 0.1": Design(successes(0.1), sb.ProportionDifference(), 200, 0.3),
}
#: No constant was chosen on these.
HELD_OUT = {
    "Normal, two-sided O'Brien-Fleming": Design(
        shifted(normal),
        sb.MeanDifference(),
        50,
        1.0,
        sb.GroupSequential.obrien_fleming,
        "two-sided",
    ),
    "Lognormal ratios": Design(scaled_amounts, sb.MeanRatio(), 50, 1.3),
    "Lognormal, a control three times as large": Design(
        shifted(lognormal), sb.MeanDifference(), 50, controls=3
    ),
    "Lognormal, with a covariate": Design(
        adjusted, sb.MeanDifference(column=0, covariates=[1]), 50, 0.7
    ),
    "Revenue, a tenth buy": Design(revenue, sb.MeanDifference(), 300, 3.7),
    "Risk ratios near 0.02": Design(
        lambda rng, ratios: rng.random(len(ratios)) < 0.02 * ratios, sb.RiskRatio(), 200, 7.0
    ),
}
