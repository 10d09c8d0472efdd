"""Which rows must be drawn one by one, so that a sum of the others is as good as normal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seqboot._types import Floats, Ints

#: A sum may be drawn by its moments if the statistic rests on the like of this many normal rows.
NORMAL_ROWS = 100
_FEWEST_RARE = 16  # of a whole path's rows, about this many at least are drawn one by one
_PROBES = 255
_PART = 1 << 13  # rows whose terms are made at a time; a row may have hundreds
# Distances are graded by their leading bits, in steps of 2 to 3%, between these two.
_NEAREST, _FARTHEST, _DROPPED_BITS = np.float32(2.0**-4), np.float32(2.0**28), 18


class Tiers(NamedTuple):
    """Nested sets of rare rows: those whose grade is at least each of `least`."""

    grades: np.ndarray  # how far out each row lies; 0 for those at the centre
    least: Ints
    shares: Floats  # the chance of each set
    #: The rows that a statistic must rest on before the others may be summed by their moments.
    #: It is 0 where they are all equal, so that their sum is exact.
    needs: Floats


def chunks(size: int, weights: Floats | None) -> Iterator[tuple[slice, Floats]]:
    """Parts of some rows, with their weights. None stands for equal ones."""
    for start in range(0, size, _PART):
        part = slice(start, min(start + _PART, size))
        yield part, np.full(part.stop - start, 1 / size) if weights is None else weights[part]


def _medians(rows: Floats, weights: Floats | None) -> Floats:
    """Roughly; but a value that clearly most rows take is found exactly."""
    shares = (np.arange(_PROBES) + 0.5) / _PROBES
    probes = shares * len(rows) if weights is None else weights.cumsum().searchsorted(shares)
    return np.sort(rows[probes.astype(np.intp)], axis=0)[_PROBES // 2]


def _grades(distances: Floats) -> Ints:
    bits = np.maximum(distances, _NEAREST).astype(np.float32).view(np.int32)
    return ((bits - _NEAREST.view(np.int32) >> _DROPPED_BITS) + 1) * (distances > 0)


def _rows_needed(sums: Floats, ranked: int) -> Floats:
    """From weighted sums with the axes (powers 0 to 4, column, set of rows)."""
    _, m, second, third, fourth = sums / sums[0]
    variance = second - m * m
    skewness = (third - 3 * m * second + 2 * m**3) / variance**1.5
    kurtosis = (fourth - 4 * m * third + 6 * m * m * second - 3 * m**4) / variance**2
    # Only two values give equality here. Their count must also be too wide for its steps to show.
    counted = kurtosis < 1.001 * (skewness**2 + 1)
    counted[ranked:] = False
    per_row = np.where(counted, kurtosis + 3, kurtosis / 3)
    needed = NORMAL_ROWS * np.maximum(per_row, 1.0) / sums[0]
    clear = (variance > 1e-9 * second) & (needed > 0)
    return np.where(second == 0, 0.0, np.where(clear, needed, np.inf))


def tiers_of(rows: Floats, weights: Floats | None, total: float, ranked: int) -> Tiers:
    """Sets that double in size, outermost rows first, for paths of `total` rows.

    Only the first `ranked` columns enter a statistic as they are, so that ties in them matter.
    """
    (size, d), centre = rows.shape, _medians(rows, weights)[:, None]
    spreads = sum(np.abs(rows[part].T - centre) @ w for part, w in chunks(size, weights))
    units = np.where(spreads > 1e-100, spreads, 1e-100)[:, None]
    grades, n_grades = np.empty(size, np.int16), int(_grades(np.array([_FARTHEST]))[0]) + 2
    sums = np.zeros((5, d, n_grades))
    for part, chances in chunks(size, weights):
        gaps = np.clip(np.subtract(rows[part].T, centre, order="C") / units, -_FARTHEST, _FARTHEST)
        grades[part] = found = _grades(np.abs(gaps).max(axis=0)).astype(np.intp)
        sums[0] += np.bincount(found, chances, n_grades)
        for j, column in enumerate(gaps):
            powers = chances
            for power in range(1, 5):
                powers = powers * column
                sums[power, j] += np.bincount(found, powers, n_grades)
    outer = sums[0, 0, ::-1].cumsum()
    ladder = _FEWEST_RARE / total * 2.0 ** np.arange(np.log2(max(total / _FEWEST_RARE, 1.5)))
    least = np.unique(np.append(n_grades - 1 - outer.searchsorted(ladder), 1))
    least = least[(least > grades.min()) & (least <= grades.max())]
    if total >= NORMAL_ROWS * size:  # a path then has each row so often that none is rare
        least = np.append(least, grades.max() + 1)
    with np.errstate(all="ignore"):
        needs = _rows_needed(sums.cumsum(axis=2)[:, :, least - 1], ranked).max(axis=0)
    needs[least > grades.max()] += NORMAL_ROWS * size
    return Tiers(grades, least, outer[n_grades - 1 - least], needs)
