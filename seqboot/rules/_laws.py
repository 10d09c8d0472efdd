"""From bounds on z to the exact law of the stop, and what a rule derives from that law."""

from __future__ import annotations

import math
from functools import singledispatch

import numpy as np

from seqboot._core._bias import BiasCurve
from seqboot._core.laws import Bernoulli, Exponential, Family, Poisson, StoppedLaw, normal_law
from seqboot._types import Floats
from seqboot.parameters import ExponentialMean, PoissonRate, Proportion
from seqboot.parameters._base import Parameter

# A normal random walk passes a far boundary by this many standard deviations on average.
_OVERSHOOT = 0.583
# The table of b: its most looks, and its reach and spacing about a bound in standard errors.
_CURVE_LOOKS = 200
_CURVE_REACH = 6.0
_CURVE_STEP = 0.2


def normal_tail(z: float) -> float:
    """P(Z >= z)."""
    return math.erfc(z / math.sqrt(2)) / 2


@singledispatch
def sum_family(monitor: Parameter) -> Family | None:
    """The law of the sums of a parametric monitor's observations."""
    return None


sum_family.register(Proportion, lambda _: Bernoulli())
sum_family.register(PoissonRate, lambda _: Poisson())
sum_family.register(ExponentialMean, lambda _: Exponential())


def family_law(
    monitor: Parameter, null: float, sizes: Floats, lower: Floats, upper: Floats
) -> StoppedLaw:
    """The law of a parametric monitor's sum, under bounds on its score statistic."""
    family, sd = sum_family(monitor), monitor._fixed_sd(null)
    assert family is not None and sd is not None
    lower, upper = (sizes * null + z * sd * np.sqrt(sizes) for z in (lower, upper))
    return StoppedLaw(family, sizes, lower, upper)


def rejecting_sides(lower: Floats, upper: Floats) -> tuple[bool, bool]:
    """Which of two bounds given as numbers reject the null, and are not there for futility.

    A bound rejects if it lies on its own side of zero at the last look that has any bound.
    """
    bounded = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    if not len(bounded):
        return False, False
    return bool(-np.inf < lower[bounded[-1]] < 0), bool(0 < upper[bounded[-1]] < np.inf)


def t_bounds(bounds: Floats, degrees: Floats) -> Floats:
    """The t quantiles with the same tail areas as these normal ones."""
    from scipy.special import ndtr, stdtrit

    tails = ndtr(-np.abs(bounds))
    sizes = np.where(tails > 0, -stdtrit(degrees, np.where(tails > 0, tails, 0.5)), np.inf)
    return np.copysign(sizes, bounds)


def normal_deviate(t: float, degrees: float) -> float:
    """The normal quantile with the same tail area as this t."""
    from scipy.special import ndtri, stdtr

    return math.copysign(ndtri(max(stdtr(degrees, -abs(t)), 1e-300)), t)


def integrated_curve(sizes: Floats, lower: Floats, upper: Floats) -> BiasCurve:
    """b, the slope of log E(T**-0.5) in a normal mean of unit variance."""
    bounded = np.isfinite(lower) | np.isfinite(upper)
    bounded[-1] = True
    sizes, lower, upper = _thinned(sizes[bounded], lower[bounded], upper[bounded])
    if len(sizes) == 1:
        return BiasCurve([])
    effects = _effects_near(sizes[:-1], lower[:-1], upper[:-1])
    return BiasCurve.through(effects, normal_law(sizes, lower, upper).root_bias(effects))


def _spread_over(sizes: Floats, count: int) -> np.ndarray:
    """The indices of at most `count` looks in about equal ratios, with the first and the last."""
    if len(sizes) <= count:
        return np.arange(len(sizes))
    targets = np.geomspace(sizes[0], sizes[-1], count)[:-1]
    return np.union1d(sizes.searchsorted(targets), [len(sizes) - 1])


def _thinned(sizes: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
    """Fewer looks that stop alike: the bounds move in by the overshoot that longer steps add."""
    kept = _spread_over(sizes, _CURVE_LOOKS)
    steps, longer = np.diff(sizes, prepend=0)[kept], np.diff(sizes[kept], prepend=0)
    inward = _OVERSHOOT * (np.sqrt(longer) - np.sqrt(steps)) / np.sqrt(sizes[kept])
    return sizes[kept], lower[kept] + inward, upper[kept] - inward


def _effects_near(sizes: Floats, lower: Floats, upper: Floats) -> Floats:
    """A grid that is as fine, near the effect at each bound, as that look's standard error asks."""
    offsets = np.arange(-_CURVE_REACH, _CURVE_REACH + _CURVE_STEP / 2, _CURVE_STEP)
    grid = np.empty(0)
    # The latest looks have the finest grids; earlier ones only fill in what those do not cover.
    for k in _spread_over(sizes, 16)[::-1]:
        for bound in filter(math.isfinite, (lower[k], upper[k])):
            root = math.sqrt(sizes[k])
            points = (bound + offsets) / root
            gaps = np.abs(points[:, None] - grid).min(axis=1, initial=np.inf)
            grid = np.append(grid, points[gaps > 0.75 * _CURVE_STEP / root])
    return np.unique(grid)
