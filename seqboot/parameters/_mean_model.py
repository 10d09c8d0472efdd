"""The monitored mean of one sample, read with little overhead: it sits in users' own loops."""

from __future__ import annotations

import math

import numpy as np

from seqboot._core._describe import central_moments, mean_course
from seqboot._described import lazy
from seqboot._types import Floats, Ints
from seqboot.parameters._model import Look, Reading
from seqboot.parameters._row_model import RowModel


class _MeanReading(Reading):
    """The closed forms that `MomentReading` reduces to for one mean."""

    def __init__(self, model: MeanModel) -> None:
        n, (mean, sd, self._skewness) = model.size, model.moments
        self._known = model.sigma > 0
        self._error = model.sigma / math.sqrt(n) if self._known else sd / math.sqrt(n - 1)
        ddof = 1 if self._known else model.parameter._rule_ddof
        self._rule_error = self._error * (1 if ddof else math.sqrt((n - 1) / n))
        self._z = (mean - model.plan.null) / self._rule_error
        values = np.array([[n], [mean], [self._error], [self._rule_error], [self._z]])
        super().__init__(Look(values[0], values[1], values[3], values[4]))
        self.standard_error = values[2]

    def log_sd_covariance(self) -> Floats | float:
        return 0.0 if self._known else self._skewness * self._error / (2 * np.sqrt(self.n - 1))

    def effect_covariance(self) -> Floats:
        moved = self._error**2 / self._rule_error - self._z * self.log_sd_covariance()
        return moved / np.sqrt(self.n)


class MeanModel(RowModel):
    """Reads the data in compiled code, and builds a layout only if the general walk needs one."""

    @lazy
    def values(self) -> Floats:
        return self.sample.rows[:, self.parameter.column or 0]

    @lazy
    def sigma(self) -> float:
        return self.parameter._fixed_sd(self.plan.null) or 0.0

    @lazy
    def moments(self) -> tuple[float, float, float]:
        return central_moments(self.values)

    def own_columns(self) -> Floats:
        return self.values[:, None]

    def _monitor_at(self, looks: Ints) -> Look:
        found = mean_course(self.values, looks, self.plan.null, self.sigma, self.monitor._rule_ddof)
        return Look(looks, found[0], found[1], found[2])

    def observed(self, look: int) -> Reading:
        if not (self.sigma or self.moments[1]):
            return super().observed(look)  # it explains what is wrong
        return _MeanReading(self)

    def estimate(self) -> float:
        return self.moments[0]

    def naive_degrees(self, look: int) -> float:
        return math.inf if self.sigma else self.size - 1
