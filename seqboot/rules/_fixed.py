"""Rules that do not test: a fixed sample size, and a fixed precision."""

from dataclasses import replace
from typing import Any

import numpy as np

from seqboot._checks import MAX_AGGREGATED, integer, positive
from seqboot._core.walk._walk import Judge, PrecisionJudge
from seqboot._described import set_arguments, set_fixed
from seqboot._models import Look, Measures, as_looks, label
from seqboot._types import Floats, Ints, Verdicts
from seqboot.parameters._base import Parameter
from seqboot.rules._base import StoppingRule, look_after_each, watch
from seqboot.rules._boundary import BoundaryRule
from seqboot.rules._decision import STOP, Decision, Means, Scale
from seqboot.rules._stopping import Overrides, Stopping


class FixedSample(BoundaryRule):
    """Stops at `n` observations, so the methods reduce to their fixed-sample forms.

    Examples
    --------
    >>> sb.FixedSample(3).stopping_time([4.0, 1.0, 2.5, 7.0])
    3
    """

    n: int

    def __init__(
        self, n: int, *, monitor: Parameter | None = None, null: float | None = None
    ) -> None:
        set_arguments(self, n=integer("n", n, most=MAX_AGGREGATED))
        set_fixed(self, looks=as_looks([self.n]))
        set_arguments(self, **watch(monitor, null))

    def _as_stopping(self, own: Overrides) -> Stopping:
        stopping = super()._as_stopping(own)
        return replace(stopping, schedule=replace(stopping.schedule, fixed=True))

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        return np.full(np.shape(n), -np.inf), np.full(np.shape(n), np.inf)

    def _after_truncation(self) -> None:
        set_fixed(self, n=self.looks[-1].item())

    def _in_words(self) -> str:
        return f"Stops at n = {label(self.looks[-1])}, whatever the data."


class FixedPrecision(StoppingRule):
    """Stops when the standard error has fallen to a target (Chow and Robbins 1965).

    Parameters
    ----------
    standard_error : float
        The target. The overshoot is how far below it the standard error fell.
    n_min, n_max : int
        The first and the last look.
    every : int
        The observations between looks, from `n_min` on. The last batch may be shorter.
    monitor, null
        As for `StoppingRule`.

    Examples
    --------
    >>> rule = sb.FixedPrecision(0.25, n_min=5, n_max=100, monitor=sb.Mean(sigma=1.0))
    >>> rule.stopping_time(np.random.default_rng(1).normal(size=100))
    16
    """

    standard_error: float
    n_min: int
    n_max: int
    every = 1

    def __init__(
        self,
        standard_error: float,
        *,
        n_min: int,
        n_max: int,
        every: int = 1,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        set_arguments(self, standard_error=positive("standard_error", standard_error))
        look_after_each(self, n_min, n_max, every)
        set_fixed(self, _limit=self.standard_error * (1 + 1e-12))
        set_arguments(self, **watch(monitor, null))

    _limit: float  # the target, with an allowance for rounding

    def stops(self, look: Look) -> Any:
        return look.standard_error <= self._limit

    def kappa(self, effect: Floats, sd: Floats) -> Any:
        return np.clip((self.standard_error / sd) ** 2, 1 / self.n_max, 1 / self.n_min)

    def _as_stopping(self, own: Overrides) -> Stopping:
        return replace(super()._as_stopping(own), sided=False)

    def _as_decision(self, own: Overrides) -> Decision:
        return _PrecisionDecision(self)

    def _condition(self) -> str:
        return f"the standard error is at most {self.standard_error:g}"


class _PrecisionDecision(Decision):
    rule: FixedPrecision

    def verdicts(self, trajectory: Measures, first: int) -> Verdicts:
        return (trajectory.standard_error <= self.rule._limit) * np.int8(STOP)

    def judge(self, sizes: Ints, means: Means = None) -> Judge:
        return PrecisionJudge(self.rule._limit)

    def overshoot(self, seen: Measures, index: int, look: int, verdict: int) -> float:
        return self.rule.standard_error - float(seen.standard_error[index])

    def scale(self, trajectory: Measures | None) -> Scale:
        ones = np.ones(len(self.rule.looks))
        bounds = self.rule.standard_error * ones, np.inf * ones
        return Scale("Standard error", lambda seen: seen.standard_error, bounds)
