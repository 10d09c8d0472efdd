"""Trials with just enough rows for resamples to carry their many covariates as one index."""

import functools

import numpy as np
from carried_cases import plain_tails, pocock, quiet_interval

import seqboot as sb


def normal(rng, size):
    return rng.normal(size=size)


def skewed(rng, size):
    return rng.lognormal(size=size)


def rare(rng, size):
    return 1.0 * (rng.random(size) < 0.04)


def trial(covariates, outcome, period=2, strata=False):
    """One row in each `period` is treated."""

    def make(rng, n, count):
        x, arm = covariates(rng, (n, count)), 1 * (np.arange(n) % period == 0)
        signal = (x - x.mean(axis=0)) @ np.linspace(0, 3, count) / x.std() / count**0.5
        rows = np.column_stack([outcome(rng, signal, arm), x])
        return sb.TwoArms(rows, arm, strata=np.arange(n) // period % 3 if strata else None)

    return make


def additive(noise, effect):
    return lambda rng, signal, arm: signal + noise(rng, len(arm)) * (1 + arm) + effect * arm


def spending(rng, signal, arm):
    bought = rng.random(len(arm)) < 0.25
    return bought * np.exp(np.tanh(signal) + rng.normal(0.4 * arm, 0.7))


#: How to make data, the rows at each of four looks, the parameter, and the look of the stop.
CASES = {
    "normal, first look": (trial(normal, additive(normal, 0.45)), 300, sb.MeanDifference, 0),
    "normal, third look": (trial(normal, additive(normal, 0.25)), 300, sb.MeanDifference, 2),
    "skewed, 1:3": (trial(skewed, additive(skewed, -1.0), 4), 600, sb.MeanDifference, 1),
    "rare categories": (trial(rare, additive(skewed, -1.1)), 300, sb.MeanDifference, 1),
    "buyers": (trial(skewed, spending), 300, sb.MeanDifference, 2),
    "ratio": (trial(normal, spending), 300, sb.MeanRatio, 1),
    "strata": (trial(normal, additive(skewed, -1.1), strata=True), 300, sb.MeanDifference, 1),
    "plain rule": (trial(normal, additive(normal, 0.5)), 300, sb.MeanDifference, 1),
}


@functools.cache
def setting(name, count):
    make, size, kind, look = CASES[name]
    parameter = kind(column=0, covariates=list(range(1, count + 1)))
    rule = pocock(4 * size, 4, kind(column=0) if name == "plain rule" else parameter)
    samples = (make(np.random.default_rng(seed), 4 * size, count) for seed in range(200))
    data = next(data for data in samples if rule.stopping_time(data) == rule.looks[look])
    return data, rule, parameter


def analysed(name, count, **options):
    data, rule, parameter = setting(name, count)
    return quiet_interval(data, rule, parameter=parameter, **options)


def tails_with_every_slope(name, count, paths):
    """At the 95% limits that the index gives."""
    result = analysed(name, count, n_resamples=paths)
    plain = plain_tails(result, paths)
    return np.array([plain.at(result.low)[0], plain.at(result.high)[1]])


#: The true values of some of them.
THETAS = {
    "normal, first look": 0.45,
    "skewed, 1:3": np.exp(0.5) - 1.0,
    "rare categories": np.exp(0.5) - 1.1,
    "ratio": np.exp(0.4),
    "strata": np.exp(0.5) - 1.1,
}


def indexed_study(name, count, n_trials):
    make, size, _, _ = CASES[name]
    population = sb.Population(lambda rng, theta, _: make(rng, 4 * size, count))
    options = {"n_trials": n_trials, "confidence_level": 0.9, "rng": 1}
    return sb.coverage(setting(name, count)[1], population, thetas=[THETAS[name]], **options)
