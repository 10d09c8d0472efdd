"""Methods that take the root to be standard normal, or Student's t."""

from __future__ import annotations

import math
from typing import Self

import numpy as np

from seqboot._checks import integer
from seqboot._described import lazy
from seqboot._types import Flags
from seqboot.methods._base import PivotMethod
from seqboot.methods._tails import Inference, TailFunction, tail_of
from seqboot.methods._trial import Batch, Trial
from seqboot.parameters._base import Parameter
from seqboot.pivots._base import Pivot
from seqboot.rules._base import StoppingRule


class _ReferenceTails(TailFunction):
    tolerance = 1e-11

    def __init__(self, trial: Trial, pivot: Pivot, ddof: int | None) -> None:
        super().__init__(trial)
        self.pivot, self.ddof = pivot, ddof
        if pivot._studentized():
            self.clearance = 0.0

    @lazy
    def degrees(self) -> float:
        assert self.ddof is not None
        degrees = float(self.trial.outcome._reading.degrees_of_freedom(self.ddof)[0])
        if not degrees > 0:
            raise ValueError(
                f"With ddof={self.ddof}, these data leave no degrees of freedom. Lower ddof, or "
                "use NormalApproximation()."
            )
        return degrees

    def at(self, theta: float) -> tuple[float, float]:
        root = float(self.pivot._roots(self.trial.outcome, theta)[0])
        if self.ddof is None:
            return math.erfc(root / math.sqrt(2)) / 2, math.erfc(-root / math.sqrt(2)) / 2
        from scipy.special import stdtr

        return float(stdtr(self.degrees, -root)), float(stdtr(self.degrees, root))


class _ReferenceMethod(PivotMethod):
    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        if not self.pivot._standard:
            raise ValueError(
                f"{self.pivot!r} is an ordering with no standard law, so {type(self).__name__} "
                f"cannot use it. Use Hybrid({self.pivot!r}), Exact({self.pivot!r}) or "
                f"{type(self).__name__}(NaivePivot())."
            )
        return super()._for(rule, parameter)

    ddof: int | None = None

    def _own_tails(self, trial: Trial) -> TailFunction:
        return _ReferenceTails(trial, self.pivot, self.ddof)

    def _rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        from scipy.special import ndtr, stdtr

        roots = self.pivot._roots(batch.outcome, theta)
        both = np.array([-roots, roots])
        if self.ddof is None:
            return ndtr(both) <= tail_of(level, "two-sided")
        with np.errstate(all="ignore"):
            degrees = batch.outcome._reading.degrees_of_freedom(self.ddof)
        return stdtr(degrees, both) <= tail_of(level, "two-sided") if (degrees > 0).all() else None

    def _caveat(self) -> str:
        if self.pivot._may_use_bias():
            return " Approximate: assumes a large sample or nearly normal data."
        return " This ignores the stopping rule, and assumes a large sample or nearly normal data."


class NormalApproximation(_ReferenceMethod):
    """Takes the root to be standard normal: (3.1) and (3.2). Coverage is approximate.

    Parameters
    ----------
    pivot : Pivot, optional
        By default `NaivePivot`, which ignores the stopping.

    Examples
    --------
    >>> rule = sb.FixedSample(4, monitor=sb.Mean(sigma=2.0))
    >>> result = sb.confidence_interval([1, 2, 3, 6], rule, method=sb.NormalApproximation())
    >>> round(result.low, 2), round(result.high, 2)
    (1.04, 4.96)
    """

    def _in_words(self, trial: Trial, inference: Inference) -> str:
        return f"Normal quantiles for {self.pivot._in_words()}.{self._caveat()}"


class StudentT(_ReferenceMethod):
    """Takes the root to follow Student's t. Coverage is approximate.

    Parameters
    ----------
    pivot : Pivot, optional
        By default `NaivePivot`, which ignores the stopping.
    ddof : int
        There are ``T - ddof`` degrees of freedom, or Welch's for two arms. The paper uses 0.

    Examples
    --------
    >>> result = sb.confidence_interval([1, 2, 3, 6], sb.FixedSample(4), method=sb.StudentT())
    >>> round(result.low, 2), round(result.high, 2)
    (-0.44, 6.44)
    """

    ddof: int

    def __init__(self, pivot: Pivot | None = None, *, ddof: int = 1) -> None:
        super().__init__(pivot)
        self._set(ddof=integer("ddof", ddof, 0))

    def _in_words(self, trial: Trial, inference: Inference) -> str:
        return f"Student's t quantiles for {self.pivot._in_words()}.{self._caveat()}"
