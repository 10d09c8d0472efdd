"""How far one arm's amounts may stand for the other's.

docs/mathematics.md gives the formulas.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from seqboot._core import _tuned as tuned
from seqboot._types import Floats


class Amounts(NamedTuple):
    """An arm's amounts in order, with their L-moments. A long tail sways those less than the sd."""

    ordered: Floats
    mean: float  # NaN if there are none
    gini: float  # half the mean distance between two
    l_skewness: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        ordered, k = np.sort(values), len(values)
        if k < 2:
            return cls(ordered, float(ordered[0]) if k else math.nan, 0.0, 0.0)
        excess, ranks = ordered - ordered[0], np.arange(1.0 - k, k, 2.0)
        total, gini = float(excess.sum()), float(excess @ ranks) / (k * (k - 1))
        third = (3 * float(excess @ (ranks * ranks)) - (k * k - 1) * total) / 2
        skewness = third / (k * (k - 1) * max(k - 2, 1) * (gini or 1.0))
        return cls(ordered, float(ordered[0]) + total / k, gini, skewness)

    @property
    def size(self) -> int:
        return len(self.ordered)


def spread_ratio(own: Amounts, other: Amounts, units: tuple[float, float]) -> float:
    """An arm's spread over the other's. It is the ratio of `units`, unless the data show more."""
    mine, theirs, excess = max(own.size - 1, 0), max(other.size - 1, 0), 0.0
    my_sum, their_sum = mine * own.gini / units[0], theirs * other.gini / units[1]
    if my_sum + their_sum > 0:
        prior = tuned.PRIOR_DEGREES * (my_sum + their_sum) / (mine + theirs)
        degrees = mine + tuned.PRIOR_DEGREES, theirs + tuned.PRIOR_DEGREES
        excess = math.log((my_sum + prior) / degrees[0] / ((their_sum + prior) / degrees[1]))
        excess *= excess**2 / (excess**2 + tuned.CHANCE * (1 / degrees[0] + 1 / degrees[1]))
    return units[0] / units[1] * math.exp(excess)


def borrowed_weight(own: Amounts, other: Amounts) -> float:
    """That of each of the other arm's amounts, beside 1 for the arm's own.

    It falls if the shapes clearly differ, and fastest if borrowing would shorten the arm's own
    tail: a sample seldom shows more of a tail than its law has.
    """
    weight = tuned.BORROWED / (tuned.BORROWED + other.size)
    if min(own.size, other.size) < 4:
        return weight
    mine, theirs = own.l_skewness, other.l_skewness
    lost = mine - min(max(mine, min(theirs, 0.0)), max(theirs, 0.0))
    variance = tuned.SKEW_VARIANCE * (1 / (own.size - 3) + 1 / (other.size - 3))
    cost = (lost**2 + tuned.UNLIKE * (mine - theirs) ** 2) / variance
    return weight * math.exp(-min(cost, 14.0))
