"""Builds what the flags say is monitored, and what is estimated."""

import inspect
from argparse import Namespace
from typing import Any

from seqboot.cli._choices import PARAMETERS
from seqboot.cli._errors import UsageError
from seqboot.cli._flags import given, options, require
from seqboot.parameters import Parameter

_TAKEN_BY = {
    "sigma": "a mean or a mean-difference",
    "statistic": "a mean-ratio or a variance",
    "intercept": "an autoregression",
    "clock": "a log-hazard-ratio",
    "covariates": "a mean-difference, a mean-ratio or a proportion-difference",
    "numerator": "a ratio or a ratio-difference",
    "denominator": "a ratio or a ratio-difference",
}


def sigma_from(arguments: Namespace) -> Any:
    """A number, a pair, or None."""
    values = arguments.sigma
    return values[0] if values and len(values) == 1 else values


def _made(name: str, keywords: dict[str, Any], flag: str) -> Parameter:
    accepted = inspect.signature(PARAMETERS[name]).parameters
    for key in keywords:
        if key == "column" and key not in accepted:
            raise UsageError(f"{flag} {name} cannot go with --secondary.")
        if key in _TAKEN_BY and key not in accepted:
            raise UsageError(f"--{key} is for {_TAKEN_BY[key]}, not for {flag} {name}.")
    return PARAMETERS[name](**keywords)


def monitor_from(arguments: Namespace, planned: dict[str, Any]) -> Parameter:
    """`planned` is a plan's monitor as it was stored, for what no flag sets."""
    name = arguments.parameter
    keywords = {key: value for key, value in planned.items() if key not in ("type", "factors")}
    keywords |= options(arguments, "--statistic", "--intercept", "--clock")
    if name != "ratio":  # which reads the table's two columns in order
        keywords |= options(arguments, "--numerator", "--denominator")
    if given(arguments, "--sigma") and not given(arguments, "--effect"):  # then only assumed
        keywords["sigma"] = sigma_from(arguments)
    if baselines := options(arguments, "--covariates", "--factors"):
        keywords["covariates"] = list(dict.fromkeys(x for xs in baselines.values() for x in xs))
    if given(arguments, "--secondary") or baselines:
        keywords |= options(arguments, "--column")
    return _made(name, keywords, "--parameter")


def secondary_from(arguments: Namespace) -> Parameter | None:
    if arguments.secondary_parameter is not None:
        require(arguments, "--secondary-parameter", "--secondary")
    if arguments.secondary is None:
        return None
    if arguments.secondary_parameter is None:
        arguments.secondary_parameter = "mean-difference" if arguments.arm else "mean"
    keywords = {"column": arguments.secondary}
    return _made(arguments.secondary_parameter, keywords, "--secondary-parameter")
