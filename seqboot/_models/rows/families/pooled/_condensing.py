"""Ways to turn sorted values into the entries of a table, and the count that each stands for."""

import math
from collections.abc import Callable

import numpy as np

from seqboot._types import Floats

Tabulation = Callable[[Floats], tuple[Floats, Floats]]

_MOST_ENTRIES = 4096


def as_they_are(ordered: Floats) -> tuple[Floats, Floats]:
    """An entry for each value."""
    return ordered, np.ones(len(ordered))


def without_ties(ordered: Floats) -> tuple[Floats, Floats]:
    """An entry for each distinct value."""
    rises = ordered[1:] != ordered[:-1]
    if rises.all():
        return as_they_are(ordered)
    starts = np.flatnonzero(np.append(True, rises))
    return ordered[starts], (np.append(starts[1:], len(ordered)) - starts).astype(float)


def condensed(ordered: Floats) -> tuple[Floats, Floats]:
    """The same, up to a few thousand. Beyond that, runs of inner values become their means."""
    size = len(ordered)
    if size <= _MOST_ENTRIES or np.count_nonzero(np.diff(ordered)) < _MOST_ENTRIES:
        return without_ties(ordered)
    logits = np.linspace(-1, 1, _MOST_ENTRIES) * math.log(2 * size)
    starts = np.unique((size / (1 + np.exp(-logits))).astype(np.intp))
    counts = np.diff(starts, append=size).astype(float)
    return np.add.reduceat(ordered, starts) / counts, counts
