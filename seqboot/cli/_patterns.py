"""Rewrites the library's messages in terms of flags and lines."""

import re
from collections.abc import Sequence
from typing import Any

from seqboot._types import Ints
from seqboot.cli._choices import METHODS, PARAMETERS

# The library's arguments whose flags are not simply their names with hyphens.
_RENAMED = {
    "confidence_level": "level",
    "rng": "seed",
    "n_resamples": "resamples",
    "n_trials": "trials",
    "n": "truncate",
}
_SAME = (
    "allocation|alpha|alternative|clock|column|control|control_rate|covariates|critical_value|"
    "effect|every|fractions|futility|futility_gamma|futility_spending|gamma|information|look|lower|"
    "mean|n_max|n_min|n_planned|n_treatments|null|overrun|power|sigma|spending|spending_time|"
    "statistic|successes|table|upper|variance|workers"
)
_ARGUMENT = re.compile(
    rf"\b({_SAME}|{'|'.join(_RENAMED)})=(?:(['\"])([\w-]+)\2|\[(.*?)\]|([-+\w.]*\w))?"
)
_CLASSES = {
    kind.__name__: f"--{flag} {name}"
    for flag, kinds in (("parameter", PARAMETERS), ("method", METHODS))
    for name, kind in kinds.items()
}
_CALL = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_OBJECT = re.compile(rf"\b(?:monitor=|method=)?({'|'.join(_CLASSES)}){_CALL}")
_PHRASES = {
    r"rule\.truncated\(n\)": "--truncate N",
    r"Give every arm to compare_arms": "Give the rows of every arm",
    r"call interim\(data, rule\)": "run seqboot interim",
    r"must not bind: pass binding=False": "must not bind: leave out --binding",
    r"(?:make the rule with|pass) binding=False": "add --non-binding",
    r"give the rule one with null=": "give one with --null",
    r"Give the rule monitor=|Use a rule with monitor=": "Use ",
    r", and leave out parameter=": ", and leave out --secondary",
    r"give the rule monitor=\w+\(statistic='wald'\)": "add --statistic wald",
    r"Use Autoregression\(intercept=True\)": "Add --intercept",
    r"use Hybrid\(\) with parameter=": "use ",
    r" Check with seqboot\.coverage\.": "",
    r", or a parameter of your own with n_arms=2": "",
    r"Got TwoArms data": "Got --arm",
    r"pass TwoArms\(values, arm\) as the data": "pass --arm",
    r", and dates need Survival": "",
    r"Survival\(entry.*": "--entry, --time and --event; or --estimates from a Cox model.",
    r"\bSurvival data": "survival data",
    r"give the rule monitor=LogHazardRatio\(clock=.events.\)": "add --clock events",
    r"with LogHazardRatio\(clock=.time.\)": "with --clock time",
    r"FixedSample\((\d+), monitor=LogHazardRatio\(\)\)": r"--looks \1 alone",
    r"to GroupSequential\(dates.*": "as --upper and --lower.",
    r" Convert other forms with pandas.*": "",
    r"Got n=(?=\S+ (?:at look|on line))": "Got --count ",
    r"pass cumulative=False": "add --per-period",
    r"give the Aggregates successes=": "give --successes",
    r"\bAggregates\b": "aggregates",
    r"Give the rule the looks that were taken, .*": "Give --spending and --n-planned instead.",
    r'", "30min" or a timedelta': '" or "30min"',
    r"Give every as": "Give every= as",
    r"Got (\S+) in (mean|variance|successes) on": r"Got \1 in --\2 on",
    r"Give a row for each look and a column .*": "Add --arm.",
    r" Two arms need a column each, .*?\]\]\.": "",
    r"pick one with column=, from 0 to 0 .*": "give --numerator and --denominator.",
    r"check monitor=": "check --parameter",
    r"Use monitor=Mean, .*": (
        "Use --parameter mean, proportion, poisson-rate, exponential-mean, mean-difference, "
        "proportion-difference, risk-ratio or log-hazard-ratio."
    ),
    r"(?:,| Check it) (?:or|with) simulate(?:\(\))?\.": ".",
    r"GroupSequential\.pocock with one look": "--spending and --alpha, with one look",
    r"\w+\(column=\) for": "--column for",
    r"both n_planned and spending_time": "both n_planned= and spending_time=",
    r"'greater' or 'less'": "'greater' or less",
    r"\bSummaries\b": "--estimates",
    r"with GroupSequential\b": "with --looks",
    r"a design such as GroupSequential\.pocock": "--spending and --alpha",
    rf"(?:GroupSequential|RepeatedSignificanceTest){_CALL}": "this rule",
    r"^(Repeated|Exact|Conditional) (?=needs|does|has)": r"\1() ",
    r"\b(?:NaivePivot|BiasCorrectedPivot)\(\)(?!\))": "its pivot",
    r"Check with seqboot\.coverage, or analyse": "Consider",
    r"With a known sigma": "With --sigma",
    r"Got (upper|lower) of shape \((\d+),\)": r"Got \2 values in --\1",
    r"\blooks \[": "--looks [",
    r"\bin estimates\b": "in --estimates",
    r"without (\w*gamma)": r"without \1=",
    r"be None, an integer, a numpy.*": "be a whole number.",
    r"Use None at": "Write none at",
    r"\bn_min must not exceed n_max": "n_min= must not exceed n_max=",
    r"in (?:data|values) at position": "at position",
    r"pass math\.log\(r\)": "pass its natural logarithm",
    r"\bstandard_errors\b": "--standard-errors",
}
_POSITION = re.compile(r"at position (\d+) \(counting from 0\)")


def _flag(match: re.Match[str]) -> str:
    name, _, word, items, number = match.groups()
    value = word or number or (items or "").replace(" ", "").replace("None", "none")
    return f"--{_RENAMED.get(name, name.replace('_', '-'))} {value}".rstrip()


def in_flags(message: str, lines: Sequence[int] | Ints = ()) -> str:
    """A library message for someone who typed flags. `lines` has each observation's line."""

    def place(match: re.Match[str]) -> str:
        index = int(match[1])
        return f"on line {lines[index]}" if index < len(lines) else f"as value {index + 1}"

    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    message = _OBJECT.sub(lambda match: _CLASSES[match[1]], message)
    return _POSITION.sub(place, _ARGUMENT.sub(_flag, message))


def with_warnings_in_flags(stored: Any) -> Any:
    """A copy of a `to_dict`, in which the paragraphs that warn are reworded."""
    if isinstance(stored, dict):
        return {key: with_warnings_in_flags(value) for key, value in stored.items()}
    if not isinstance(stored, list):
        return stored
    if len(stored) == 2 and stored[0] == "Warning" and isinstance(stored[1], str):
        return ["Warning", in_flags(stored[1])]
    return list(map(with_warnings_in_flags, stored))
