"""A trial as one draw from an exact law, and the roots that such a law can rank by."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from seqboot._core.exact import StoppedLaw
from seqboot._models import ObservationLaw
from seqboot._normal import normal_deviate
from seqboot._types import Floats

# Only values of theta far beyond any limit reach these.
_MOST_STRETCH, _FARTHEST_Z = 100.0, 1e5


class StoppedSum(ABC):
    """The observed sum `total` at `look` (from 0). A `mean` is a theta on the law's own scale."""

    def __init__(self, law: StoppedLaw, look: int, total: float) -> None:
        self.law, self.look, self.total = law, look, total
        self.size = float(law.sizes[look])

    def mean_of(self, theta: float) -> float:
        return theta

    def theta_of(self, mean: float) -> float:
        return mean

    def under(self, theta: float) -> tuple[Self, float]:
        """The trial and the mean, as the test of this theta sees them."""
        return self, self.mean_of(theta)

    def total_at(self, mean: float) -> float:
        """The observed sum, as the test of this mean takes it."""
        return self.total

    # Each of the following gives, at each look, the sum that ranks with the observed one.

    def same_stage(self, mean: float) -> Floats:
        return self.law.stagewise_thresholds(self.total_at(mean))

    def same_mean(self, mean: float) -> Floats:
        return self.law.sizes * (self.total_at(mean) / self.size)

    def same_score(self, mean: float) -> Floats:
        return self.total_at(mean) + (self.law.sizes - self.size) * mean

    @abstractmethod
    def same_naive_root(self, mean: float) -> Floats: ...

    @abstractmethod
    def same_signed_root(self, mean: float) -> Floats: ...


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


class MovingSum(NormalSum):
    """The same for a z whose standard error depends on theta, as that of two proportions does.

    `z_at(theta)` is the z of the data for that theta and its slope. Under theta it is that z which
    has unit variance, and the rule's bounds are carried over to it along the two slopes.
    """

    def __init__(self, z_at: Callable[[float], tuple[float, float]], *normal: Any) -> None:
        super().__init__(*normal)
        self.z_at, self.null_slope = z_at, z_at(self.null)[1]

    def under(self, theta: float) -> tuple[Self, float]:
        z, slope = self.z_at(theta)
        stretch = min(max(slope / self.null_slope, 1 / _MOST_STRETCH), _MOST_STRETCH)
        moved = copy.copy(self)
        if stretch != 1:
            moved.law, moved.total = self.law.stretched(stretch), self.total * stretch
        z = min(max(z, -_FARTHEST_Z), _FARTHEST_Z)
        return moved, moved.total / self.size - z / math.sqrt(self.size)


class ParametricSum(StoppedSum):
    """A sum of observations from an exponential family."""

    def __init__(self, law: StoppedLaw, look: int, estimate: float, model: ObservationLaw) -> None:
        total = estimate * float(law.sizes[look])
        super().__init__(law, look, round(total) if law.sum_law.cell else total)
        self.model = model

    def same_naive_root(self, mean: float) -> Floats:
        def root(estimates: Floats, sizes: Floats) -> Floats:
            cumulants = self.model.cumulants(self.model.inside(estimates, sizes))
            return (estimates - mean) * np.sqrt(sizes / cumulants[0])

        return self._matching(root)

    def same_signed_root(self, mean: float) -> Floats:
        def signed_square(estimates: Floats, sizes: Floats) -> Floats:
            deviance = self.model.deviance(estimates, mean)
            return np.copysign(sizes * deviance, estimates - mean)

        return self._matching(signed_square)

    def _matching(self, root: Callable[[Floats, Floats], Floats]) -> Floats:
        sizes, estimate = self.law.sizes, self.total / self.size
        observed = root(np.array([estimate]), np.array([self.size]))[0]
        scale = estimate or 1 / self.size
        sums = sizes * _rising_root(
            lambda x: root(x, sizes) - observed, len(sizes), self.law.sum_law.highest, scale
        )
        sums[self.look] = self.total
        return sums


def _rising_root(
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


class ExactOrdering(NamedTuple):
    """A root that rises with the sum at every look, so that an exact law gives its tails."""

    #: At each look, the sum that ranks with the observed one under a given mean.
    thresholds: Callable[[StoppedSum, float], Floats]
    #: Whether it needs no look after the stop. Its tails are then monotone, and have no holes.
    ends_at_stop: bool = False
