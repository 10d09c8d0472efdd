"""Normal walks stopped at a rule's bounds, in plain NumPy: simulated, and integrated."""

import numpy as np
from scipy import stats


def walk_until_stop(rule, theta, trials):
    """The sample size and z at the stop, for unit normal data, in plain NumPy."""
    steps = np.diff(rule.looks, prepend=0)
    draws = np.random.default_rng(0).normal(theta * steps, np.sqrt(steps), (trials, len(steps)))
    z = draws.cumsum(axis=1) / np.sqrt(rule.looks)
    look = ((z >= rule.upper) | (z <= rule.lower) | (rule.looks == rule.looks[-1])).argmax(axis=1)
    return look, z[np.arange(trials), look]


def stagewise_tail(information, lower, upper, estimate, theta):
    """The chance of a higher outcome than this estimate at the last look given, by Simpson's rule.

    The bounds are on z, at the earlier looks.
    """
    points = 601 if (np.diff(information) > 1e-4 * information[1:]).all() else 3001
    scores, mass, before, tail = np.zeros(1), np.ones(1), 0.0, 0.0
    for now, low, high in zip(information[:-1], lower, upper, strict=False):
        step = stats.norm(scores + theta * (now - before), np.sqrt(now - before))
        tail += mass @ step.sf(high * np.sqrt(now))
        ends = np.clip([low, high], *(theta * np.sqrt(now) + np.array([-8, 8]))) * np.sqrt(now)
        grid, weights = np.linspace(*ends, points), np.resize([2.0, 4.0], points)
        weights[[0, -1]] = 1.0
        mass = step.pdf(grid[:, None]) @ mass * weights * (grid[1] - grid[0]) / 3
        scores, before = grid, now
    gain = information[-1] - before
    return tail + mass @ stats.norm.sf(estimate * information[-1], scores + theta * gain, gain**0.5)


def tails_of_aggregates(n, mean, variance, rule, result):
    """`stagewise_tail` at a result's low, estimate and high, for a difference of two means."""
    look = np.flatnonzero(n.sum(axis=1) == result.n)[0]
    effective = 1 / (1 / n[: look + 1]).sum(axis=1)
    information = effective / effective[-1] / (variance[look] / n[look]).sum()
    given = information, rule.lower, rule.upper, mean[look, 1] - mean[look, 0]
    return [stagewise_tail(*given, theta) for theta in (result.low, result.estimate, result.high)]
