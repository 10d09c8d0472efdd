"""How far one arm's amounts may stand for the other's. All values here are sorted.

docs/mathematics.md gives the formulas. The constants were chosen by simulation.
"""

import math

import numpy as np

from seqboot._types import Floats

_BORROWED = 500  # the other arm's amounts count for at most this many of an arm's own
_PRIOR_DEGREES = 0.5  # an arm's spread leans on both arms' by this many degrees of freedom
_CHANCE = 2.0  # at this squared z, half of the difference between the arms' spreads is believed
_SKEW_VARIANCE = 0.4  # of the L-skewness of one lognormal value
_LIGHTER, _UNLIKE = 1.0, 1 / 12  # what a squared z costs, where a tail would be lost and anywhere


def _gini(ordered: Floats) -> float:
    """Half the mean distance between two values. A long tail sways it less than it does the sd."""
    k = len(ordered)
    return float((ordered - ordered[0]) @ np.arange(1 - k, k, 2)) / (k * (k - 1)) if k > 1 else 0.0


def spread_ratio(own: Floats, other: Floats, units: tuple[float, float]) -> float:
    """An arm's spread over the other's. It is the ratio of `units`, unless the data show more."""
    degrees = np.array([max(len(own) - 1, 0), max(len(other) - 1, 0)], dtype=float)
    spreads = np.array([_gini(own), _gini(other)]) / units
    excess = 0.0
    if degrees @ spreads > 0:
        spreads = degrees * spreads + _PRIOR_DEGREES * (degrees @ spreads) / degrees.sum()
        degrees += _PRIOR_DEGREES
        excess = math.log(spreads[0] / degrees[0] / (spreads[1] / degrees[1]))
        excess *= excess**2 / (excess**2 + _CHANCE * (1 / degrees).sum())
    return units[0] / units[1] * math.exp(excess)


def _l_skewness(ordered: Floats) -> float:
    k, ranks = len(ordered), np.arange(len(ordered), dtype=float)
    third = (ordered - ordered[0]) @ (6 * ranks * (ranks - k + 1) + (k - 1) * (k - 2))
    return float(third) / (k * (k - 1) * (k - 2) * (_gini(ordered) or 1.0))


def borrowed_weight(own: Floats, other: Floats) -> float:
    """That of each of the other arm's amounts, beside 1 for the arm's own.

    It falls if the shapes clearly differ, and fastest if borrowing would shorten the arm's own
    tail: a sample seldom shows more of a tail than its law has.
    """
    weight = _BORROWED / (_BORROWED + len(other))
    if min(len(own), len(other)) < 4:
        return weight
    mine, theirs = _l_skewness(own), _l_skewness(other)
    lost = mine - min(max(mine, min(theirs, 0.0)), max(theirs, 0.0))
    variance = _SKEW_VARIANCE * (1 / (len(own) - 3) + 1 / (len(other) - 3))
    cost = (_LIGHTER * lost**2 + _UNLIKE * (mine - theirs) ** 2) / variance
    return weight * math.exp(-min(cost, 14.0))
