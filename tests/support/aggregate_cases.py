"""Rows, and the totals that a warehouse would keep of them."""

import numpy as np

import seqboot as sb


def totals(values, arm, looks, *functions, cumulative=True):
    """Each arm's size at each look, and then each function of its values; as (looks, arms)."""
    starts = [0] * len(looks) if cumulative else [0, *looks[:-1]]
    groups = [
        [values[a:b]] if arm is None else [values[a:b][arm[a:b] == k] for k in (0, 1)]
        for a, b in zip(starts, looks, strict=True)
    ]
    return [np.array([[*map(one, row)] for row in groups]) for one in (len, *functions)]


def variance_of(values):
    return np.var(values, ddof=1)


def as_moments(values, arm, looks, cumulative=True):
    n, mean, variance = totals(values, arm, looks, np.mean, variance_of, cumulative=cumulative)
    return sb.Aggregates(n, mean=mean, variance=variance, cumulative=cumulative)


def as_successes(values, arm, looks, cumulative=True):
    n, successes = totals(values, arm, looks, np.sum, cumulative=cumulative)
    return sb.Aggregates(n, successes=successes, cumulative=cumulative)
