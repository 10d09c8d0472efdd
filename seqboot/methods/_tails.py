"""A test of every theta, and the interval that inverting it gives."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from seqboot._core._invert import Search, two_sided
from seqboot._described import ForgetsCaches, lazy
from seqboot._types import Floats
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


def tail_of(level: float, alternative: str) -> float:
    """The probability that each limit leaves out."""
    return (1 - level) / (2 if alternative == "two-sided" else 1)


def pvalue_of(upper: float, lower: float, alternative: str) -> float:
    """From the two tails at the null."""
    return {"two-sided": two_sided(upper, lower), "greater": upper, "less": lower}[alternative]


class TailFunction(ForgetsCaches, ABC):
    """The chances, at each theta, of a root at least and at most as large as the observed one."""

    tolerance = 1e-9  # how closely limits are found, in standard errors
    scan_step = 0.02  # how finely, and how far below the level, to look for holes; see `Search`
    clearance = 1.5

    def __init__(self, trial: StoppedTrial) -> None:
        self.trial = trial

    @abstractmethod
    def at(self, theta: float) -> tuple[float, float]:
        """The upper and the lower tail, for a theta inside the parameter's range."""

    def anywhere(self, theta: float) -> tuple[float, float]:
        """`at`, with a theta at or beyond an end of the range moved just inside it."""
        low, high = self.trial.estimand.bounds
        estimate, error = self.trial.estimate, self.trial.standard_error
        low = max(low + 1e-10 * error, estimate - 1e12 * error)
        high = min(high - 1e-10 * error, estimate + 1e12 * error)
        return self.at(min(max(theta, low), high))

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

    @lazy
    def search(self) -> Search:
        trial = self.trial
        low, high = trial.estimand.bounds
        return Search(
            self.at,
            trial.estimate,
            trial.standard_error,
            (float(low), float(high)),
            self.tolerance,
            self.scan_step,
            self.clearance,
        )

    def test_null(self, null: float) -> tuple[float, float]:
        tails = self.anywhere(null)
        self.search.note(null, *tails)
        return tails

    def limit(self, tail: float, direction: int) -> float:
        return self.search.limit(self.level(tail), direction)

    def median(self) -> float:
        return self.search.median()

    def error(self, tail: float, direction: int) -> float:
        """The Monte Carlo standard error of a limit."""
        return 0.0

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        """Reasons to doubt the limits that were asked for."""
        return []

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
        # On an open side the tail rises only to about a half, so take the middle of its range.
        estimate = self.limit(0.25, -open_side) if open_side else self.median()
        self.__dict__ = self.__getstate__()  # a result should not hold on to recorded paths
        if limits[0] > limits[1] or math.inf in (limits[0], -limits[1], abs(estimate)):
            raise ValueError(
                "The test rejects every theta, or none on one side of the estimate, so there is "
                "no interval. A root must fall as theta rises; check any custom pivot or method, "
                "or use Hybrid(NaivePivot())."
            )
        low, high = limits
        return Inference(low, high, estimate, pvalue, level, (errors[0], errors[1]), self)
