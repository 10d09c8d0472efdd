"""A test of every theta, and the interval that inverting it gives."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core._invert import Search, two_sided
from seqboot._core._progress import report_test
from seqboot._described import ForgetsCaches, lazy
from seqboot._messages import Message
from seqboot._normal import t_tails
from seqboot._types import Floats
from seqboot.methods._axis import Axis, LogAxis
from seqboot.methods._trial import StoppedTrial


class Inference(NamedTuple):
    """What a method concludes."""

    low: float
    high: float
    estimate: float
    pvalue: float | None
    confidence_level: float
    monte_carlo_error: tuple[float, float]
    tails: TailFunction | None
    exact_for_counts: bool = False  # whether few events do the method no harm
    doubts: tuple[str, ...] = ()  # warnings that only the method could give


def tail_of(level: float, alternative: str) -> float:
    """The probability that each limit leaves out."""
    return (1 - level) / (2 if alternative == "two-sided" else 1)


def pvalue_of(upper: float, lower: float, alternative: str) -> float:
    """From the two tails at the null."""
    return {"two-sided": two_sided(upper, lower), "greater": upper, "less": lower}[alternative]


def naive_tails(trial: StoppedTrial, theta: float) -> tuple[float, float]:
    """The tails of the naive root with no resampling, for a theta that a family cannot reach."""
    with np.errstate(all="ignore"):
        root = float(trial.observed.studentized(theta)[0])
    upper, lower = t_tails(root, trial.model.naive_degrees(trial.stop.look))
    return float(upper), float(lower)


def no_theta_left(trial: StoppedTrial) -> ValueError:
    """The error for a test that gives no interval."""
    if trial.observed.open_side and trial.observed.on_log_scale:
        return NoInterval(
            Message(
                "This method rejects every positive ratio. Use `MeanDifference()`; or, for values "
                "of one sign with an arm that is all 0, the default method."
            )
        )
    if trial.model.clock is not None:
        return NoInterval(
            "So many resamples say nothing of the hazard ratio that it has no interval. Use fewer "
            "strata or covariates, or wait for more events."
        )
    return ValueError(
        Message(
            "The test rejects every value, or none on one side of the estimate, so there is no "
            "interval. A pivot must fall as theta rises; check any custom pivot or method, or use "
            "`Hybrid(NaivePivot())`."
        )
    )


class TailFunction(ForgetsCaches, ABC):
    """The chances, at each theta, of a root at least and at most as large as the observed one."""

    tolerance = 1e-9  # how closely limits are found, in standard errors
    scan_step = 0.02  # how finely, and how far below the level, to look for holes; see `Search`
    clearance = 1.5
    closeness = 0.0  # from how near a limit may be interpolated
    exact_for_counts = False
    least = 1e-300  # a tail this small may stand for any smaller one

    def __init__(self, trial: StoppedTrial) -> None:
        self.trial = trial

    @abstractmethod
    def at(self, theta: float) -> tuple[float, float]:
        """The upper and the lower tail, for a theta inside the parameter's range."""

    @property
    def described(self) -> TailFunction:
        """Of the tails that these are made from, those that a summary speaks of."""
        return self

    def anywhere(self, theta: float) -> tuple[float, float]:
        """`at`, with a theta at or beyond an end of the range moved just inside it."""
        return self.at(self.axis.inside(theta, self.trial.estimand.bounds))

    def upper(self, thetas: Floats) -> Floats:
        """The upper tail at each of many values."""
        return np.array([self.anywhere(theta)[0] for theta in thetas.tolist()])

    def rejects(self, theta: float, tail: float) -> tuple[bool, bool]:
        """Whether theta is rejected as too low, and as too high."""
        upper, lower = self.anywhere(theta)
        return upper <= self.level(tail), lower <= self.level(tail)

    def level(self, tail: float) -> float:
        """What a tail must exceed for theta to be accepted."""
        return tail

    def reach(self) -> tuple[float, float]:
        """The range in which limits lie."""
        low, high = self.trial.estimand.bounds
        return float(low), float(high)

    @lazy
    def axis(self) -> Axis:
        return (LogAxis if self.trial.observed.on_log_scale else Axis)(self.trial, self.reach())

    @lazy
    def search(self) -> Search:
        axis = self.axis
        settings = self.tolerance, self.scan_step, self.clearance, self.closeness
        return Search(self._at_position, axis.centre, axis.scale, axis.bounds, *settings)

    def _at_position(self, position: float) -> tuple[float, float]:
        theta = self.axis.theta(position)
        report_test()
        return self.at(theta) if 0 < abs(theta) < math.inf else self.anywhere(theta)

    def test_null(self, null: float) -> tuple[float, float]:
        tails, (low, high) = self.anywhere(null), self.reach()
        if low <= null <= high:
            self.search.note(self.axis.position(null), *tails)
        return tails

    def limit(self, tail: float, direction: int) -> float:
        # Near an end that the data set, and not the parameter, the tail need not go on falling.
        end, open_side = self.reach()[direction > 0], self.trial.observed.open_side
        if end != self.trial.estimand.bounds[direction > 0] or (
            open_side and self.trial.observed.on_log_scale
        ):
            self.search.note(self.axis.position(end), *self.anywhere(end))
        return self.axis.theta(self.search.limit(self.level(tail), direction))

    def median(self) -> float:
        return self.axis.theta(self.search.median())

    def estimate(self) -> float:
        """Median-unbiased. On an open side the tail rises only to about a half, so it is halved."""
        open_side = self.trial.observed.open_side
        return self.limit(0.25, -open_side) if open_side else self.median()

    def error(self, tail: float, direction: int) -> float:
        """The Monte Carlo standard error of a limit."""
        return 0.0

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        """Reasons to doubt the limits that were asked for."""
        return []

    def notes(self) -> list[str]:
        """What a reader should know of the p-value."""
        return []

    def forget(self) -> None:
        """A result should not hold on to recorded paths."""
        self.__dict__ = self.__getstate__()

    def invert(self, level: float, alternative: str) -> Inference:
        """The smallest interval that holds every theta the test does not reject."""
        tail, null = tail_of(level, alternative), self.trial.null
        pvalue = None if null is None else pvalue_of(*self.test_null(null), alternative)
        limits, errors = [float(end) for end in self.trial.estimand.bounds], [0.0, 0.0]
        open_side = self.trial.observed.open_side
        for side, unwanted in enumerate(("less", "greater")):
            if alternative != unwanted and open_side != 2 * side - 1:
                limits[side] = self.limit(tail, 2 * side - 1)
                if limits[side] != self.trial.estimand.bounds[side]:
                    errors[side] = self.error(tail, 2 * side - 1)
        estimate = self.estimate()
        self.forget()
        endless = math.isinf(estimate) and not self.trial.observed.on_log_scale
        empty = limits[0] > limits[1] or (open_side and limits[0] == limits[1])
        if empty or endless or math.inf in (limits[0], -limits[1]):
            raise no_theta_left(self.trial)
        low, high = limits
        error = errors[0], errors[1]
        return Inference(low, high, estimate, pvalue, level, error, self, self.exact_for_counts)
