"""The base class of interval methods."""

from __future__ import annotations

from typing import Self

from seqboot._checks import instance
from seqboot._described import Described, user_defined
from seqboot._types import Flags
from seqboot.methods._tails import Inference, TailFunction, tail_of
from seqboot.methods._trial import Batch, OutOfReach, Trial
from seqboot.parameters._base import Parameter
from seqboot.pivots._base import Pivot
from seqboot.pivots._roots import NaivePivot
from seqboot.rules._base import StoppingRule
from seqboot.samples._sample import Sample


class IntervalMethod(Described):
    """Tests each theta. Subclass it and override `tails`; the package inverts the test.

    Examples
    --------
    >>> from scipy import stats
    >>> class Cauchy(sb.IntervalMethod):
    ...     def tails(self, trial, theta):
    ...         root = (trial.estimate - theta) / trial.standard_error
    ...         return stats.cauchy.sf(root), stats.cauchy.cdf(root)
    >>> result = sb.confidence_interval([1.0, 3.0], sb.FixedSample(2), method=Cauchy())
    >>> round(result.high, 3)
    14.706
    """

    #: False for a method that is valid at any look, stopped or not.
    _needs_stop = True

    def tails(self, trial: Trial, theta: float) -> tuple[float, float]:
        """The chances under `theta` of an outcome at least, and at most, as high as the observed.

        The first must rise with theta from near 0 to near 1, though it need not be monotone.
        """
        return self._own_tails(trial).at(theta)

    def _own_tails(self, trial: Trial) -> TailFunction:
        raise TypeError(f"{type(self).__name__} must define tails(self, trial, theta).")

    def _tail_function(self, trial: Trial) -> TailFunction:
        return _UserTails(trial, self) if user_defined(self, "tails") else self._own_tails(trial)

    def _check_sample(self, sample: Sample) -> None:
        """Raise if it has no meaning for this kind of data."""

    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        """This method with its defaults settled. Raises if it has no meaning here."""
        return self

    def _may_use_bias(self) -> bool:
        return user_defined(self, "tails")

    def _infer(self, trial: Trial, level: float, alternative: str) -> Inference:
        return self._tail_function(trial).invert(level, alternative)

    def _rejects(self, trial: Trial, theta: float, level: float) -> tuple[bool, bool]:
        """Whether the two-sided interval's test rejects theta as too low, and as too high."""
        return self._tail_function(trial).rejects(theta, tail_of(level, "two-sided"))

    def _rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        """`_rejects` for many trials at once, as two rows; None if it needs them one by one."""
        return None

    def _label(self) -> str:
        """A short name for tables."""
        return repr(self)

    def _in_words(self, trial: Trial, inference: Inference) -> str:
        """The method and what it assumes."""
        return f"{type(self).__name__}, defined by the user."


class PivotMethod(IntervalMethod):
    """A method that finds the quantiles of a root."""

    pivot: Pivot

    def __init__(self, pivot: Pivot | None = None) -> None:
        self._fix(_pivot_given=pivot is not None)
        if pivot is None:
            pivot = self._default_pivot()
        self._set(pivot=instance("pivot", pivot, Pivot, "NaivePivot()"))

    _pivot_given: bool

    def _default_pivot(self) -> Pivot:
        return NaivePivot()

    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        self.pivot._check(rule, parameter)
        return self

    def _may_use_bias(self) -> bool:
        return self.pivot._may_use_bias() or super()._may_use_bias()

    def _label(self) -> str:
        return f"{type(self).__name__}({type(self.pivot).__name__})"


class _UserTails(TailFunction):
    # A user's method may well resample, so that each value is costly and the function has steps.
    tolerance, scan_step, clearance = 1e-7, 0.15, 0.5

    def __init__(self, trial: Trial, method: IntervalMethod) -> None:
        super().__init__(trial)
        self.method = method

    def at(self, theta: float) -> tuple[float, float]:
        try:
            answer = self.method.tails(self.trial, theta)
        except OutOfReach:
            return (0.0, 1.0) if theta < self.trial.estimate else (1.0, 0.0)
        try:
            upper, lower = (float(x.item() if hasattr(x, "item") else x) for x in answer)
        except (TypeError, ValueError):
            upper = lower = -1.0
        if not (0 <= upper <= 1 and 0 <= lower <= 1):
            raise ValueError(
                f"{type(self.method).__name__}.tails returned {answer!r} at theta={theta!r}; it "
                "must return two probabilities, (upper, lower)."
            )
        return upper, lower
