"""The populations and designs whose coverage the docs publish and the slow tests check."""

import functools

import numpy as np
from cases import pocock
from scipy import stats

import seqboot as sb
from seqboot.study._paper import mixture, normal

MUS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.6)


def unit(law):
    """Noise from a SciPy law, with mean 0 and variance 1."""
    mean, sd = law.mean(), law.std()
    return lambda rng, size: (law.rvs(size=size, random_state=rng) - mean) / sd


TUNED_ON = {
    "normal": normal,
    "the paper's mixture": mixture,
    "lognormal, sigma 0.75": unit(stats.lognorm(0.75)),
    "t, 5 degrees of freedom": unit(stats.t(5)),
    "uniform": unit(stats.uniform()),
}
HELD_OUT = {
    "exponential": unit(stats.expon()),
    "gamma, shape 4": unit(stats.gamma(4)),
    "Laplace": unit(stats.laplace()),
    "beta(5, 2)": unit(stats.beta(5, 2)),
}


def _arms(values):
    def draw(rng, theta, size):
        arm = np.arange(size) % 2
        return sb.TwoArms(values(rng, theta * arm, arm), arm)

    return sb.Population(draw)


def _binary(rate):
    return _arms(lambda rng, effect, arm: rng.random(len(arm)) < rate + effect)


def _pair(rng, size, correlation):
    first, second = rng.standard_normal((2, size))
    return np.column_stack([first, correlation * first + np.sqrt(1 - correlation**2) * second])


def _secondary(rng, theta, size):
    return _pair(rng, size, 0.8) + theta  # both endpoints have the effect


def _ratio(rng, theta, size):
    return _pair(rng, size, 0.5) + np.array([4 * theta, 4])


def _design(rule, population, thetas, parameter=None):
    options = {"thetas": thetas, "parameter": parameter, "confidence_level": 0.9}
    return functools.partial(sb.coverage, rule, population, **options)


# Four-look Pocock rules, from no effect to an almost certain stop at the first look.
DESIGNS = {
    "normal arms, sd 1 and 2, 15 a look": _design(
        pocock(15, sb.MeanDifference()),
        _arms(lambda rng, effect, arm: effect + (1 + arm) * rng.standard_normal(len(arm))),
        (0, 0.7, 1.5, 4),
    ),
    "proportions from 0.1, 100 a look": _design(
        pocock(100, sb.ProportionDifference()), _binary(0.1), (0, 0.08, 0.16, 0.4)
    ),
    "proportions from 0.5, 100 a look": _design(
        pocock(100, sb.ProportionDifference()), _binary(0.5), (0, 0.1, 0.2, 0.4)
    ),
    "secondary mean, correlation 0.8, 50 a look": _design(
        pocock(50, sb.Mean(column=0)),
        sb.Population(_secondary),
        (0, 0.14, 0.28, 0.7),
        sb.Mean(column=1),
    ),
    "correlation, 50 a look": _design(
        pocock(50, sb.Correlation()),
        sb.Population(lambda rng, theta, size: _pair(rng, size, theta)),
        (0, 0.14, 0.28, 0.6),
    ),
    "ratio, 50 a look": _design(
        pocock(50, sb.Ratio()), sb.Population(_ratio), (1, 1.04, 1.08, 1.2)
    ),
    "lognormal arms, sigma 1, 100 a look": _design(
        pocock(100, sb.MeanDifference()),
        _arms(lambda rng, effect, arm: effect + rng.lognormal(size=len(arm))),
        (0, 0.4, 0.9, 2),
    ),
}


def worst(study):
    """For each method, its smallest and largest tail in percent."""
    tails = 100 * np.hstack([study.lower_error, study.upper_error])
    return np.column_stack([tails.min(axis=1), tails.max(axis=1)])
