"""Normal walks stopped at a rule's bounds, in plain NumPy."""

import numpy as np


def walk_until_stop(rule, theta, trials):
    """The sample size and z at the stop, for unit normal data, in plain NumPy."""
    steps = np.diff(rule.looks, prepend=0)
    draws = np.random.default_rng(0).normal(theta * steps, np.sqrt(steps), (trials, len(steps)))
    z = draws.cumsum(axis=1) / np.sqrt(rule.looks)
    look = ((z >= rule.upper) | (z <= rule.lower) | (rule.looks == rule.looks[-1])).argmax(axis=1)
    return look, z[np.arange(trials), look]
