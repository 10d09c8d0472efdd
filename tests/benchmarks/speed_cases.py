"""The analyses that the benchmarks time. Each is the first seed's data that reach the last look."""

import itertools

import numpy as np

import seqboot as sb


def difference(treated, control, axis):
    return treated.mean(axis) - control.mean(axis)


def ratio(treated, control, axis):
    return treated.mean(axis) / control.mean(axis)


def correlation(x, y, axis):
    x, y = x - x.mean(axis, keepdims=True), y - y.mean(axis, keepdims=True)
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def lognormal(rng, n):
    return rng.lognormal(size=n)


def revenue(rng, n):
    return rng.lognormal(size=n) * (rng.random(n) < 0.05)


def with_spend(rng, n):
    first, noise = rng.normal(size=(2, n))
    return np.column_stack([first, np.exp(0.6 * first + 0.8 * noise)])


#: The values, the monitor, any other parameter, and the statistic for SciPy.
KINDS = {
    "`MeanDifference`, lognormal": (lognormal, sb.MeanDifference(), None, difference),
    "`MeanRatio`, lognormal": (lognormal, sb.MeanRatio(), None, ratio),
    "`MeanDifference`, 5% buyers": (revenue, sb.MeanDifference(), None, difference),
    "`ProportionDifference`": (
        lambda rng, n: 1.0 * (rng.random(n) < 0.2),
        sb.ProportionDifference(),
        None,
        difference,
    ),
    "`Correlation`": (lambda rng, n: rng.normal(size=(n, 2)), sb.Correlation(), None, correlation),
    "A secondary `MeanRatio`": (
        with_spend,
        sb.MeanDifference(column=0),
        sb.MeanRatio(column=1),
        ratio,
    ),
}


def reaching_the_end(rule, make):
    for seed in itertools.count():
        data = make(np.random.default_rng(seed))
        if rule.stopping_time(data) == rule.looks[-1]:
            return data


def two_arms(values, n):
    return lambda rng: sb.TwoArms(values(rng, n), rng.integers(2, size=n))


def survival(n, strata=None):
    def make(rng):
        entry, time = rng.uniform(0, 2, n), rng.exponential(3, n)
        end = np.minimum(rng.exponential(20, n), 4 - entry)
        arm = np.arange(n) % 2
        sites = {} if strata is None else {"strata": np.arange(n) // 2 % strata}
        return sb.Survival(entry, np.minimum(time, end), time < end, arm, **sites)

    bounds = np.array([3.5, 2.5, 2.0])
    rule = sb.GroupSequential([2.0, 3.0, 4.0], bounds, -bounds, monitor=sb.LogHazardRatio())
    return interval(reaching_the_end(rule, make), rule)


def every_row(values, n=400):
    rule = sb.RepeatedSignificanceTest(3.0, n_min=20, n_max=n, monitor=sb.MeanDifference())
    return interval(reaching_the_end(rule, two_arms(values, n)), rule)


def pocock(make, size, n_looks, monitor, **options):
    looks = np.arange(1, n_looks + 1) * size // n_looks
    rule = sb.GroupSequential.pocock(looks, alpha=0.05, monitor=monitor, **options)
    return interval(reaching_the_end(rule, make), rule)


def adjusted(count, size=2000):
    def values(rng, n):
        before = rng.normal(size=(n, count))
        return np.column_stack([before.sum(axis=1) / count**0.5 + lognormal(rng, n), before])

    monitor = sb.MeanDifference(column=0, covariates=list(range(1, count + 1)))
    return pocock(two_arms(values, size), size, 5, monitor)


def uniforms():
    """A baseline: 10**8 uniform numbers from NumPy."""
    rng = np.random.default_rng(1)
    for _ in range(100):
        rng.random(1_000_000)


def interval(data, rule, **options):
    return lambda: sb.confidence_interval(data, rule, rng=1, **options)
