"""The contract between a method and everything above it."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from seqboot._core.one_mean._one_mean import Handle
from seqboot._messages import Message
from seqboot._models import Estimand, Resampling
from seqboot._types import Flags
from seqboot.methods._futility import FutilityTails
from seqboot.methods._tails import Inference, TailFunction, naive_tails, tail_of
from seqboot.methods._trial import Batch, OutOfReach, StoppedTrial, Trial
from seqboot.pivots._base import Root
from seqboot.rules._stopping import Stopping
from seqboot.samples._sample import Sample


class Question(NamedTuple):
    """What is to be estimated, after which rule, and what the data offer for resampling."""

    stopping: Stopping
    estimand: Estimand
    resampling: Resampling

    @classmethod
    def of(cls, sample: Sample, stopping: Stopping, estimand: Estimand) -> Question:
        """Raises if no method could analyse such data after this rule."""
        plan = stopping.plan()
        resampling = stopping.resampling(sample, estimand)
        if resampling.refusal:
            plan.refuse_means("such data")
        elif estimand.function is None and not plan.reads_monitor:
            plan.refuse_means(repr(estimand))
        return cls(stopping, estimand, resampling)

    @property
    def monitored(self) -> bool:
        """False for a secondary endpoint."""
        return self.estimand.same_quantity(self.stopping.monitor)


class Procedure:
    """What an `IntervalMethod` does. A subclass overrides `tails`, and others for speed."""

    needs_stop = True  # false for one that is valid at any look, stopped or not
    uses_bias = False  # whether it may read `Outcome.bias`

    def __init__(self, method: Any) -> None:
        self.method, self.name = method, type(method).__name__

    def check_data(self, resampling: Resampling) -> None:
        """Raise if its own `tails` have no meaning for this kind of data."""

    def check_choice(self) -> None:
        """Raise if it cannot be used for the winner of several treatments."""
        raise ValueError(
            Message(
                "`{method}` does not apply to the winner of several treatments. Use "
                "`Hybrid(NaivePivot())`, which reruns the choice.",
                method=self.label(),
            )
        )

    def settled(self, question: Question) -> Procedure:
        """This with its defaults settled. Raises if it has no meaning here."""
        return self

    def check_level(self, stopping: Stopping, level: float) -> None:
        """For a study: warn if its two-sided intervals will have some other level."""

    def tails(self, trial: StoppedTrial) -> TailFunction:
        raise TypeError(f"{self.name} must define tails(self, trial, theta).")

    def test(self, trial: StoppedTrial) -> TailFunction:
        """`tails`, allowing for any futility that does not bind."""
        if trial.planned.futility is None:
            return self.tails(trial)
        return FutilityTails(trial, self.tails)

    def infer(self, trial: StoppedTrial, level: float, alternative: str) -> Inference:
        return self.test(trial).invert(level, alternative)

    def misses(self, trial: StoppedTrial, theta: float, level: float) -> tuple[bool, bool]:
        """`rejects`, allowing for it as `test` does."""
        if trial.planned.futility is None:
            return self.rejects(trial, theta, level)
        rejects = cache(lambda view: self.rejects(view, theta, level))
        low, high = (all(rejects(x)[side > 0] for x in trial.for_limit(side)) for side in (-1, 1))
        return low, high

    def rejects(self, trial: StoppedTrial, theta: float, level: float) -> tuple[bool, bool]:
        """Whether the two-sided interval's test rejects theta as too low, and as too high."""
        return self.tails(trial).rejects(theta, tail_of(level, "two-sided"))

    def rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        """`rejects` for many trials at once, as two rows; None if it needs them one by one."""
        return None

    def handle(self, question: Question) -> Handle | None:
        """The whole of `infer` for the C interface, if that can do it."""
        return None

    def label(self) -> str:
        """A short name for tables."""
        return repr(self.method)

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        """The method and what it assumes."""
        return f"{self.name}, defined by the user."


class PivotProcedure(Procedure):
    """Finds the quantiles of a root."""

    def __init__(self, method: Any) -> None:
        super().__init__(method)
        self.root: Root = method.pivot._as_contract
        self.uses_bias = self.root.uses_bias

    def check_choice(self) -> None:
        if self.root.form is None or self.root.form.corrected:
            super().check_choice()

    def settled(self, question: Question) -> Procedure:
        if self.root.check is not None:
            self.root.check(question.stopping, question.estimand)
        return self

    def label(self) -> str:
        return f"{self.name}({type(self.root.pivot).__name__})"


class UserProcedure(Procedure):
    """For a method whose `tails` a user wrote. It is `settled` like the class it came from."""

    uses_bias = True

    def __init__(self, inherited: Procedure) -> None:
        super().__init__(inherited.method)
        self.inherited, self.needs_stop = inherited, inherited.needs_stop

    def settled(self, question: Question) -> Procedure:
        return UserProcedure(self.inherited.settled(question))

    def tails(self, trial: StoppedTrial) -> TailFunction:
        return _UserTails(trial, self.method)

    def label(self) -> str:
        return self.inherited.label()


class _UserTails(TailFunction):
    # A user's method may well resample, so that each value is costly and the function has steps.
    tolerance, scan_step, clearance = 1e-7, 0.15, 0.5

    def __init__(self, trial: StoppedTrial, method: Any) -> None:
        super().__init__(trial)
        self.method, self.shown = method, Trial(trial)  # their `tails` may keep things in it

    def at(self, theta: float) -> tuple[float, float]:
        try:
            answer = self.method.tails(self.shown, theta)
        except OutOfReach:
            return naive_tails(self.trial, theta)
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
