"""Builds the stopping rule that the flags describe."""

import inspect
from argparse import Namespace
from typing import Any

from seqboot.cli._choices import PARAMETERS
from seqboot.cli._errors import UsageError
from seqboot.cli._parser import given, refuse, require
from seqboot.parameters import Parameter
from seqboot.rules import GroupSequential, RepeatedSignificanceTest, StoppingRule

_EVERY_LOOK = ("--critical-value", "--n-min", "--n-max")
_OF_PARAMETER = {
    "--sigma": "a mean or a mean-difference",
    "--statistic": "a mean-ratio or a variance",
    "--intercept": "an autoregression",
}
_BOUNDS = ("--upper", "--lower")
_SPENDING = (
    "--spending",
    "--alpha",
    "--gamma",
    "--futility",
    "--non-binding",
    "--n-planned",
    "--design-alternative",
)


def _monitor(arguments: Namespace) -> Parameter:
    name = arguments.parameter or ("mean-difference" if given(arguments, "--arm") else "mean")
    kind, options = PARAMETERS[name], {}
    for flag in given(arguments, *_OF_PARAMETER):
        if flag[2:] not in inspect.signature(kind).parameters:
            raise UsageError(f"{flag} is for {_OF_PARAMETER[flag]}, not for --parameter {name}.")
        options[flag[2:]] = getattr(arguments, flag[2:])
    return kind(**options)


def _grouped(arguments: Namespace, **watched: Any) -> StoppingRule:
    if given(arguments, *_BOUNDS):
        refuse(arguments, _SPENDING, "computes bounds, so it cannot go with --upper or --lower")
        return GroupSequential(arguments.looks, arguments.upper, arguments.lower, **watched)
    if not given(arguments, "--spending", "--alpha"):
        refuse(arguments, _SPENDING, "also needs --spending and --alpha")
        if len(arguments.looks) > 1:
            raise UsageError("--looks also needs --upper or --lower, or --spending and --alpha.")
        return GroupSequential(arguments.looks, **watched)
    require(arguments, "--spending", "--alpha")
    alternative = arguments.design_alternative or arguments.alternative
    if arguments.non_binding:
        require(arguments, "--non-binding", "--futility")
    elif alternative == "two-sided":
        reason = (
            "is for a one-sided design; add --design-alternative greater or less, or --non-binding"
        )
        refuse(arguments, ["--futility"], reason)
    return GroupSequential.alpha_spending(
        arguments.looks,
        alpha=arguments.alpha,
        alternative=alternative,
        futility=arguments.futility,
        binding=not arguments.non_binding,
        spending=arguments.spending,
        gamma=arguments.gamma,
        n_planned=arguments.n_planned,
        **watched,
    )


def rule_from(arguments: Namespace) -> StoppingRule:
    """The rule. A flag that it would not use is an error."""
    watched = {"monitor": _monitor(arguments), "null": arguments.null}
    if arguments.looks is not None:
        refuse(arguments, _EVERY_LOOK, "cannot go with --looks, which takes --upper and --lower")
        rule = _grouped(arguments, **watched)
    elif given(arguments, *_EVERY_LOOK):
        refuse(arguments, _BOUNDS + _SPENDING, "goes with --looks, not with --critical-value")
        require(arguments, *_EVERY_LOOK)
        rule = RepeatedSignificanceTest(
            arguments.critical_value, n_min=arguments.n_min, n_max=arguments.n_max, **watched
        )
    else:
        raise UsageError(
            "Give the stopping rule: --critical-value C --n-min N --n-max N, or --looks 50,100 "
            "with --upper and --lower or with --spending NAME --alpha A."
        )
    return rule if arguments.truncate is None else rule.truncated(arguments.truncate)
