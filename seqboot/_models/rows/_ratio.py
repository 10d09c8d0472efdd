"""The ratio of two arms' means, which is tested through ``mean1 - theta * mean0``."""

import copy
import math
from typing import Self

import numpy as np

from seqboot._described import lazy
from seqboot._models.rows._estimates import MomentEstimates
from seqboot._types import Floats
from seqboot.samples._rows import Rows


def _sign(means: Floats) -> Floats:
    """-1 where the means are negative; both count, so that it is the same if the arms swap."""
    return np.where(means[0] + means[1] < 0, -1.0, 1.0)


def fieller_of_arms(mean: Floats, estimate: Floats | None, theta: float) -> tuple[Floats, Floats]:
    """Fieller's (1954) contrast, turned round for negative means to rise with the ratio."""
    return _sign(mean) * (mean[1] - theta * mean[0]), np.array([[-theta], [1.0]])


class RatioEstimates(MomentEstimates):
    """Every root changes its sign, and nothing else, if the arms swap and theta is inverted."""

    on_log_scale = True
    empty_cell = False  # a side is also open if a mean has the other sign
    _stand_in: Floats | None = None

    @lazy
    def _naive(self) -> tuple[Floats, Floats]:
        return super()._naive if self._stand_in is None else (self._stand_in,) * 2

    def studentized(self, theta: float) -> Floats:
        function = self._estimand.function
        if function.score or function.contrast:
            z = self._own_z(theta)
        else:
            z = self.fit.contrasted(fieller_of_arms, theta)
        return np.where(np.isnan(z), 0.0, z)  # with no spread a path is evidence for nothing

    @lazy
    def _sizes(self) -> Floats:
        """The arms' means, with 0 for one that has the other sign or is only rounding error."""
        means = _sign(self.fit.raw_mean) * self.fit.raw_mean
        total = np.abs(means).sum(axis=0) + np.abs(self.fit.block.centre).sum()
        return np.where(means > 1e-12 * total, means, 0.0)

    def distance(self, theta: float) -> Floats:
        control, treated = np.maximum(self._sizes, 1e-9 * self._sizes.sum(axis=0) + 1e-300)
        return np.log(treated / control / theta)

    def root_shift(self, bias: Floats) -> Floats:
        # The contrast is linear in the means, so only stopping biases it. A ratio of 0 or infinity
        # has no such term, in the data or in a resample.
        shift = (bias - self.curvature()) / self.standard_error
        return np.where(np.isfinite(shift) & (bias != 0) & self._sizes.all(axis=0), shift, 0.0)

    def degrees_at(self, theta: float, ddof: int) -> Floats:
        fit = self.fit
        shares = fit.shares_along(fieller_of_arms(fit.mean, None, theta)[1] / fit.unit)
        return self._welch(shares / shares.sum(axis=0), ddof)

    def reported(self) -> float:
        return (super().reported(), math.inf, 0.0)[self.open_side]

    def of_data(self, sample: Rows) -> Self:
        """A ratio of 0 or infinity gets a finite stand-in.

        It serves only as a place to start searching. The mean at fault is taken to be half its
        standard error, or if all its values are 0, what half of a typical value would give.
        """
        arms = sample.by_arm(sample.rows[:, self.fit.function.column])
        means = np.array([values.mean() for values in arms])
        means *= _sign(means)
        if means.min() > 0 or not means.any():
            return self
        weak = int(means.argmin())
        values, others = arms[weak], arms[1 - weak]
        typical = np.abs(others[others != 0]).mean()
        means[weak] = (values.std() / math.sqrt(len(values)) or typical / len(values)) / 2
        twin = copy.copy(self)
        twin.open_side, twin.empty_cell = 1 - 2 * weak, not values.any()
        twin._stand_in = means[1:] / means[0]
        return twin
