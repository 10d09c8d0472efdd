"""Sums from a compiled sampler, and a test of their law."""

import numpy as np

from seqboot._core.walk import _walk as sources
from seqboot._core.walk._walk import record

PATHS = 40_000


def sums(sampler, size, seed=1, steps=1):
    source = sources.SumSource([sampler], np.full((steps, 1), size, dtype=np.int64), steps)
    return record(source, seed, 0, PATHS)[..., 0]


def assert_follows(values, law):
    """Kolmogorov's bound at level 1e-4, which is conservative for a discrete law."""
    points, counts = np.unique(values, return_counts=True)
    distance = np.abs(counts.cumsum() / len(values) - law.cdf(points)).max()
    assert distance < np.sqrt(np.log(2 / 1e-4) / (2 * len(values)))
