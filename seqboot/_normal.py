"""Tail areas of the normal law, and quantiles of Student's t that match them."""

import math
from typing import Any

import numpy as np

from seqboot._types import Floats

# A normal random walk passes a far boundary by this many standard deviations on average
# (Siegmund 1985).
OVERSHOOT = 0.583


def normal_tail(z: float) -> float:
    """P(Z >= z)."""
    return math.erfc(z / math.sqrt(2)) / 2


def t_tails(t: Any, degrees: float) -> tuple[Any, Any]:
    """P(T >= t) and P(T <= t), for Student's T; with infinite degrees, a normal one."""
    from scipy.special import ndtr, stdtr

    upper, lower = (ndtr(x) if math.isinf(degrees) else stdtr(degrees, x) for x in (-t, t))
    return upper, lower


def t_bounds(bounds: Floats, degrees: Floats) -> Floats:
    """The t quantiles with the same tail areas as these normal ones."""
    from scipy.special import ndtr, stdtrit

    tails = ndtr(-np.abs(bounds))
    sizes = np.where(tails > 0, -stdtrit(degrees, np.where(tails > 0, tails, 0.5)), np.inf)
    return np.copysign(sizes, bounds)


def normal_deviate(t: Any, degrees: Any) -> Any:
    """The normal quantile with the same tail area as this t."""
    from scipy.special import ndtri, stdtr

    return np.copysign(ndtri(np.maximum(stdtr(degrees, -abs(t)), 1e-300)), t)
