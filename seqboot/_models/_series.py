"""The model of a first-order autoregression, and its resampling family."""

import math

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core import _tuned as tuned
from seqboot._core.walk._walk import (
    LARGEST_THETA,
    AutoregressionSource,
    AutoregressionStatistic,
    Running,
    RunningRegression,
    measure_stops,
    regress,
)
from seqboot._described import lazy
from seqboot._messages import Message, passage
from seqboot._models._estimates import Estimates
from seqboot._models._family import Correction, Family, FamilyOptions, Member, Resampling
from seqboot._models._look import Measures
from seqboot._models._model import CountedModel, Estimand, Plan
from seqboot._models._remarks import Remarks
from seqboot._normal import t_bounds
from seqboot._types import Floats, Ints
from seqboot.samples._rows import Rows
from seqboot.samples._sample import Sample

_FEW_VALUES = 10
# A fitted constant or trend with a larger z than this is real. It is high because at a unit root
# those statistics are far from normal (Dickey and Fuller 1981).
_CLEAR = 4.0


def _series(sample: Rows) -> Floats:
    if sample.arm is not None or sample.rows.shape[1] > 1:
        columns = f"{sample.rows.shape[1]} columns"
        given = columns if sample.arm is None else passage("two arms", "TwoArms data")
        raise ValueError(
            Message(
                "Got {given}; `Autoregression()` needs one series of numbers, in order.",
                given=given,
            )
        )
    return sample.rows[:, 0]


def _left_out(x: Floats) -> tuple[bool, bool]:
    """Whether a constant, and then a trend, clearly improve the regression on the last value."""
    steps = len(x) - 1
    basis, _ = np.linalg.qr(np.column_stack([x[:-1], np.ones(steps), np.arange(steps), x[1:]]))
    parts = (x[1:] @ basis)[1:] ** 2  # what each explains in turn, and what is left
    if parts[2] < 1e-24 * (x @ x):  # an explosive series, whose errors are lost in rounding
        return False, False
    degrees = np.array([steps - 2.0, steps - 3.0])
    bounds = t_bounds(np.full(2, _CLEAR), degrees)
    level, trend = parts[:2] * degrees > bounds**2 * np.array([parts[1:].sum(), parts[2]])
    return bool(level), bool(trend)


class SeriesEstimates(Estimates):
    """Stopped series. The terms of the bias are those of a stationary one."""

    constants = 0  # how many are fitted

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
        return self.n - 1 - self.constants - ddof


class LevelSeriesEstimates(SeriesEstimates):
    constants = 1

    def curvature(self) -> Floats:
        # Fitting the level takes a further (1 + theta) / n off the estimate (Kendall 1954).
        cap = self.standard_error
        return super().curvature() - np.clip((1 + self.estimate) / self.n, -cap, cap)


def series_offer(sample: Sample, estimand: Estimand, plan: Plan) -> Resampling:
    """The bias is that of a stationary series, and the default is meant for unit roots too."""
    return Resampling(Correction.ON_REQUEST)


class _Regression:
    """Carries the least-squares fit from one piece of a series to the next."""

    def __init__(self, plan: Plan, scale: float, constant: bool) -> None:
        self.plan, self.scale, self.constant, self.size = plan, scale, constant, 0
        self.last = np.empty(0)
        self.fit: dict[str, float] | None = None

    def __call__(self, piece: Rows) -> Measures:
        looks = self.plan.looks
        first, stop = looks.searchsorted([self.size, self.size + len(piece)], side="right")
        return self.advance(piece, looks[first:stop])

    def advance(self, piece: Rows, sizes: Ints) -> Measures:
        """The monitor at these sizes. To be called again, the piece must end at the last one."""
        x, before = np.append(self.last, _series(piece) / self.scale), self.size - len(self.last)
        (estimate, error), self.fit = regress(x, sizes - before, before, self.fit, self.constant)
        self.size, self.last = self.size + len(piece), x[-1:]
        return Measures(sizes, estimate, error, (estimate - self.plan.null) / error)


class _SeriesRemarks(Remarks):
    def __init__(self, values: Floats, estimand: Estimand, plan: Plan, constant: bool) -> None:
        super().__init__(len(values), plan.schedule)
        self._values, self._estimand, self._constant = values, estimand, constant

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        if self._size < _FEW_VALUES:
            return []
        level, trend = _left_out(self._values)
        if trend:
            return [
                Message(
                    "The series has a trend, which `{estimand!r}` mistakes for persistence. No "
                    "option allows for that, so the limits are probably too high.",
                    estimand=self._estimand,
                )
            ]
        if level and not self._constant:
            return [
                Message(
                    "The series moves about a level or a drift other than 0, which `{estimand!r}` "
                    "mistakes for persistence. {advice}",
                    advice=passage("intercept", "Use Autoregression(intercept=True)."),
                    estimand=self._estimand,
                )
            ]
        return []


class SeriesModel(CountedModel):
    """One series, in units that keep its squares in range."""

    estimates = SeriesEstimates
    assumed = "no intercept"

    def __init__(self, sample: Rows, estimand: Estimand, plan: Plan) -> None:
        if not (plan.reads_monitor and estimand.same_quantity(plan.monitor)):
            raise ValueError(
                Message("`{estimand!r}` {refusal}", estimand=estimand, refusal=estimand.refusal)
            )
        super().__init__(sample, estimand, plan)
        least = 3 + self.estimates.constants  # a transition each for theta and the variance
        if not plan.schedule.whole or plan.looks[0] < least:
            raise ValueError(
                Message(
                    "Got a first look of {first}; for `{estimand!r}`, looks must count values, and "
                    "the first needs at least {least} to estimate the variance.",
                    first=plan.looks[0],
                    estimand=estimand,
                    least=least,
                )
            )
        # A power of two, so that it changes no digit of any statistic.
        self.scale = float(np.ldexp(1.0, np.frexp(np.abs(_series(sample)).max())[1]))

    def tracker(self) -> _Regression:
        return _Regression(self.plan, self.scale, bool(self.estimates.constants))

    def running(self) -> Running:
        return RunningRegression(self.scale, self.plan.null, bool(self.estimates.constants))

    def trajectory(self) -> Measures:
        return self.tracker()(self.sample)

    @lazy
    def whole(self) -> SeriesEstimates:
        """All the data as one path."""
        return self.estimates(self.tracker().advance(self.sample, np.array([self.size], np.int64)))

    def observed(self, look: int) -> SeriesEstimates:
        if not 0 < self.whole.standard_error[0] < np.inf:
            raise NoInterval(
                Message(
                    "The {size} values give `{estimand!r}` no standard error: each follows exactly "
                    "from the one before, or all but the last are equal. Check the data.",
                    size=self.size,
                    estimand=self.estimand,
                )
            )
        return self.whole

    def naive_degrees(self, look: int) -> float:
        return float(self.whole.degrees_of_freedom(1)[0])

    def family(self, look: int, options: FamilyOptions) -> Family:
        return _ResidualFamily(self, self.overrun(look))

    def start(self, theta: float, errors: Floats) -> tuple[float, float]:
        """The first value of a resample at theta, and what each step adds beside an error."""
        return float(_series(self.sample)[0]) / self.scale, 0.0

    @property
    def remarks(self) -> Remarks:
        values = _series(self.sample) / self.scale
        return _SeriesRemarks(values, self.estimand, self.plan, bool(self.estimates.constants))


class LevelSeriesModel(SeriesModel):
    """The same with a constant."""

    estimates = LevelSeriesEstimates
    assumed = "a fixed level, with no trend"

    def start(self, theta: float, errors: Floats) -> tuple[float, float]:
        # The root does not depend on the origin, so the series may start at 0. What matters is the
        # mean of the first step. A random walk seems to drift by chance, and resamples that drift
        # likewise have too normal a root, so only a clear drift is kept.
        x = _series(self.sample) / self.scale
        x = x - x[0]
        drift, steps = float(x[1:].mean() - theta * x[:-1].mean()), len(errors)
        noise = tuned.DRIFT_NOISE * errors.var() / steps
        return 0.0, math.copysign(math.sqrt(max(drift**2 - noise, 0.0)), drift)


class _ResidualFamily(Family):
    """Rebuilds the series from its first value."""

    def __init__(self, model: SeriesModel, extra: int) -> None:
        x = _series(model.sample) / model.scale
        residuals = x[1:] - model.whole.estimate[0] * x[:-1]
        self.errors = residuals - residuals.mean()
        if np.abs(self.errors).max() <= 1e-12 * np.abs(residuals).max():
            raise NoInterval(
                Message(
                    "The residuals are all equal, so there is nothing to resample. Check the data, "
                    "or use `StudentT()`."
                )
            )
        self.model, self.plan, self.extra = model, model.plan, extra

    def description(self) -> str:
        return (
            "The series is rebuilt from its first value, with the centred residuals as errors. "
            f"Assumes {self.model.assumed}, and independent errors from one distribution, of any "
            "shape."
        )

    def at(self, theta: float) -> Member | None:
        if abs(theta) > LARGEST_THETA:
            return None
        looks, null = self.plan.looks, self.plan.null
        first, drift = self.model.start(theta, self.errors)
        constant = bool(self.model.estimates.constants)
        source = AutoregressionSource(self.errors, first, theta, drift, looks, self.extra, constant)

        def read(look: Ints, state: Floats) -> SeriesEstimates:
            found = measure_stops(AutoregressionStatistic(source, null, True), look, state, False)
            return self.model.estimates(Measures(looks[look] + self.extra, *found))

        return Member(source, AutoregressionStatistic(source, null, False), looks, read)

    def warnings(self, tail: float) -> list[str]:
        if len(self.errors) + 1 >= _FEW_VALUES:
            return []
        return [
            f"There are only {len(self.errors)} residuals, so resamples are coarse and the "
            "interval may not hold its level."
        ]
