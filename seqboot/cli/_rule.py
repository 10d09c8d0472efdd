"""Builds the stopping rule that the flags describe. A flag that it would not use is an error."""

from argparse import Namespace
from typing import Any

from seqboot._checks import MAX_AGGREGATED, MAX_TREATMENTS, integer
from seqboot._types import Ints
from seqboot.cli._adaptation import Adaptation
from seqboot.cli._errors import UsageError, doubt
from seqboot.cli._flags import given, options, refuse, require
from seqboot.cli._parameter import monitor_from, sigma_from
from seqboot.cli._plan import Plan
from seqboot.cli._sources import Source
from seqboot.parameters._adjustable import with_factors
from seqboot.rules import (
    FixedPrecision,
    FixedSample,
    GroupSequential,
    RepeatedSignificanceTest,
    StoppingRule,
)

_EVERY_LOOK = ("--critical-value", "--n-min", "--n-max")
_TARGETS = ("--precision", "--half-width")
_PRECISION = (*_TARGETS, "--relative", "--growth")
_BOUNDS = ("--upper", "--lower")
_OF_ERROR = ("--spending", "--alpha", "--gamma", "--allocation")
_COMPUTING = (*_OF_ERROR, "--spending-time", "--design-alternative")
_SPENDING = (*_COMPUTING, "--futility", "--non-binding")
_SIZE = ("--effect", "--power", "--control-rate", "--futility-spending", "--futility-gamma")
_SIZING = (*_SIZE, "--fractions", "--binding")
_LEAST_ALLOCATION = 0.01  # that a design takes; its comparisons are then all but independent


def _alternative(arguments: Namespace) -> str:
    return arguments.design_alternative or arguments.alternative or "two-sided"


def _sized(arguments: Namespace, **watched: Any) -> GroupSequential:
    first = given(arguments, *_SIZING)[0]
    require(arguments, *dict.fromkeys([first, "--effect", "--power", "--alpha"]))
    fixed = *_EVERY_LOOK, *_BOUNDS, "--every", "--n-planned", "--spending-time"
    refuse(arguments, fixed, "cannot go with --effect, from which the looks and bounds follow")
    refuse(arguments, ["--futility"], "cannot go with --effect; use --futility-spending")
    for flag in given(arguments, "--binding", "--non-binding"):
        require(arguments, flag, "--futility-spending")
    if arguments.binding:
        refuse(arguments, ["--non-binding"], "cannot go with --binding")
    if len(given(arguments, "--looks", "--fractions")) != 1:
        raise UsageError(
            "--effect needs either the number of equal looks, as in --looks 3, or their shares, as "
            "in --fractions 0.5,0.8,1."
        )
    shares = arguments.looks or arguments.fractions
    if arguments.looks and len(shares) > 1 and shares[-1] != 1:
        raise UsageError(f"--effect finds the sizes, so give their number: --looks {len(shares)}.")
    return GroupSequential.design(
        shares[0] if len(shares) == 1 else shares,
        alternative=_alternative(arguments),
        sigma=sigma_from(arguments),
        **options(arguments, *_OF_ERROR, *_SIZE, "--binding", "--n-treatments"),
        **watched,
    )


def _futility(arguments: Namespace) -> dict[str, Any]:
    if arguments.non_binding:
        require(arguments, "--non-binding", "--futility")
    return {"futility": arguments.futility, "binding": not arguments.non_binding}


def _spent(arguments: Namespace, looks: Any, planned: Any, **watched: Any) -> GroupSequential:
    require(arguments, "--spending", "--alpha")
    if arguments.allocation is not None:
        require(arguments, "--allocation", "--n-treatments")
    if not arguments.non_binding and _alternative(arguments) == "two-sided":
        reason = (
            "is for a one-sided design; add --design-alternative greater or less, or --non-binding"
        )
        refuse(arguments, ["--futility"], reason)
    return GroupSequential.alpha_spending(
        looks,
        alternative=_alternative(arguments),
        n_planned=planned,
        **options(arguments, *_OF_ERROR, "--spending-time", "--n-treatments"),
        **_futility(arguments),
        **watched,
    )


def _looks_of(source: Source) -> Ints:
    """Every rule stops at its last look, so it matters whether the last row was to be the last."""
    arguments = source.arguments
    if arguments.n_planned is not None:
        return source.looks(integer("n_planned", arguments.n_planned, most=MAX_AGGREGATED))
    if arguments.command == "interim":
        raise UsageError("Give the size at which the study is to end, with --n-planned or --rule.")
    looks = source.looks(None)
    doubt(
        f"Took the study to have been planned to end with the data, at {looks[-1]}. Pass "
        f"--n-planned {looks[-1]} to confirm that, or the planned size if it stopped early."
    )
    return looks


def _grouped(source: Source, **watched: Any) -> StoppingRule:
    arguments, spends = source.arguments, given(source.arguments, "--spending", "--alpha")
    looks, planned = arguments.looks, arguments.n_planned
    if given(arguments, *_BOUNDS):
        refuse(arguments, _COMPUTING, "computes bounds, so it cannot go with --upper or --lower")
    elif not spends:
        refuse(arguments, _COMPUTING, "also needs --spending and --alpha")
        refuse(arguments, _SPENDING, "also needs --upper or --lower, or --spending and --alpha")
        if looks is None or len(looks) > 1:
            raise UsageError("--looks also needs --upper or --lower, or --spending and --alpha.")
    if looks is None:
        looks = _looks_of(source)
        planned = None if planned == looks[-1] else planned
    elif not spends:
        refuse(arguments, ["--n-planned"], "also needs --spending and --alpha")
    if spends:
        return _spent(arguments, looks, planned, **watched)
    if not given(arguments, *_BOUNDS) and source.is_fixed():
        return FixedSample(looks[0], **watched)
    if len(given(arguments, *_BOUNDS)) == 2 and not arguments.non_binding:
        refuse(arguments, ["--futility"], "needs --non-binding beside both --upper and --lower")
    futility = _futility(arguments)
    return GroupSequential(looks, arguments.upper, arguments.lower, **futility, **watched)


def _precise(source: Source, **watched: Any) -> FixedPrecision:
    arguments = source.arguments
    first = given(arguments, *_PRECISION)[0]
    if not given(arguments, *_TARGETS):
        raise UsageError(f"{first} also needs --precision or --half-width.")
    of_tests = "--critical-value", "--t-quantiles", "--n-treatments", *_BOUNDS, *_SPENDING, *_SIZING
    others = {*_TARGETS, *of_tests, "--looks", "--n-planned"} - {first}
    refuse(arguments, sorted(others), f"cannot go with {first}")
    if source.timed():
        raise UsageError(f"--time gives the looks, so it cannot go with {first}.")
    require(arguments, first, "--n-min", "--n-max")
    watched |= options(arguments, "--n-min", "--n-max", "--every", "--relative", "--growth")
    if arguments.half_width is None:
        return FixedPrecision(arguments.precision, **watched)
    return FixedPrecision.from_half_width(arguments.half_width, **watched)


def _described(source: Source, **watched: Any) -> StoppingRule:
    arguments = source.arguments
    if given(arguments, *_PRECISION):
        return _precise(source, **watched)
    if given(arguments, *_SIZING):
        return _sized(arguments, **watched)
    planned = () if given(arguments, "--adapted") else ("--looks",)  # beside those that happened
    if given(arguments, *planned, *_EVERY_LOOK) and source.timed():
        raise UsageError(
            "--time gives the looks, so it cannot go with --looks or --critical-value."
        )
    if given(arguments, *_EVERY_LOOK) and arguments.looks is None:
        others = *_BOUNDS, *_SPENDING, "--n-planned", "--n-treatments"
        refuse(arguments, others, "goes with --looks, not with --critical-value")
        require(arguments, *_EVERY_LOOK)
        return RepeatedSignificanceTest(**options(arguments, *_EVERY_LOOK, "--every"), **watched)
    if not source.timed():
        refuse(arguments, ["--every"], "needs --time, or --critical-value")
    if arguments.looks is None and not (
        source.has_looks() and given(arguments, *_BOUNDS, *_SPENDING)
    ):
        hint = (
            " These data have their own looks, so leave out --looks." if source.has_looks() else ""
        )
        raise UsageError(
            "Give the stopping rule: --rule plan.json; --critical-value C, --precision SE or "
            "--half-width H, with --n-min N --n-max N; or "
            f"--looks 50,100 with --upper and --lower or with --spending NAME --alpha A.{hint}"
        )
    refuse(arguments, _EVERY_LOOK, "cannot go with --looks, which takes --upper and --lower")
    return _grouped(source, **watched)


def _kept(source: Source, plan: Plan, moves: bool, **watched: Any) -> StoppingRule:
    """A plan that `moves` and spends its error does so at the looks of data that have their own."""
    arguments = source.arguments
    if arguments.looks is not None:
        refuse(arguments, ["--every"], "cannot go with --looks")
        if source.timed():
            raise UsageError("--time gives the looks, so it cannot go with --looks.")
        return plan.at(arguments.looks, bool(arguments.final), **watched)
    if source.timed() and moves:
        return plan.following(source.looks(plan.size), **watched)
    if source.timed():
        return plan.as_planned(**watched)
    refuse(arguments, ["--every"], "needs --time, as the plan has its own looks")
    if moves and source.has_looks() and plan.can_move():
        # Where they agree so far, so do the bounds: a later run cannot undo this one's verdict.
        pairs = zip(source.looks(None), plan.rule.looks, strict=False)
        if any(taken != planned for taken, planned in pairs):
            return plan.following(source.looks(plan.size), **watched)
    return plan.as_planned(**watched)


def _allocation_for_bounds(arguments: Namespace) -> float | None:
    """Where there are data, the flag is theirs. Only bounds for --n-treatments need it too."""
    allocation = arguments.allocation
    if arguments.command == "design":
        return allocation
    if arguments.n_treatments is None or arguments.alpha is None:
        return None
    if not isinstance(allocation, dict):
        return allocation
    # The least makes the comparisons least correlated, and so gives the strictest bounds.
    return max(min(allocation.values()), _LEAST_ALLOCATION)


def rule_from(source: Source) -> StoppingRule:
    """The rule for these data. Any flag that a plan stands for is given its value."""
    arguments = source.arguments
    arguments.allocation = _allocation_for_bounds(arguments)
    if arguments.final:
        require(arguments, "--final", "--rule", "--looks")
    plan = None if arguments.rule is None else Plan(arguments.rule)
    adaptation = Adaptation(arguments, plan)
    if plan is not None:
        fixed = *_EVERY_LOOK, *_PRECISION, *_BOUNDS, *_SPENDING, *_SIZING, "--n-planned"
        refuse(arguments, [*fixed, "--t-quantiles"], "cannot go with --rule, which has the bounds")
        plan.fill(arguments, bool(adaptation))
    if arguments.n_treatments is not None:
        arguments.n_treatments = integer(
            "n_treatments", arguments.n_treatments, most=MAX_TREATMENTS
        )
    arguments.parameter = arguments.parameter or source.default_parameter()
    monitor: Any = monitor_from(arguments, (plan and plan.monitor) or {})
    if (factors := source.factors()) is not None:
        monitor = with_factors(monitor, factors)
    watched = {"monitor": monitor, "null": arguments.null}
    rule: Any = (
        _described(source, **watched)
        if plan is None
        else _kept(source, plan, not adaptation, **watched)
    )
    rule = rule.with_t_quantiles() if arguments.t_quantiles else rule
    rule = adaptation.of(rule, source) if adaptation else rule
    return rule if arguments.truncate is None else rule.truncated(arguments.truncate)
