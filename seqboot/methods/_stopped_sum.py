"""Finds the exact law behind a trial: its family, its information and its bounds."""

from __future__ import annotations

from typing import cast

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.laws import MAX_LOOKS, normal_law
from seqboot._types import Floats
from seqboot.methods._trial import Trial
from seqboot.parameters._base import Parameter
from seqboot.parameters._exponential import ExponentialFamilyMean
from seqboot.parameters._row_model import RowModel
from seqboot.parameters._summary_model import SummaryModel, positions
from seqboot.pivots._sums import FamilySum, NormalSum, StoppedSum
from seqboot.rules._base import StoppingRule
from seqboot.rules._boundary import BoundaryRule
from seqboot.rules._laws import family_law

# Looks that added no information are set this far apart, relative to it.
_LEAST_GAIN = 1e-8


def obstacle(rule: StoppingRule, parameter: Parameter) -> str | None:
    """Why no exact law describes this rule and parameter, if none does."""
    if not parameter._same_quantity(rule.monitor):
        return f"{parameter!r} is a secondary endpoint, not the monitored {rule.monitor!r}"
    if rule._z_bounds(np.ones(len(rule.looks))) is None:
        return f"{type(rule).__name__} does not just compare z with bounds, as a BoundaryRule does"
    if len(rule.looks) > MAX_LOOKS:
        return f"the rule has {len(rule.looks):,} looks, and the limit is {MAX_LOOKS:,}"
    return None


def require_law(method: object, rule: StoppingRule, parameter: Parameter) -> None:
    """Raise unless an exact law describes this rule and parameter."""
    reason = obstacle(rule, parameter)
    if reason is not None:
        raise ValueError(
            f"{type(method).__name__} does not apply: {reason}. Use Hybrid() with the "
            "observations, or NormalApproximation() with Summaries."
        )


def is_summarised(trial: Trial) -> bool:
    return isinstance(trial._model, SummaryModel)


def is_parametric(trial: Trial) -> bool:
    """Whether the law is that of the monitor's own family, and not a normal one."""
    return trial.parameter._parametric and not is_summarised(trial)


def overran(trial: Trial) -> bool:
    """Whether data from after the stop are included."""
    return bool(trial._model.overrun(trial._stop.look))


def boundary_rule(trial: Trial) -> BoundaryRule:
    assert isinstance(trial.rule, BoundaryRule)  # no other rule passes `require_law`
    return trial.rule


def stopped_sum(trial: Trial, *, use_t: bool = False) -> StoppedSum:
    """The trial as a draw from an exact law.

    Late data replace the look that stopped, and end the law there: the deletion method of
    Whitehead (1992). With `use_t`, the t bounds and the t statistic of a rule from
    `with_t_quantiles` are read as the normal ones with the same tail areas.
    """
    rule = boundary_rule(trial)
    if is_parametric(trial):
        return _family_sum(trial, rule)
    if use_t and rule._normal_rule is not None:
        return _normal_sum(trial, rule._normal_rule, rule._degrees(float(trial.outcome.n[0])))
    return _normal_sum(trial, rule, None)


def _family_sum(trial: Trial, rule: BoundaryRule) -> FamilySum:
    look, law = trial._stop.look, rule._family_law
    if overran(trial):
        sizes = np.append(law.sizes[:look], trial._model.size)
        lower, upper = (side[: look + 1] for side in rule._limits)
        law = family_law(rule.monitor, rule.null, sizes, lower, upper)
    return FamilySum(law, look, trial.estimate, trial.parameter)


def _normal_sum(trial: Trial, rule: BoundaryRule, degrees: float | None) -> NormalSum:
    look, late = trial._stop.look, overran(trial)
    with np.errstate(all="ignore"):
        final = trial.outcome._reading.monitored()
    z, error = float(final.z[0]), float(final._rule_error[0])
    if not (np.isfinite(z) and 0 < error < np.inf):
        raise NoInterval(
            "The rule's statistic has no standard error on these data, as when there are no "
            "events or no spread, so it has no normal law. Use Hybrid()."
        )
    sizes = information(trial)
    bounds = rule._z_bounds(float(final.standard_error[0]) * np.sqrt(sizes[look] / sizes))
    assert bounds is not None
    lower, upper = bounds
    met = lower[:look] >= upper[:look]
    if met.any():
        raise ValueError(
            f"The bounds meet at look {met.argmax() + 1}, so no trial reaches look {look + 1}. "
            "Check look=, which counts from 1."
        )
    planned = positions(rule.looks)
    as_planned = np.abs(sizes / planned * (planned[look] / sizes[look]) - 1).max() < 1e-12
    if as_planned and not late and rule._z_bounds() is not None:
        law = rule._normal_law
    else:
        part = slice(look + 1 if late else None)
        law = normal_law(sizes[part], lower[part], upper[part])
    if degrees is not None:  # the rule's z may divide by n where t divides by n - 1
        ratio = rule._t_factor(degrees)
        z, error = z / ratio, error * ratio
    return NormalSum(law, look, z, rule.null, error, degrees)


def plugs_in(trial: Trial) -> bool:
    """Whether the final variance estimate of independent rows stands for that at every look."""
    return trial.rule.monitor._estimates_variance and isinstance(trial._model, RowModel)


def information(trial: Trial) -> Floats:
    """The information at each look, over that of the data analysed, which take the stop's place.

    It is the observed one where that is known and grows, and otherwise follows the looks.
    """
    look, planned = trial._stop.look, positions(trial.rule.looks).astype(float)
    if plugs_in(trial):
        shares = planned[:look] / trial._model.size
    else:
        shares = _observed_shares(trial, planned)
    shares = np.append(shares, 1.0)
    margins = (1 + _LEAST_GAIN) ** np.arange(look, -1.0, -1)
    if not (shares[1:] > shares[:-1] * (1 + _LEAST_GAIN)).all():
        shares = np.minimum.accumulate((shares * margins)[::-1])[::-1] / margins
    return np.append(shares, planned[look + 1 :] / planned[look])


def _observed_shares(trial: Trial, planned: Floats) -> Floats:
    look, model = trial._stop.look, trial._model
    with np.errstate(all="ignore"):
        final = trial.outcome._reading.monitored()._rule_error[0]
        shares = (final / model.course()._rule_error[: look + 1]) ** 2
    known = (shares > 0) & (shares < np.inf)
    if not known[look]:
        shares[look], known[look] = 1.0, True
    # A look with no value takes it from the next one that has.
    source = np.flatnonzero(known)[np.cumsum(known) - known]
    shares = (shares[source] * planned[: look + 1] / planned[source])[:look]
    counted = not (trial.rule.monitor._orders_itself or is_summarised(trial))
    if counted and (np.diff(shares, append=1.0) <= 0).any():
        return planned[:look] / model.size
    return shares


def assumptions(trial: Trial) -> str:
    """What the law takes for granted, for the summary."""
    if is_parametric(trial):
        return f"Assumes {cast(ExponentialFamilyMean, trial.parameter)._law}."
    if is_summarised(trial):
        return "Assumes normal estimates with independent increments and these standard errors."
    if plugs_in(trial):
        return (
            "Approximate: the estimated variance is plugged in, and the estimate is taken to be "
            "normal."
        )
    if getattr(trial.rule.monitor, "sigma", None) is not None:
        return "Assumes normal observations with the given sigma."
    return "Approximate: the rule's z is taken to be normal, with the estimated information."
