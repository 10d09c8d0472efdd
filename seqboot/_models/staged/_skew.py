"""How far skewed values move a combined z.

A studentised estimate has a mean of minus half its skewness (Hall 1992, 2.4). In one large sample
that fades, but each stage adds its own.
"""

import math
from itertools import repeat

import numpy as np

from seqboot._models.rows.doubts._shape import influences_of
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats, Ints

_BEYOND_CHANCE = 2.6  # standard errors of a skewness, which normal values pass 1% of the time


def _shape(sums: RowSums) -> tuple[Floats, float]:
    """Each arm's spread, and the skewness of the two together; 0 if chance could explain it."""
    arms = influences_of(sums)
    signs, sizes, moments = [-1, 1][-len(arms) :], sums.arm_sizes, []
    for sign, values, repeats in zip(signs, arms, sums.repeats or repeat(None), strict=False):
        centred = sign * (values - np.average(values, weights=repeats))
        sd = math.sqrt(np.average(centred**2, weights=repeats))
        units = centred / (sd or 1)
        moments.append([sd, *(np.average(units**k, weights=repeats) for k in (3, 4))])
    sds, (skewness, kurtosis) = np.array(moments)[:, 0], np.average(moments, 0, sizes)[1:]
    if not (sds.all() and skewness**2 * sizes.sum() > 6 * _BEYOND_CHANCE**2):
        return np.ones(len(arms)), 0.0
    # Long tails make the spreads differ by chance, which is taken off the square of their gap.
    gap, noise = math.log(sds[-1] / sds[0]), (kurtosis - 1) / 4 * (1 / sizes).sum()
    ratio = math.exp(math.copysign(math.sqrt(max(gap**2 - 4 * noise, 0)), gap))
    return np.array([1.0, ratio][: len(arms)]), float(skewness)


def added_bias(sums: RowSums, counts: Ints, weights: Floats) -> float:
    """The mean of the combined z, less that of the z of all these data at once.

    `counts` are by stage and arm, and the squares of the stages' `weights` sum to at most 1.
    """
    with np.errstate(all="ignore"):
        sds, skewness = _shape(sums)
    sizes, signs = np.vstack([counts, sums.arm_sizes]), np.array([-1, 1][-len(sds) :])
    means = -skewness * (signs * sds**3 / sizes**2).sum(1) / (sds**2 / sizes).sum(1) ** 1.5 / 2
    return float(weights @ means[:-1] - means[-1])
