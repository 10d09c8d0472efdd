"""The model of a first-order autoregression, and its resampling family."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core._statistics import StoredStatistic
from seqboot._core.series._autoregression import LARGEST_THETA, AutoregressionSource, regress
from seqboot._described import lazy
from seqboot._types import Floats, Ints
from seqboot.parameters._model import Family, FamilyOptions, Look, Model, Plan, Reading, World
from seqboot.samples._rows import Rows

if TYPE_CHECKING:
    from seqboot.parameters._base import Parameter

_LEAST_VALUES = 3  # two transitions: one for theta, and one for the variance
_FEW_VALUES = 10


def _series(sample: Rows) -> Floats:
    if sample.arm is not None or sample.rows.shape[1] > 1:
        given = "TwoArms data" if sample.arm is not None else f"{sample.rows.shape[1]} columns"
        raise ValueError(f"Got {given}; Autoregression() needs one series of numbers, in order.")
    return sample.rows[:, 0]


class SeriesReading(Reading):
    """Stopped series. The terms of the bias are those of a stationary one."""

    def log_sd_covariance(self) -> Floats:
        # The standard deviation is sqrt(1 - theta**2), which gives -theta / n. Near a unit root
        # that is about half a standard error, and the cap keeps it so for explosive series.
        cap = self.standard_error / 2
        return -np.clip(self.estimate / self.n, -cap, cap)

    def effect_covariance(self) -> Floats:
        moved = self.monitored().z * self.log_sd_covariance()
        return (self.standard_error - moved) / np.sqrt(self.n)

    def curvature(self) -> Floats:
        # The estimate is off by -2 theta / n, and its own standard error undoes half of that in
        # the root. Stopping on the information undoes the other half.
        return self.log_sd_covariance()

    def degrees_of_freedom(self, ddof: int) -> Floats:
        return self.n - 1 - ddof


class _Regression:
    """Carries the least-squares fit from one piece of a series to the next."""

    def __init__(self, plan: Plan, scale: float) -> None:
        self.plan, self.scale, self.size = plan, scale, 0
        self.last, self.fit = np.empty(0), (0.0, 0.0, 0.0)

    def __call__(self, piece: Rows) -> Look:
        looks = self.plan.looks
        first, stop = looks.searchsorted([self.size, self.size + len(piece)], side="right")
        return self.advance(piece, looks[first:stop])

    def advance(self, piece: Rows, sizes: Ints) -> Look:
        """The monitor at these sizes. To be called again, the piece must end at the last one."""
        x, before = np.append(self.last, _series(piece) / self.scale), self.size - len(self.last)
        (estimate, error), self.fit = regress(x, sizes - before, before, self.fit)
        self.size, self.last = self.size + len(piece), x[-1:]
        return Look(sizes, estimate, error, (estimate - self.plan.null) / error)


class SeriesModel(Model):
    """One series, in units that keep its squares in range."""

    def __init__(self, sample: Rows, parameter: Parameter, plan: Plan) -> None:
        self.sample, self.parameter, self.plan, self.size = sample, parameter, plan, len(sample)
        if not self.size:
            raise ValueError("Got no observations; there is nothing to analyse yet.")
        if plan.looks.dtype.kind != "i" or plan.looks[0] < _LEAST_VALUES:
            raise ValueError(
                f"Got a first look of {plan.looks[0]}; for {parameter!r}, looks must count values, "
                f"and the first needs at least {_LEAST_VALUES} to estimate the variance."
            )
        # A power of two, so that it changes no digit of any statistic.
        self.scale = float(np.ldexp(1.0, np.frexp(np.abs(_series(sample)).max())[1]))

    def tracker(self) -> _Regression:
        return _Regression(self.plan, self.scale)

    def course(self) -> Look:
        return self.tracker()(self.sample)

    def overrun(self, look: int) -> int:
        return self.size - int(self.plan.looks[look])

    def cut(self, look: int) -> SeriesModel:
        return SeriesModel(self.sample._head(int(self.plan.looks[look])), self.parameter, self.plan)

    @lazy
    def whole(self) -> SeriesReading:
        """All the data as one path."""
        return SeriesReading(self.tracker().advance(self.sample, np.array([self.size], np.int64)))

    def observed(self, look: int) -> SeriesReading:
        if not 0 < self.whole.standard_error[0] < np.inf:
            raise NoInterval(
                f"The {self.size} values give {self.parameter!r} no standard error: each is the "
                "same multiple of the one before, or all but the last are zero. Check the data."
            )
        return self.whole

    def naive_degrees(self, look: int) -> float:
        return float(self.whole.degrees_of_freedom(1)[0])

    def family(self, look: int, options: FamilyOptions) -> Family:
        return _ResidualFamily(self, self.overrun(look))


class _ResidualFamily(Family):
    """Rebuilds the series from its first value."""

    description = (
        "The series is rebuilt from its first value, with the centred residuals as errors. Assumes "
        "no intercept, and independent errors from one distribution, of any shape."
    )

    def __init__(self, model: SeriesModel, extra: int) -> None:
        x = _series(model.sample) / model.scale
        residuals = x[1:] - model.whole.estimate[0] * x[:-1]
        self.errors = residuals - residuals.mean()
        if np.abs(self.errors).max() <= 1e-12 * np.abs(residuals).max():
            raise NoInterval(
                "The residuals are all equal, so there is nothing to resample. Check the data, or "
                "use StudentT()."
            )
        self.first, self.plan, self.extra = float(x[0]), model.plan, extra

    def at(self, theta: float) -> World | None:
        if abs(theta) > LARGEST_THETA:
            return None
        looks, null = self.plan.looks, self.plan.null
        source = AutoregressionSource(self.errors, self.first, theta, null, looks, self.extra)
        return _SeriesWorld(source, looks, self.extra)

    def concerns(self, tail: float) -> list[str]:
        if len(self.errors) + 1 >= _FEW_VALUES:
            return []
        return [
            f"There are only {len(self.errors)} residuals, so resamples are coarse and the "
            "interval may not hold its level."
        ]


class _SeriesWorld(World):
    def __init__(self, source: AutoregressionSource, looks: Ints, extra: int) -> None:
        self.source, self.statistic = source, StoredStatistic()
        self.sizes, self.extra = looks, extra

    def read(self, look: Ints, state: Floats) -> SeriesReading:
        estimate, error, z = state[:, :3].T
        return SeriesReading(Look(self.sizes[look] + self.extra, estimate, error, z))
