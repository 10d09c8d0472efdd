"""Builds what the flags say is monitored or estimated, and gives them the values of a kept one."""

import inspect
from argparse import Namespace
from typing import Any

import numpy as np

from seqboot.cli._choices import PARAMETERS
from seqboot.cli._errors import UsageError
from seqboot.cli._flags import BASELINES, COLUMNS, attribute, given, options, require
from seqboot.cli._sources import Source
from seqboot.parameters import Parameter
from seqboot.parameters._adjustable import with_factors

_NAMES = {kind.__name__: name for name, kind in PARAMETERS.items()}
_OF_RATIOS = "a ratio, a ratio-difference or a rate-ratio"
_TAKEN_BY = {
    "sigma": "a mean or a mean-difference",
    "statistic": "a mean-ratio or a variance",
    "intercept": "an autoregression",
    "clock": "a log-hazard-ratio",
    "q": "a quantile or a quantile-difference",
    "covariates": "a mean-difference, a mean-ratio, a proportion-difference or a log-hazard-ratio",
    "numerator": _OF_RATIOS,
    "denominator": _OF_RATIOS,
}
#: All that describe a parameter.
FLAGS = ("--parameter", "--column", "--factors", *(f"--{key}" for key in _TAKEN_BY))


def sigma_from(arguments: Namespace) -> Any:
    """A number, a pair, or None."""
    values = arguments.sigma
    return values[0] if values and len(values) == 1 else values


def _made(name: str, keywords: dict[str, Any], flag: str) -> Parameter:
    accepted = inspect.signature(PARAMETERS[name]).parameters
    for key in keywords:
        if key in _TAKEN_BY and key not in accepted:
            raise UsageError(f"--{key} is for {_TAKEN_BY[key]}, not for {flag} {name}.")
    if "column" in keywords and "column" not in accepted:
        raise UsageError(f"{flag} {name} cannot pick one --column among others.")
    if "q" in accepted and "q" not in keywords:
        raise UsageError(f"{flag} {name} needs --q, such as 0.95.")
    return PARAMETERS[name](**keywords)


def parameter_from(part: Namespace, source: Source, planned: dict[str, Any]) -> Parameter:
    """That of a rule or a metric. `planned` is a plan's as it was stored, for what no flag sets."""
    name = part.parameter = part.parameter or source.default_parameter(part)
    keywords = {key: value for key, value in planned.items() if key not in ("type", "factors")}
    keywords |= options(part, "--statistic", "--intercept", "--clock", "--q")
    if name != "ratio":  # which reads the table's two columns in order
        keywords |= options(part, "--numerator", "--denominator")
    if given(part, "--sigma") and not given(part, "--effect"):  # then only assumed
        keywords["sigma"] = sigma_from(part)
    if baselines := options(part, *BASELINES):
        keywords["covariates"] = list(dict.fromkeys(x for xs in baselines.values() for x in xs))
    if baselines or source.names_columns():
        keywords |= options(part, "--column")
    made: Any = _made(name, keywords, "--parameter")
    factors = source.factors(part)
    return made if factors is None else with_factors(made, factors)


def secondary_from(arguments: Namespace) -> Parameter | None:
    if arguments.secondary_parameter is not None:
        require(arguments, "--secondary-parameter", "--secondary")
    if arguments.secondary is None:
        return None
    if arguments.secondary_parameter is None:
        arguments.secondary_parameter = "mean-difference" if arguments.arm else "mean"
    if arguments.secondary_parameter.startswith("quantile"):
        raise UsageError("For a secondary quantile, run seqboot scorecard with --metric and --q.")
    keywords = {"column": arguments.secondary}
    return _made(arguments.secondary_parameter, keywords, "--secondary-parameter")


def flags_of(stored: dict[str, Any], file: str) -> dict[str, Any]:
    """The values that a parameter in this file fixes."""
    if stored["type"] not in _NAMES:
        raise UsageError(f"--rule {file} tests {stored['type']}, which needs Python.")
    flags = dict[str, Any]()
    for key, value in stored.items():
        if key == "type":
            flags["--parameter"] = _NAMES[value]
        elif f"--{key}" in COLUMNS:
            flags |= {f"--{key}": value} if isinstance(value, str) else {}
        elif key == "covariates":
            flags["--covariates"] = list(map(str, value))
        elif key == "sigma":
            flags["--sigma"] = None if value is None else np.ravel(value).tolist()
        elif value is not None and key != "ddof":
            flags[f"--{key}"] = value
    return flags


def check_named(stored: dict[str, Any], file: str) -> None:
    """A later rule or a metric has no flags that could name its columns."""
    if any(isinstance(stored.get(attribute(flag)), int) for flag in COLUMNS):
        raise UsageError(
            f"--rule {file} gives the columns of a {_NAMES.get(stored['type'], 'parameter')} by "
            "their positions. Make it again with their names."
        )


def fill(part: Namespace, flags: dict[str, Any], file: str) -> None:
    """Give the flags a plan's values. One that was typed may repeat it, but not change it."""
    if "--covariates" in flags and "--factors" not in flags:  # only flags can say which those are
        planned = set(flags["--covariates"])
        named = {x for names in options(part, *BASELINES).values() for x in names}
        if not named <= planned:
            raise UsageError(f"--covariates differs from the plan in {file}. Leave it out.")
        part.unconfirmed = planned - named
    for flag, value in flags.items():
        typed = getattr(part, attribute(flag), None)
        if flag in BASELINES and set(typed or ()) <= set(value):
            typed = None  # the plan completes the list
        if typed not in (None, value):
            why = "cannot be added to" if value is None else "differs from"
            raise UsageError(f"{flag} {why} the plan in {file}. Leave it out.")
        setattr(part, attribute(flag), value)
