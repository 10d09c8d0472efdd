"""Repeated confidence intervals (Jennison and Turnbull 1989)."""

import math

import numpy as np

from seqboot._checks import warn
from seqboot._core.exact import normal_law
from seqboot._models import ObservationLaw
from seqboot._types import Floats
from seqboot.methods._base import IntervalMethod
from seqboot.methods._procedure import Procedure, Question
from seqboot.methods._tails import Inference, TailFunction
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.exact._law import information, require_law
from seqboot.pivots._sums import rising_root
from seqboot.rules.design._bounds import Bounds

# Levels this close are the same one: bounds are often given to two or three decimals.
_SAME_LEVEL = 5e-4


def _bounds_of(trial: StoppedTrial) -> Bounds:
    assert trial.stopping.decision.bounds is not None  # no other rule is accepted
    return trial.stopping.decision.bounds


def _efficacy_bounds(bounds: Bounds, alternative: str) -> tuple[Floats, Floats]:
    """The bounds that reject, mirrored if only one side does, for the limits that are wanted."""
    lower, upper, (down, up) = bounds.lower, bounds.upper, bounds.rejecting_sides
    lower, upper = lower if down else -upper, upper if up else -lower
    none = np.full(len(lower), np.inf)
    return -none if alternative == "greater" else lower, none if alternative == "less" else upper


class _Repeated(Procedure):
    needs_stop = False

    def settled(self, question: Question) -> Procedure:
        require_law(self.name, question)
        rule, bounds = question.stopping.rule, question.stopping.decision.bounds
        if bounds is None or not any(bounds.rejecting_sides):
            raise ValueError(
                f"Repeated needs fixed bounds on z that reject the null, and {rule!r} has none. "
                "Use a design such as GroupSequential.pocock, or Exact() once the rule has stopped."
            )
        return self

    def tails(self, trial: StoppedTrial) -> TailFunction:
        raise ValueError("Repeated() tests each theta at one level only; for tails, use Exact().")

    def _limits(self, trial: StoppedTrial, alternative: str) -> tuple[float, float]:
        if trial.overran:
            raise ValueError(
                'A repeated interval is valid only at a look. Pass overrun="ignore" to cut the '
                "data there, or use Exact() to include late data after a stop."
            )
        lower, upper = _efficacy_bounds(_bounds_of(trial), alternative)
        bounds = np.array([upper[trial.stop.look], lower[trial.stop.look]])
        law = trial.model.law
        found = _normal_limits(trial, bounds) if law is None else _score_limits(trial, bounds, law)
        low, high = np.clip(found, *trial.estimand.bounds).tolist()
        return low, high

    def _level(self, trial: StoppedTrial, alternative: str) -> float:
        """The chance that the intervals at all the looks hold theta."""
        bounds = _bounds_of(trial)
        if bounds.plans_information:
            bounds = bounds.whole or bounds
            sizes = bounds.schedule.looks.astype(float)
        else:
            sizes = information(trial)
        efficacy = _efficacy_bounds(bounds.normal or bounds, alternative)
        return float(normal_law(sizes, *efficacy).exit_probabilities(0.0).neither.sum())

    def infer(self, trial: StoppedTrial, level: float, alternative: str) -> Inference:
        low, high = self._limits(trial, alternative)
        attained = self._level(trial, alternative)
        if abs(attained - level) > min(_SAME_LEVEL, (1 - level) / 10):
            warn(
                f"The rule's bounds give a repeated interval of level {attained:.4f}, not the "
                f"{level:g} asked for. Pass confidence_level={attained:.4f}, or design the rule "
                "for the level you want."
            )
        z = float(trial.outcome.z[0])
        pvalue = _bounds_of(trial).repeated_pvalue(trial.stop.look, z, alternative)
        return Inference(low, high, trial.estimate, pvalue, attained, (0.0, 0.0), None)

    def rejects(self, trial: StoppedTrial, theta: float, level: float) -> tuple[bool, bool]:
        low, high = self._limits(trial, "two-sided")
        return theta < low, theta > high

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        mirrored = not all(_bounds_of(trial).rejecting_sides)
        return (
            f"Repeated interval from the rule's efficacy bounds{', mirrored' * mirrored}. It holds "
            "at all the looks at once, stopped or not, and the bounds fix its level. The estimate "
            "is the naive one. Assumes that z is normal at every look."
        )


def _normal_limits(trial: StoppedTrial, bounds: Floats) -> Floats:
    """The thetas against which z equals these bounds, with the rule's standard error."""
    error = float(trial.observed.monitored().z_error[0])
    if not 0 < error < math.inf:
        return -np.copysign(np.inf, bounds)
    return trial.stopping.null + (float(trial.outcome.z[0]) - bounds) * error


def _score_limits(trial: StoppedTrial, bounds: Floats, law: ObservationLaw) -> Floats:
    """The same where the standard error changes with theta: Wilson's limits."""
    estimand, root_n = trial.estimand, math.sqrt(trial.model.size)

    def shortfall(thetas: Floats) -> Floats:
        return bounds - (trial.estimate - thetas) * root_n / np.sqrt(law.cumulants(thetas)[0])

    scale = trial.estimate or trial.standard_error
    limits = rising_root(shortfall, 2, estimand.bounds[1], scale)
    # An estimate at an end of the range is itself the limit on that side.
    at_end = np.equal(estimand.bounds, trial.estimate)
    return np.where(np.isinf(bounds), -bounds, np.where(at_end, trial.estimate, limits))


class Repeated(IntervalMethod):
    """The repeated confidence interval: every theta that the rule's own bounds would not reject.

    It is valid at any look, stopped or not, for the monitored parameter only. It uses the efficacy
    bounds, mirrored if the rule is one-sided, and ignores those for futility. The bounds fix the
    level: the result reports it, and a warning says if it is not the one asked for. `estimate` is
    the naive one. `pvalue` is the repeated p-value, or None for bounds that were given as numbers.

    Examples
    --------
    >>> rule = sb.GroupSequential.obrien_fleming([50, 100], alpha=0.05)
    >>> result = sb.confidence_interval(sb.Summaries([0.3], [0.14]), rule, method=sb.Repeated())
    >>> result.boundary is None, round(result.low, 3), round(result.high, 3)
    (True, -0.092, 0.692)
    """

    _procedure_class = _Repeated
