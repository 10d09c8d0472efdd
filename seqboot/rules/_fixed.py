"""Rules that do not test: a fixed sample size, and a fixed precision."""

from __future__ import annotations

from typing import Any

import numpy as np

from seqboot._checks import integer, positive
from seqboot._core._judges import PrecisionJudge
from seqboot._core._walk import Judge
from seqboot._described import user_defined
from seqboot._types import Floats, Verdicts
from seqboot.parameters._base import Parameter
from seqboot.parameters._model import Look, World
from seqboot.rules._base import STOP, StoppingRule
from seqboot.rules._boundary import BoundaryRule
from seqboot.rules._looks import as_looks, every_look, label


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
        self._set(n=integer("n", n))
        self._fix(looks=as_looks([self.n]))
        self._watch(monitor, null)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        return np.full(np.shape(n), -np.inf), np.full(np.shape(n), np.inf)

    def _after_truncation(self) -> None:
        self._fix(n=self.looks[-1].item())

    def _in_words(self) -> str:
        return f"Stops at n = {label(self.looks[-1])}, whatever the data."


class FixedPrecision(StoppingRule):
    """Stops when the standard error has fallen to a target (Chow and Robbins 1965).

    Parameters
    ----------
    standard_error : float
        The target. The overshoot is how far below it the standard error fell.
    n_min, n_max : int
        The first and the last look; there is one after every observation between them.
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
    _sided = False

    def __init__(
        self,
        standard_error: float,
        *,
        n_min: int,
        n_max: int,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        looks = every_look(n_min, n_max)
        self._set(
            standard_error=positive("standard_error", standard_error),
            n_min=looks[0],
            n_max=looks[-1],
        )
        self._fix(looks=as_looks(looks), _limit=self.standard_error * (1 + 1e-12))
        self._watch(monitor, null)

    _limit: float  # the target, with an allowance for rounding

    def stops(self, look: Look) -> Any:
        return look.standard_error <= self._limit

    def kappa(self, effect: Floats, sd: Floats) -> Any:
        return np.clip((self.standard_error / sd) ** 2, 1 / self.n_max, 1 / self.n_min)

    def _verdicts(self, course: Look, first: int = 0) -> Verdicts:
        if user_defined(self, "stops"):
            return super()._verdicts(course, first)
        return self.stops(course) * np.int8(STOP)

    def _compiled_judge(self, world: World) -> Judge:
        return PrecisionJudge(self._limit)

    def _overshoot(self, course: Look, index: int, look: int, verdict: int) -> float:
        return self.standard_error - float(course.standard_error[index])

    def _condition(self) -> str:
        return f"the standard error is at most {self.standard_error:g}"
