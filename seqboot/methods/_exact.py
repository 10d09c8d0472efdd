"""Methods that take their tail probabilities from the exact law of the stop."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import Self

import numpy as np

from seqboot._checks import NoInterval, flag
from seqboot._described import user_defined
from seqboot._types import Flags
from seqboot.methods._base import IntervalMethod, PivotMethod
from seqboot.methods._stopped_sum import assumptions, overran, require_law, stopped_sum
from seqboot.methods._tails import Inference, TailFunction
from seqboot.methods._trial import Batch, Trial
from seqboot.parameters._base import Parameter
from seqboot.pivots import StagewiseOrdering
from seqboot.pivots._base import Pivot
from seqboot.pivots._sums import ExactPivot
from seqboot.rules._base import StoppingRule

# Conditional tails are ratios of numbers like exp(-d**2 / 2) at d standard errors from the data.
# Beyond this d their logs keep too few digits, so the tails are held at their values there.
_CONDITIONAL_REACH = 1e5


class _ExactTails(TailFunction):
    tolerance = 1e-8

    def __init__(self, trial: Trial, pivot: ExactPivot, mid_p: bool) -> None:
        super().__init__(trial)
        self.pivot, self.observed = pivot, stopped_sum(trial, use_t=True)
        self.law = pivot._law(self.observed)
        self.mid_p = mid_p and bool(self.law.family.cell)
        if pivot._monotone:
            self.clearance = 0.0

    def at(self, theta: float) -> tuple[float, float]:
        mean = self.observed.mean_of(theta)
        thresholds = self.pivot._thresholds(self.observed, self.law, mean)
        below, above = self.law.tails(mean, thresholds, mid_p=self.mid_p)
        return float(above[0]), float(below[0])


class Exact(PivotMethod):
    """Takes the root's quantiles from its exact law under the rule: (3.3), with no simulation.

    It is exact for a normal mean with known variance, `Proportion`, `PoissonRate` and
    `ExponentialMean`. For `Summaries` and any other parameter it takes the rule's z to be normal,
    and plugs in the estimated variance. The rule must compare z with bounds, at up to 2,000 looks.
    With ``overrun="include"`` the late analysis replaces the look that stopped (Whitehead's
    deletion method).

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
    >>> responses = [1] * 20 + [0] * 21
    >>> result = sb.confidence_interval(responses, simon, method=sb.Exact(mid_p=True))
    >>> round(result.low, 3), round(result.high, 3)
    (0.339, 0.641)
    """

    mid_p: bool

    def __init__(self, pivot: Pivot | None = None, *, mid_p: bool = False) -> None:
        super().__init__(pivot)
        self._set(mid_p=flag("mid_p", mid_p))

    def _default_pivot(self) -> Pivot:
        return StagewiseOrdering()

    def _exact_pivot(self) -> ExactPivot:
        if not isinstance(self.pivot, ExactPivot) or user_defined(self.pivot, "root"):
            raise ValueError(
                f"Exact has no law for {self.pivot!r}. Use Hybrid({self.pivot!r}), or "
                "Exact(StagewiseOrdering()); it also takes LikelihoodRatioOrdering(), "
                "SampleMeanOrdering(), ScoreOrdering() and NaivePivot()."
            )
        return self.pivot

    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        require_law(self, rule, parameter)
        self._exact_pivot()
        return super()._for(rule, parameter)

    def _own_tails(self, trial: Trial) -> TailFunction:
        return _ExactTails(trial, self._exact_pivot(), self.mid_p)

    def _rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        rule, parameter = batch.rule, batch.model.parameter
        known = parameter._n_arms == 1 and parameter._fixed_sd(rule.null) is not None
        if not known or parameter != rule.monitor:
            return None
        # Every trial has the same law, so each tail is monotone in the root.
        order = np.argsort(self.pivot._roots(batch.outcome, theta)).tolist()

        def rejects(index: int) -> tuple[bool, bool]:
            return self._rejects(batch.trial(index), theta, level)

        rejected = np.zeros((2, len(order)), bool)
        rejected[0, order[bisect_left(order, True, key=lambda i: rejects(i)[0]) :]] = True
        rejected[1, order[: bisect_left(order, True, key=lambda i: not rejects(i)[1])]] = True
        return rejected

    def _label(self) -> str:
        return super()._label() + " mid-p" * self.mid_p

    def _in_words(self, trial: Trial, inference: Inference) -> str:
        how = "recursive integration."
        if stopped_sum(trial).law.family.cell:
            share = "half (mid-p)" if self.mid_p else "in full, which is conservative"
            how = f"enumeration. Each tail counts the observed outcome {share}."
        late = " The late analysis replaces the look that stopped (the deletion method)."
        return (
            f"Exact law of {self.pivot._in_words()}, by {how} {assumptions(trial)}"
            f"{late * overran(trial)}"
        )


class _ConditionalTails(TailFunction):
    tolerance, clearance = 1e-8, 0.0  # given the look, the law is an exponential family

    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        if overran(trial):
            raise ValueError(
                'Conditional() cannot use data from after the stop. Pass overrun="ignore", or use '
                "Exact() to include them."
            )
        self.observed = stopped_sum(trial)
        reach = _CONDITIONAL_REACH * trial.standard_error
        self.range = trial.estimate - reach, trial.estimate + reach

    def at(self, theta: float) -> tuple[float, float]:
        observed = self.observed
        mean = observed.mean_of(min(max(theta, self.range[0]), self.range[1]))
        below, above = observed.law.conditional_log_tails(mean, observed.look, observed.total)
        return math.exp(above[0]), math.exp(below[0])

    def invert(self, level: float, alternative: str) -> Inference:
        for side, end in enumerate(self.trial.parameter.bounds):
            tails = self.at(end) if math.isinf(end) else (0.0, 0.0)
            if tails[side] > tails[1 - side]:
                raise NoInterval(
                    "The outcome is as near the boundary as a stop at this look can be, so the "
                    "conditional estimate is infinite. Use Exact()."
                )
        return super().invert(level, alternative)


class Conditional(IntervalMethod):
    """Uses the law of the estimate given the look at which the rule stopped.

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

    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        require_law(self, rule, parameter)
        return self

    def _own_tails(self, trial: Trial) -> TailFunction:
        return _ConditionalTails(trial)

    def _in_words(self, trial: Trial, inference: Inference) -> str:
        return f"Exact law of the estimate given the look that stopped. {assumptions(trial)}"
