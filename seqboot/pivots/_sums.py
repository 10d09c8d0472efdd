"""A trial as one draw from an exact law, and the roots that such a law can rank by."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from seqboot._core.laws import StoppedLaw
from seqboot._types import Floats
from seqboot.parameters._base import Parameter
from seqboot.pivots._base import Pivot
from seqboot.rules._laws import normal_deviate


class StoppedSum(ABC):
    """The observed sum `total` at `look` (from 0). A `mean` is a theta on the law's own scale."""

    def __init__(self, law: StoppedLaw, look: int, total: float) -> None:
        self.law, self.look, self.total = law, look, total
        self.size = float(law.sizes[look])

    def mean_of(self, theta: float) -> float:
        return theta

    def theta_of(self, mean: float) -> float:
        return mean

    def total_at(self, mean: float) -> float:
        """The observed sum, as the test of this mean takes it."""
        return self.total

    @abstractmethod
    def same_naive_root(self, mean: float) -> Floats:
        """At each look, the sum whose R0 equals the observed one."""

    @abstractmethod
    def same_signed_root(self, mean: float) -> Floats:
        """At each look, the sum whose signed root of the likelihood ratio is the observed one."""


class NormalSum(StoppedSum):
    """A normal sum of unit variance, whose mean is ``(theta - null) / sd``.

    With `degrees`, the observed root is a t statistic, and is given the normal deviate that has
    the same tail area.
    """

    def __init__(
        self, law: StoppedLaw, look: int, z: float, null: float, error: float, degrees: float | None
    ) -> None:
        root = math.sqrt(law.sizes[look])
        super().__init__(law, look, z * root)
        self.null, self.sd, self.degrees = null, error * root, degrees

    def mean_of(self, theta: float) -> float:
        return (theta - self.null) / self.sd

    def theta_of(self, mean: float) -> float:
        return self.null + mean * self.sd

    def total_at(self, mean: float) -> float:
        if self.degrees is None:
            return self.total
        t = (self.total - mean * self.size) / math.sqrt(self.size)
        return mean * self.size + normal_deviate(t, self.degrees) * math.sqrt(self.size)

    def same_naive_root(self, mean: float) -> Floats:
        sizes = self.law.sizes
        return mean * sizes + (self.total_at(mean) - mean * self.size) * np.sqrt(sizes / self.size)

    def same_signed_root(self, mean: float) -> Floats:
        return self.same_naive_root(mean)


class FamilySum(StoppedSum):
    """A sum of observations from the family that `parameter` indexes."""

    def __init__(self, law: StoppedLaw, look: int, estimate: float, parameter: Parameter) -> None:
        total = estimate * float(law.sizes[look])
        super().__init__(law, look, round(total) if law.family.cell else total)
        self.parameter = parameter

    def same_naive_root(self, mean: float) -> Floats:
        def root(estimates: Floats, sizes: Floats) -> Floats:
            cumulants = self.parameter._cumulants(self.parameter._inside(estimates, sizes))
            assert cumulants is not None
            return (estimates - mean) * np.sqrt(sizes / cumulants[0])

        return self._matching(root)

    def same_signed_root(self, mean: float) -> Floats:
        def signed_square(estimates: Floats, sizes: Floats) -> Floats:
            deviance = self.parameter._deviance(estimates, mean)
            assert deviance is not None
            return np.copysign(sizes * deviance, estimates - mean)

        return self._matching(signed_square)

    def _matching(self, root: Callable[[Floats, Floats], Floats]) -> Floats:
        sizes, estimate = self.law.sizes, self.total / self.size
        observed = root(np.array([estimate]), np.array([self.size]))[0]
        scale = estimate or 1 / self.size
        sums = sizes * rising_root(
            lambda x: root(x, sizes) - observed, len(sizes), self.law.family.highest, scale
        )
        sums[self.look] = self.total
        return sums


def rising_root(
    function: Callable[[Floats], Floats], count: int, highest: float, scale: float
) -> Floats:
    """The zeros of `count` increasing functions on (0, highest); an infinity beyond that end.

    It bisects in ``x / (scale + x)``, which makes an endless range finite.
    """
    top = highest / (scale + highest) if highest < math.inf else 1 - 1e-15
    low, width = np.zeros(count), top

    def at(shares: Floats) -> Floats:
        return np.minimum(scale * shares / (1 - shares), highest)

    with np.errstate(all="ignore"):
        below, above = function(low) > 0, function(np.full(count, min(highest, scale * 1e15))) < 0
        for _ in range(np.finfo(float).nmant):
            width /= 2
            low = low + width * (function(at(low + width)) < 0)
    return np.where(below, -np.inf, np.where(above, np.inf, at(low + width / 2)))


class ExactPivot(Pivot, ABC):
    """A root that rises with the sum at every look, so that an exact law gives its tails."""

    #: Whether its tails are known to be monotone in theta, so that there are no holes to seek.
    _monotone = False

    def _law(self, observed: StoppedSum) -> StoppedLaw:
        """As much of the law as the ordering needs."""
        return observed.law

    @abstractmethod
    def _thresholds(self, observed: StoppedSum, law: StoppedLaw, mean: float) -> Floats:
        """At each look of `law`, the sum that ranks with the observed one."""
