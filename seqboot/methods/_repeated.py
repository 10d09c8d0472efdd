"""Repeated confidence intervals (Jennison and Turnbull 1989)."""

from __future__ import annotations

import math
from typing import Self

import numpy as np

from seqboot._checks import warn
from seqboot._core.laws import normal_law
from seqboot._described import user_defined
from seqboot._types import Floats
from seqboot.methods._base import IntervalMethod
from seqboot.methods._stopped_sum import (
    boundary_rule,
    information,
    is_parametric,
    overran,
    require_law,
)
from seqboot.methods._tails import Inference, TailFunction
from seqboot.methods._trial import Trial
from seqboot.parameters._base import Parameter
from seqboot.pivots._sums import rising_root
from seqboot.rules._base import StoppingRule
from seqboot.rules._boundary import BoundaryRule

# Levels this close are the same one: bounds are often given to two or three decimals.
_SAME_LEVEL = 5e-4


def _efficacy_bounds(rule: BoundaryRule, alternative: str) -> tuple[Floats, Floats]:
    """The bounds that reject, mirrored if only one side does, for the limits that are wanted."""
    (lower, upper), (down, up) = rule._bounds, rule._rejecting_sides()
    lower, upper = lower if down else -upper, upper if up else -lower
    none = np.full(len(lower), np.inf)
    return -none if alternative == "greater" else lower, none if alternative == "less" else upper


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

    _needs_stop = False

    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        require_law(self, rule, parameter)
        if not (
            isinstance(rule, BoundaryRule) and rule._z_bounds() and any(rule._rejecting_sides())
        ):
            raise ValueError(
                f"Repeated needs fixed bounds on z that reject the null, and {rule!r} has none. "
                "Use a design such as GroupSequential.pocock, or Exact() once the rule has stopped."
            )
        return self

    def _own_tails(self, trial: Trial) -> TailFunction:
        raise ValueError("Repeated() tests each theta at one level only; for tails, use Exact().")

    def _limits(self, trial: Trial, alternative: str) -> tuple[float, float]:
        if overran(trial):
            raise ValueError(
                'A repeated interval is valid only at a look. Pass overrun="ignore" to cut the '
                "data there, or use Exact() to include late data after a stop."
            )
        lower, upper = _efficacy_bounds(boundary_rule(trial), alternative)
        bounds = np.array([upper[trial._stop.look], lower[trial._stop.look]])
        solve = _score_limits if is_parametric(trial) else _normal_limits
        low, high = np.clip(solve(trial, bounds), *trial.parameter.bounds).tolist()
        return low, high

    def _level(self, trial: Trial, alternative: str) -> float:
        """The chance that the intervals at all the looks hold theta."""
        rule = boundary_rule(trial)
        if rule._plans_information():
            rule = rule._untruncated()
            sizes = rule.looks.astype(float)
        else:
            sizes = information(trial)
        bounds = _efficacy_bounds(rule._normal_rule or rule, alternative)
        return float(normal_law(sizes, *bounds).exit_probabilities(0.0).neither.sum())

    def _infer(self, trial: Trial, level: float, alternative: str) -> Inference:
        if user_defined(self, "tails"):
            return super()._infer(trial, level, alternative)
        low, high = self._limits(trial, alternative)
        attained = self._level(trial, alternative)
        if abs(attained - level) > min(_SAME_LEVEL, (1 - level) / 10):
            warn(
                f"The rule's bounds give a repeated interval of level {attained:.4f}, not the "
                f"{level:g} asked for. Pass confidence_level={attained:.4f}, or design the rule "
                "for the level you want."
            )
        z = float(trial.outcome.z[0])
        pvalue = boundary_rule(trial)._repeated_pvalue(trial._stop.look, z, alternative)
        return Inference(low, high, trial.estimate, pvalue, attained, (0.0, 0.0), None)

    def _rejects(self, trial: Trial, theta: float, level: float) -> tuple[bool, bool]:
        if user_defined(self, "tails"):
            return super()._rejects(trial, theta, level)
        low, high = self._limits(trial, "two-sided")
        return theta < low, theta > high

    def _in_words(self, trial: Trial, inference: Inference) -> str:
        mirrored = not all(boundary_rule(trial)._rejecting_sides())
        return (
            f"Repeated interval from the rule's efficacy bounds{', mirrored' * mirrored}. It holds "
            "at all the looks at once, stopped or not, and the bounds fix its level. The estimate "
            "is the naive one. Assumes that z is normal at every look."
        )


def _normal_limits(trial: Trial, bounds: Floats) -> Floats:
    """The thetas against which z equals these bounds, with the rule's standard error."""
    error = float(trial.outcome._reading.monitored()._rule_error[0])
    if not 0 < error < math.inf:
        return -np.copysign(np.inf, bounds)
    return trial.rule.null + (float(trial.outcome.z[0]) - bounds) * error


def _score_limits(trial: Trial, bounds: Floats) -> Floats:
    """The same for a family, whose standard error changes with theta: Wilson's limits."""
    parameter, root_n = trial.parameter, math.sqrt(trial._model.size)

    def shortfall(thetas: Floats) -> Floats:
        cumulants = parameter._cumulants(thetas)
        assert cumulants is not None
        return bounds - (trial.estimate - thetas) * root_n / np.sqrt(cumulants[0])

    scale = trial.estimate or trial.standard_error
    limits = rising_root(shortfall, 2, parameter.bounds[1], scale)
    # An estimate at an end of the range is itself the limit on that side.
    at_end = np.equal(parameter.bounds, trial.estimate)
    return np.where(np.isinf(bounds), -bounds, np.where(at_end, trial.estimate, limits))
