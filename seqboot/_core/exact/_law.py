"""The law of the stopping look and the sum there, and the questions asked of it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seqboot._described import lazy
from seqboot._messages import Message
from seqboot._types import Floats

from ._continuation import Chain
from ._enumerated import BandChain, ListedExits
from ._exact import Exits, Normal, SumLaw

MAX_EXACT_LOOKS = 2000
# Closer than this, the gap between two looks is mostly rounding error.
_MIN_RELATIVE_GAP = 1e-12
# 0/1 outcomes may be followed one by one up to this many. That is the quicker way if there are at
# least so many looks, with at most so many outcomes for each.
_MOST_LISTED, _MANY_LOOKS, _SMALL_GROUP = 10**6, 30, 20


class Tails(NamedTuple):
    """The two tails, each computed directly."""

    below: Floats
    above: Floats


class ExitProbabilities(NamedTuple):
    """Chances of stopping, by theta and look. ``neither`` is zero before the last look."""

    lower: Floats
    upper: Floats
    neither: Floats


class StoppedLaw:
    """The law of a sum that stops once it is ``<= lower[k]`` or ``>= upper[k]``, or at the end.

    Theta is the mean of one observation. Queries take any number of thetas, and their results
    have one row for each. Looks are indexed from 0, and are tabulated when first needed.

    Parameters
    ----------
    sum_law : SumLaw
        The law of the observations.
    sizes : array_like
        The increasing sample sizes at the looks.
    lower, upper : array_like
        Bounds on the sum at each look, infinite where there is none. A sum that reaches both
        counts as reaching the upper one.
    """

    def __init__(self, sum_law: SumLaw, sizes: ArrayLike, lower: ArrayLike, upper: ArrayLike):
        self.sum_law = sum_law
        self.sizes = checked_sizes(sizes, sum_law)
        self.lower, self.upper = (self._checked_bounds(bounds) for bounds in (lower, upper))
        # Paths go on strictly between these limits.
        low, self._high = self.lower, self.upper
        if sum_law.cell:
            low, self._high = np.floor(low) + 0.5, np.ceil(self._high) - 0.5
        self._low = np.minimum(low, self._high)
        self._stop_high = np.append(self._high[:-1], self._low[-1])
        looks = self.sizes, self._low, self._stop_high
        self._chain = BandChain(*looks) if _listed(sum_law, self.sizes) else Chain(sum_law, *looks)
        self._deep_looks: dict[int, Exits | ListedExits] = {}

    @lazy
    def _exits(self) -> Exits | ListedExits:
        return self._chain.exits(self._low, self._stop_high)

    def __reduce__(self) -> tuple[type[StoppedLaw], tuple[SumLaw, Floats, Floats, Floats]]:
        return type(self), (self.sum_law, self.sizes, self.lower, self.upper)

    def until(self, look: int) -> StoppedLaw:
        """This law with every path stopped at ``look``, which must be one that has a bound."""
        part = slice(look + 1)
        short = StoppedLaw(self.sum_law, self.sizes[part], self.lower[part], self.upper[part])
        short._chain = self._chain
        return short

    def stretched(self, factor: float) -> StoppedLaw:
        """This law with every bound multiplied."""
        return StoppedLaw(self.sum_law, self.sizes, self.lower * factor, self.upper * factor)

    def stagewise_thresholds(self, total: float) -> Floats:
        """Thresholds that put every early stop on its own side of ``total`` at the last look."""
        thresholds = self._high.copy()
        thresholds[-1] = total
        return thresholds

    def tails(self, thetas: ArrayLike, thresholds: ArrayLike, *, mid_p: bool = False) -> Tails:
        """P(S <= thresholds[k]) and P(S >= thresholds[k]), with k the look that stops.

        ``thresholds`` has a column for each look, and may have a row for each theta. With
        ``mid_p`` a sum equal to its threshold counts half in each tail.
        """
        thresholds = np.array(thresholds, dtype=float, ndmin=2)
        if np.isnan(thresholds).any():
            raise ValueError("Got a NaN threshold; each must be a number or an infinity.")
        logs = self._exits.log_tails(self._checked_thetas(thetas), thresholds, mid_p)
        chances = np.exp(np.minimum(logs, 0))
        return Tails(chances[0], chances[1])

    def conditional_log_tails(
        self, thetas: ArrayLike, look: int, total: float, *, mid_p: bool = False
    ) -> Tails:
        """Logs of P(S <= total) and P(S >= total), given that the rule stops at ``look``."""
        if look not in self._deep_looks:
            limits = self._low[look], self._stop_high[look]
            self._deep_looks[look] = self._chain.exits_at(look, *limits)
        exits, thetas = self._deep_looks[look], self._checked_thetas(thetas)
        below, above = exits.log_tails(thetas, np.array([[total]], dtype=float), mid_p)
        whole = exits.log_tails(thetas, np.array([[np.inf]]), False)[0]
        if np.isneginf(whole).any():
            raise ValueError(
                f"The rule cannot stop at look {look + 1} for some theta in {thetas!r}, so no "
                "law is conditional on that. Use values strictly inside the parameter's range."
            )
        return Tails(np.minimum(below - whole, 0), np.minimum(above - whole, 0))

    def exit_probabilities(self, thetas: ArrayLike) -> ExitProbabilities:
        """The chance of stopping at each look, on each side."""
        thetas, far = self._checked_thetas(thetas), np.full(len(self.sizes), np.inf)
        ranges = (-far, self._low), (self._high, far), (self._low, self._high)
        return ExitProbabilities(*(np.exp(self._exits.between(thetas, a, b)[0]) for a, b in ranges))

    def expected_estimate(self, thetas: ArrayLike) -> Floats:
        """The mean of the sample mean at the stop, as in Whitehead (1986)."""
        chances, sums = self._stops(thetas)
        return np.average(sums / self.sizes, weights=chances, axis=1)

    def root_bias(self, thetas: ArrayLike) -> Floats:
        """E(sqrt(T) * (mean - theta)) / E(T**-0.5), with T the sample size at the stop.

        By the likelihood ratio this is the variance of one observation times the derivative of
        log E(T**-0.5) in theta: the b of Lai, Su and Chuang (2006), equation (2.12).
        """
        chances, sums = self._stops(thetas)
        deviations = sums - np.outer(np.asarray(thetas, dtype=float), self.sizes)
        return np.average(deviations, weights=chances / np.sqrt(self.sizes), axis=1)

    def umvue(self, look: int, total: float) -> float:
        """E(mean at the first look | stop at ``look`` with this sum): Emerson, Fleming (1990)."""
        estimate = self._chain.first_mean(look, total)
        if math.isnan(estimate):
            raise ValueError(
                f"No path reaches look {look + 1} with the sum {total:g} without stopping "
                "earlier. Check the data against the rule's bounds."
            )
        return estimate

    def _stops(self, thetas: ArrayLike) -> tuple[Floats, Floats]:
        """The chance of stopping at each look, and the mean of the sum given that."""
        far = np.full(len(self.sizes), np.inf)
        log_chances, sums = self._exits.between(self._checked_thetas(thetas), -far, far)
        return np.exp(log_chances), sums

    def _checked_thetas(self, thetas: ArrayLike) -> Floats:
        thetas = np.array(thetas, dtype=float, ndmin=1)
        lowest, highest = self.sum_law.lowest, self.sum_law.highest
        for theta in thetas.tolist():
            # Only whole-numbered sums have a law at the ends of the range.
            at_end = self.sum_law.cell and theta in (lowest, highest) and math.isfinite(theta)
            if not (lowest < theta < highest or at_end):
                raise ValueError(
                    f"Got theta={theta!r}; it must be a finite number between {lowest:g} and "
                    f"{highest:g}."
                )
        return thetas

    def _checked_bounds(self, bounds: ArrayLike) -> Floats:
        bounds = np.array(bounds, dtype=float)
        if bounds.shape != self.sizes.shape or np.isnan(bounds).any():
            raise ValueError(
                f"Got the bounds {bounds} for {len(self.sizes)} looks; each look needs one that "
                "is not NaN. Use an infinity where there is no bound."
            )
        return bounds


def normal_law(information: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> StoppedLaw:
    """The law of the score ``z * sqrt(information)`` under bounds on z.

    Its theta is the drift: the parameter minus the null value.
    """
    information = checked_sizes(information)
    root = np.sqrt(information)
    return StoppedLaw(Normal(), information, np.multiply(lower, root), np.multiply(upper, root))


def _listed(sum_law: SumLaw | None, sizes: Floats) -> bool:
    if sum_law is None or sum_law.highest != 1 or sizes[-1] > _MOST_LISTED:
        return False
    count = len(sizes)
    return count > MAX_EXACT_LOOKS or (count >= _MANY_LOOKS and sizes[-1] <= _SMALL_GROUP * count)


def too_many_looks(sizes: Floats, sum_law: SumLaw | None) -> bool:
    """Whether no exact law can be computed. None stands for the normal one."""
    return len(sizes) > MAX_EXACT_LOOKS and not _listed(sum_law, sizes)


def checked_sizes(sizes: ArrayLike, sum_law: SumLaw | None = None) -> Floats:
    """Sample sizes or information levels that the recursion can take."""
    sizes = np.array(sizes, dtype=float, ndmin=1)
    if too_many_looks(sizes, sum_law):
        raise ValueError(
            Message(
                "Got {count:,} looks; exact calculations take at most {most:,}. Use fewer looks, "
                "or a resampling method such as `Hybrid()`.",
                count=len(sizes),
                most=MAX_EXACT_LOOKS,
            )
        )
    if not (
        sizes.ndim == 1
        and len(sizes) > 0
        and np.isfinite(sizes).all()
        and sizes[0] > 0
        and (np.diff(sizes) > _MIN_RELATIVE_GAP * sizes[1:]).all()
    ):
        raise ValueError(
            f"Got looks at {sizes}; they must be finite, positive and increasing by more than "
            "rounding error. Give cumulative values, and merge looks that coincide."
        )
    return sizes
