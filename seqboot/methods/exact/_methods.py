"""Inference from the law of the stop: over all looks, or given the one that stopped."""

import math
from bisect import bisect_left

import numpy as np

from seqboot._checks import NoInterval, flag
from seqboot._described import set_arguments
from seqboot._messages import Message, python_only
from seqboot._types import Flags
from seqboot.methods._base import IntervalMethod, PivotMethod
from seqboot.methods._procedure import PivotProcedure, Procedure, Question
from seqboot.methods._tails import Inference, TailFunction
from seqboot.methods._trial import Batch, StoppedTrial
from seqboot.methods.exact._law import few_degrees, require_law, stopped_sum
from seqboot.pivots._base import Pivot
from seqboot.pivots._orderings import StagewiseOrdering
from seqboot.pivots._sums import ExactOrdering
from seqboot.rules._decision import FUTILE

# Conditional tails are ratios of numbers like exp(-d**2 / 2) at d standard errors from the data.
# Beyond this d their logs keep too few digits, so the tails are held at their values there.
_CONDITIONAL_REACH = 1e5


class _ExactTails(TailFunction):
    tolerance = 1e-8

    def __init__(self, trial: StoppedTrial, ordering: ExactOrdering, mid_p: bool) -> None:
        super().__init__(trial)
        self.ordering, self.observed = ordering, stopped_sum(trial, use_t=True)
        self.exact_for_counts = trial.model.law is not None
        self.mid_p = mid_p and bool(self.observed.law.sum_law.cell)
        if ordering.ends_at_stop:
            self.observed.law, self.clearance = self.observed.law.until(self.observed.look), 0.0

    def at(self, theta: float) -> tuple[float, float]:
        observed, mean = self.observed.under(theta)
        thresholds = self.ordering.thresholds(observed, mean)
        below, above = observed.law.tails(mean, thresholds, mid_p=self.mid_p)
        return float(above[0]), float(below[0])

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        bounds = self.trial.stopping.decision.bounds
        return [] if bounds and bounds.normal else few_degrees(self.trial, tail)


class _Exact(PivotProcedure):
    check_choice = Procedure.check_choice

    def _ordering(self) -> ExactOrdering:
        if self.root.ordering is None:
            raise ValueError(
                Message(
                    "`Exact` cannot rank outcomes by `{pivot!r}`. Use `Hybrid({pivot!r})`, or "
                    "`Exact(StagewiseOrdering())`{others}.",
                    others=python_only(
                        "; it also takes LikelihoodRatioOrdering(), SampleMeanOrdering(), "
                        "ScoreOrdering() and NaivePivot()"
                    ),
                    pivot=self.root.pivot,
                )
            )
        return self.root.ordering

    def settled(self, question: Question) -> Procedure:
        require_law(self.name, question)
        self._ordering()
        return super().settled(question)

    def tails(self, trial: StoppedTrial) -> TailFunction:
        return _ExactTails(trial, self._ordering(), self.method.mid_p)

    def rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        stopping, estimand = batch.stopping, batch.model.estimand
        if estimand is not stopping.monitor or estimand.statistic.sd(stopping.null) is None:
            return None
        # Every trial has the same law, so each tail is monotone in the root.
        order = np.argsort(self.root.values(batch.outcome, theta)).tolist()

        def rejects(index: int) -> tuple[bool, bool]:
            trial = StoppedTrial(stopping, *batch.stopped(index), int(batch.seeds[index]))
            return self.rejects(trial, theta, level)

        rejected = np.zeros((2, len(order)), bool)
        rejected[0, order[bisect_left(order, True, key=lambda i: rejects(i)[0]) :]] = True
        rejected[1, order[: bisect_left(order, True, key=lambda i: not rejects(i)[1])]] = True
        return rejected

    def label(self) -> str:
        return f"{super().label()} mid-p" if self.method.mid_p else super().label()

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        how = "numerical integration."
        if trial.model.law is not None and trial.model.law.sum_law.cell:
            share = "half (mid-p)" if self.method.mid_p else "in full, which is conservative"
            how = f"listing the outcomes. Each tail counts the observed one {share}."
        late = " The late analysis replaces the look that stopped (the deletion method)."
        return (
            f"Exact calculation, by {how} Outcomes are ranked by {self.root.name}. "
            f"{trial.model.remarks.assumptions()}{late if trial.overran else ''}"
        )


class Exact(PivotMethod):
    """Computes the chance of an outcome as extreme as the data's, with no simulation.

    It is exact for a normal mean with known variance, `Proportion`, `PoissonRate` and
    `ExponentialMean`. For `Summaries` and any other parameter it takes the rule's z to be normal,
    with the variance that the data suggest under each theta. The rule must compare z with bounds,
    at up to 2,000 looks, or any number for a `Proportion`. With ``overrun="include"`` the late
    analysis replaces the look that stopped (Whitehead's deletion method).

    Parameters
    ----------
    pivot : Pivot, optional
        `StagewiseOrdering` (the default), `LikelihoodRatioOrdering`, `SampleMeanOrdering`,
        `ScoreOrdering` or `NaivePivot`.
    mid_p : bool
        With counts, both tails include the observed outcome, which makes the interval
        conservative; True counts half of it in each. It changes nothing for continuous data.

    Examples
    --------
    >>> simon = sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25)
    >>> responses = [0, 1] * 20 + [0]
    >>> result = sb.confidence_interval(responses, simon, method=sb.Exact(mid_p=True))
    >>> round(result.low, 3), round(result.high, 3)
    (0.339, 0.641)
    """

    mid_p: bool
    _procedure_class = _Exact

    def __init__(self, pivot: Pivot | None = None, *, mid_p: bool = False) -> None:
        super().__init__(StagewiseOrdering() if pivot is None else pivot)
        set_arguments(self, mid_p=flag("mid_p", mid_p))


class _ConditionalTails(TailFunction):
    tolerance, clearance = 1e-8, 0.0  # given the look, the law is an exponential family

    def __init__(self, trial: StoppedTrial) -> None:
        super().__init__(trial)
        if trial.overran:
            raise ValueError(
                Message(
                    '`Conditional()` cannot use data from after the stop. Pass `overrun="ignore"`, '
                    "or use `Exact()` to include them."
                )
            )
        if trial.stop.verdict == FUTILE:
            raise NoInterval(
                Message(
                    "`Conditional()` needs to know why a trial stops at a look, and at a futility "
                    "bound that does not bind it may or may not. Use `Exact()`."
                )
            )
        self.observed, self.exact_for_counts = stopped_sum(trial), trial.model.law is not None
        reach = _CONDITIONAL_REACH * trial.standard_error
        self.range = trial.estimate - reach, trial.estimate + reach

    def at(self, theta: float) -> tuple[float, float]:
        observed, mean = self.observed.under(min(max(theta, self.range[0]), self.range[1]))
        below, above = observed.law.conditional_log_tails(mean, observed.look, observed.total)
        return math.exp(above[0]), math.exp(below[0])

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        found = few_degrees(self.trial, tail)
        if self.trial.stopping.futility is not None:
            found.append(
                Message(
                    "The trial went on past a futility bound, and `Conditional()` must know how "
                    "often trials do, so a limit may miss too often. Use `Exact()`."
                )
            )
        return found

    def invert(self, level: float, alternative: str) -> Inference:
        for side, end in enumerate(self.trial.estimand.bounds):
            endless = math.isinf(end) or self.trial.observed.on_log_scale
            if not endless or self.trial.observed.open_side == 2 * side - 1:
                continue
            tails = self.anywhere(end)
            if tails[side] > tails[1 - side]:
                raise NoInterval(
                    Message(
                        "The outcome is as near the boundary as a stop at this look can be, so the "
                        "conditional estimate is infinite. Use `Exact()`."
                    )
                )
        return super().invert(level, alternative)


class _Conditional(Procedure):
    def settled(self, question: Question) -> Procedure:
        require_law(self.name, question)
        return self

    def tails(self, trial: StoppedTrial) -> TailFunction:
        return _ConditionalTails(trial)

    def test(self, trial: StoppedTrial) -> TailFunction:
        """Trials that met no futility bound are alike, whatever they would have done at one."""
        return self.tails(trial.followed)

    def misses(self, trial: StoppedTrial, theta: float, level: float) -> tuple[bool, bool]:
        return self.rejects(trial.followed, theta, level)

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        assumed = trial.model.remarks.assumptions()
        return f"Exact calculation, among studies that stop at this look. {assumed}"


class Conditional(IntervalMethod):
    """Compares the data only with studies that stop at the same look.

    Its coverage holds among the trials that stop at any one look, and so overall. The price is
    width: just over a bound the interval can reach far beyond the null. It applies where `Exact`
    does, and makes the same assumptions.

    Examples
    --------
    >>> rule = sb.GroupSequential([50, 100], upper=[2.797, 1.977])
    >>> data = sb.Summaries([3.0 / 50**0.5], [1 / 50**0.5])
    >>> result = sb.confidence_interval(data, rule, method=sb.Conditional())
    >>> round(result.low, 3), round(result.estimate, 3), round(result.high, 3)
    (-2.152, -0.034, 0.631)
    """

    _procedure_class = _Conditional
