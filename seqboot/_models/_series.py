"""The model of a first-order autoregression, and its resampling family."""

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.walk._walk import LARGEST_THETA, AutoregressionSource, StoredStatistic, regress
from seqboot._described import lazy
from seqboot._models._estimates import Estimates
from seqboot._models._family import Correction, Family, FamilyOptions, Member, Resampling
from seqboot._models._look import Measures
from seqboot._models._model import CountedModel, Estimand, Plan
from seqboot._types import Floats, Ints
from seqboot.samples._rows import Rows
from seqboot.samples._sample import Sample

_LEAST_VALUES = 3  # two transitions: one for theta, and one for the variance
_FEW_VALUES = 10


def _series(sample: Rows) -> Floats:
    if sample.arm is not None or sample.rows.shape[1] > 1:
        given = "TwoArms data" if sample.arm is not None else f"{sample.rows.shape[1]} columns"
        raise ValueError(f"Got {given}; Autoregression() needs one series of numbers, in order.")
    return sample.rows[:, 0]


class SeriesEstimates(Estimates):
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


def series_offer(sample: Sample, estimand: Estimand, plan: Plan) -> Resampling:
    """The bias is that of a stationary series, and the default is meant for unit roots too."""
    return Resampling(Correction.ON_REQUEST)


class _Regression:
    """Carries the least-squares fit from one piece of a series to the next."""

    def __init__(self, plan: Plan, scale: float) -> None:
        self.plan, self.scale, self.size = plan, scale, 0
        self.last, self.fit = np.empty(0), (0.0, 0.0, 0.0)

    def __call__(self, piece: Rows) -> Measures:
        looks = self.plan.looks
        first, stop = looks.searchsorted([self.size, self.size + len(piece)], side="right")
        return self.advance(piece, looks[first:stop])

    def advance(self, piece: Rows, sizes: Ints) -> Measures:
        """The monitor at these sizes. To be called again, the piece must end at the last one."""
        x, before = np.append(self.last, _series(piece) / self.scale), self.size - len(self.last)
        (estimate, error), self.fit = regress(x, sizes - before, before, self.fit)
        self.size, self.last = self.size + len(piece), x[-1:]
        return Measures(sizes, estimate, error, (estimate - self.plan.null) / error)


class SeriesModel(CountedModel):
    """One series, in units that keep its squares in range."""

    def __init__(self, sample: Rows, estimand: Estimand, plan: Plan) -> None:
        if not (plan.reads_monitor and estimand.same_quantity(plan.monitor)):
            raise ValueError(f"{estimand!r} {estimand.refusal}")
        super().__init__(sample, estimand, plan)
        if not plan.schedule.whole or plan.looks[0] < _LEAST_VALUES:
            raise ValueError(
                f"Got a first look of {plan.looks[0]}; for {estimand!r}, looks must count values, "
                f"and the first needs at least {_LEAST_VALUES} to estimate the variance."
            )
        # A power of two, so that it changes no digit of any statistic.
        self.scale = float(np.ldexp(1.0, np.frexp(np.abs(_series(sample)).max())[1]))

    def tracker(self) -> _Regression:
        return _Regression(self.plan, self.scale)

    def trajectory(self) -> Measures:
        return self.tracker()(self.sample)

    @lazy
    def whole(self) -> SeriesEstimates:
        """All the data as one path."""
        return SeriesEstimates(self.tracker().advance(self.sample, np.array([self.size], np.int64)))

    def observed(self, look: int) -> SeriesEstimates:
        if not 0 < self.whole.standard_error[0] < np.inf:
            raise NoInterval(
                f"The {self.size} values give {self.estimand!r} no standard error: each is the "
                "same multiple of the one before, or all but the last are zero. Check the data."
            )
        return self.whole

    def naive_degrees(self, look: int) -> float:
        return float(self.whole.degrees_of_freedom(1)[0])

    def family(self, look: int, options: FamilyOptions) -> Family:
        return _ResidualFamily(self, self.overrun(look))


class _ResidualFamily(Family):
    """Rebuilds the series from its first value."""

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

    def description(self) -> str:
        return (
            "The series is rebuilt from its first value, with the centred residuals as errors. "
            "Assumes no intercept, and independent errors from one distribution, of any shape."
        )

    def at(self, theta: float) -> Member | None:
        if abs(theta) > LARGEST_THETA:
            return None
        looks, null = self.plan.looks, self.plan.null
        source = AutoregressionSource(self.errors, self.first, theta, null, looks, self.extra)
        return Member(source, StoredStatistic(), looks, self._read)

    def _read(self, look: Ints, state: Floats) -> SeriesEstimates:
        return SeriesEstimates(Measures(self.plan.looks[look] + self.extra, *state[:, :3].T))

    def warnings(self, tail: float) -> list[str]:
        if len(self.errors) + 1 >= _FEW_VALUES:
            return []
        return [
            f"There are only {len(self.errors)} residuals, so resamples are coarse and the "
            "interval may not hold its level."
        ]
