"""Methods that take the root to be standard normal, or Student's t."""

import numpy as np

from seqboot._checks import integer
from seqboot._described import set_arguments
from seqboot._messages import Message
from seqboot._normal import normal_tail
from seqboot._types import Flags
from seqboot.methods._base import PivotMethod
from seqboot.methods._procedure import PivotProcedure, Procedure, Question
from seqboot.methods._tails import Inference, TailFunction, tail_of
from seqboot.methods._trial import Batch, StoppedTrial
from seqboot.pivots._base import Pivot, Root


class _ReferenceTails(TailFunction):
    tolerance = 1e-11

    def __init__(self, trial: StoppedTrial, root: Root, ddof: int | None) -> None:
        super().__init__(trial)
        self.root, self.ddof = root, ddof
        if root.form is not None:
            self.clearance = 0.0

    def _degrees(self, theta: float, ddof: int) -> float:
        with np.errstate(all="ignore"):
            degrees = float(self.trial.observed.degrees_at(theta, ddof)[0])
        if not degrees > 0:
            raise ValueError(
                Message(
                    "With ddof={ddof}, these data leave no degrees of freedom. Lower ddof, or use "
                    "`NormalApproximation()`.",
                    ddof=ddof,
                )
            )
        return degrees

    def at(self, theta: float) -> tuple[float, float]:
        root = float(self.root.values(self.trial.outcome, theta)[0])
        if self.ddof is None:
            return normal_tail(root), normal_tail(-root)
        from scipy.special import stdtr

        degrees = self._degrees(theta, self.ddof)
        return float(stdtr(degrees, -root)), float(stdtr(degrees, root))


class _Reference(PivotProcedure):
    """The standard normal law if the method's `ddof` is None, and otherwise Student's."""

    def settled(self, question: Question) -> Procedure:
        if not self.root.standard:
            pivot = self.root.pivot
            raise ValueError(
                Message(
                    "`{pivot!r}` is not close to standard normal, so `{name}` cannot use it. Use "
                    "`Hybrid({pivot!r})`, `Exact({pivot!r})` or `{name}(NaivePivot())`.",
                    pivot=pivot,
                    name=self.name,
                )
            )
        return super().settled(question)

    def tails(self, trial: StoppedTrial) -> TailFunction:
        return _ReferenceTails(trial, self.root, self.method.ddof)

    def rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        from scipy.special import ndtr, stdtr

        roots = self.root.values(batch.outcome, theta)
        both = np.array([-roots, roots])
        if self.method.ddof is None:
            return ndtr(both) <= tail_of(level, "two-sided")
        with np.errstate(all="ignore"):
            degrees = batch.estimates.degrees_at(theta, self.method.ddof)
        return stdtr(degrees, both) <= tail_of(level, "two-sided") if (degrees > 0).all() else None

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        law = "Normal" if self.method.ddof is None else "Student's t"
        chosen = " and the choice of the winner" if trial.chosen else ""
        caveat = (
            "Approximate:" if self.uses_bias else f"This ignores the stopping rule{chosen}, and"
        )
        return (
            f"{law} quantiles for {self.root.name}. {caveat} assumes a large sample or nearly "
            "normal data."
        )


class NormalApproximation(PivotMethod):
    """Takes the pivot to be standard normal. Coverage is approximate.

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

    ddof: int | None = None
    _procedure_class = _Reference


class StudentT(PivotMethod):
    """Takes the pivot to follow Student's t. Coverage is approximate.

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
    _procedure_class = _Reference

    def __init__(self, pivot: Pivot | None = None, *, ddof: int = 1) -> None:
        super().__init__(pivot)
        set_arguments(self, ddof=integer("ddof", ddof, 0))
