"""Rewrites the library's messages in terms of flags and lines."""

import re
from collections.abc import Sequence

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
    "alpha|alternative|control|critical_value|futility|gamma|look|lower|n_max|n_min|n_planned|"
    "null|overrun|sigma|spending|statistic|table|upper|workers"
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
    r" To monitor it, call interim\(data, rule\)\.": "",
    r"(?:make the rule with|pass) binding=False": "add --non-binding",
    r"give the rule one with null=": "give one with --null",
    r"Give the rule monitor=": "Use ",
    r"give the rule monitor=\w+\(statistic='wald'\)": "add --statistic wald",
    r"Use Autoregression\(intercept=True\)": "Add --intercept",
    r"use Hybrid\(\) with parameter=": "use ",
    r" Check with seqboot\.coverage\.": "",
    r", or a parameter of your own with n_arms=2": "",
    r"Got TwoArms data": "Got --arm",
    r"pass TwoArms\(values, arm\) as the data": "pass --arm",
    r", and dates need Survival": "",
    r"Survival\(entry.*": "--estimates and --standard-errors from a Cox model.",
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
    r"without gamma": "without --gamma",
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


def in_flags(message: str, lines: Sequence[int] = ()) -> str:
    """A library message for someone who typed flags. `lines` has each observation's line."""

    def place(match: re.Match[str]) -> str:
        index = int(match[1])
        return f"on line {lines[index]}" if index < len(lines) else f"as value {index + 1}"

    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    message = _OBJECT.sub(lambda match: _CLASSES[match[1]], message)
    return _POSITION.sub(place, _ARGUMENT.sub(_flag, message))
