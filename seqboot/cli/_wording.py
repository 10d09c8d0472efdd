"""Spells what the library's messages name as flags, and their positions as lines."""

import ast
import contextlib
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seqboot import pivots, rules
from seqboot._messages import Code, Passage, Position, Term, message_of, spelled
from seqboot._types import Ints
from seqboot.cli._choices import METHODS, PARAMETERS
from seqboot.cli._errors import UsageError

_OF_THE_SAME_NAME = """
    allocation alpha alternative arm clock column control control_hazards control_median
    control_rate covariates critical_value denominator dropout_hazard effect effect_start entry
    estimates event every expected_loss factors final finish_by fractions futility futility_gamma
    futility_spending gamma growth half_width hazard_ratio hazard_starts information intercept keep
    lag look looks lower mean method n_max n_min n_planned n_treatments null numerator overrun
    patients power prior probability promising q rate rates relative sigma simultaneous spending
    spending_time standard_errors starts statistic strata successes sum_of_products sum_of_squares
    table theta time tuned_at upper variance warmup workers
"""
#: Each argument's flag, which any value follows.
ARGUMENTS = {name: "--" + name.replace("_", "-") for name in _OF_THE_SAME_NAME.split()} | {
    "confidence_level": "--level",
    "monitor": "--parameter",
    "n": "--truncate",
    "n_resamples": "--resamples",
    "n_trials": "--trials",
    "parameter": "--secondary",
    "rng": "--seed",
    "standard_error": "--precision",
    "total": "--sum",
}
#: Classes and functions, whatever their arguments.
NAMES = {
    **dict.fromkeys(rules.__all__, "this rule"),
    **dict.fromkeys(pivots.__all__, "its pivot"),
    **{kind.__name__: f"--parameter {name}" for name, kind in PARAMETERS.items()},
    **{kind.__name__: f"--method {name}" for name, kind in METHODS.items()},
    "Aggregates": "aggregates",
    "Correlated": "--correlated",
    "Summaries": "--estimates",
    "Survival": "survival",
    "data": "the data",
    "values": "the data",
}

#: Code that means something else as a whole than its name does.
WHOLE: dict[str, str] = {
    "binding=False": "--non-binding",
    "cumulative=False": "--per-period",
    'LogHazardRatio(clock="time")': "--clock time",
    'monitor=LogHazardRatio(clock="events")': "--clock events",
    "LogHazardRatio(covariates=)": "--covariates",
    "Mean(column=)": "--column",
    "MeanDifference(column=)": "--column",
    "monitor=Mean(sigma)": "--sigma",
    "plan.adapted()": "--adapted",
    "rule.truncated(n)": "--truncate N",
    "strata=": "--strata or --strata-from-looks",
    "with_t_quantiles()": "with --t-quantiles",
}

#: Each replaces the library's `passage` of that name, and may use its values.
PASSAGES = {
    "a design": "--spending and --alpha",
    "a size": "--power",
    "all follow-up": "--looks {size} alone",
    "baseline table": "Give the patients' file, with those columns.",
    "bounds at dates": "as --upper and --lower.",
    "every arm": "Give the rows of every arm.",
    "given looks": "--looks.",
    "intercept": "Add --intercept.",
    "interim": "run seqboot interim",
    "kinds of seed": "a whole number",
    "logarithm": "its natural logarithm",
    "looks taken": (
        "Give --spending and --n-planned instead. For a trial that may change, give the sizes at "
        "which its stages ended as --adapted N,N."
    ),
    "no bound": "Write none",
    "not binding": "leave out --binding",
    "rates": "For 0/1 outcomes, use {parameter}.",
    "second arm": "Add --arm.",
    "survival data": "Pass --entry, --time and --event; or --estimates from a Cox model.",
    "transform": "Consider a transformed outcome.",
    "two arms": "--arm",
    "number of values": "{size} values in {name}",
    "periods": '"1D", "7D", "12h" or "30min"',
    "second column": "give --numerator and --denominator.",
}


def _word(value: Any) -> str:
    return "none" if value is None else shlex.quote(str(value))


def _as_typed(value: str) -> str:
    """A value as Python writes it, as it would follow a flag."""
    if not value.startswith(("'", '"', "[")):
        return value
    try:
        found = ast.literal_eval(value)
    except (ValueError, SyntaxError):  # as for an infinity
        return value
    return ",".join(map(_word, found)) if isinstance(found, list) else _word(found)


def code_in_flags(code: Code, arguments: Mapping[str, str] = ARGUMENTS) -> str | None:
    """None if the command has nothing like it."""
    if code.text in WHOLE:
        return WHOLE[code.text]
    if code.name not in arguments:
        return NAMES.get(code.name)
    if code.value is None:
        return arguments[code.name]
    if code.value.name in NAMES:  # a class brings its own flag
        return code_in_flags(code.value)
    return f"{arguments[code.name]} {_as_typed(code.value.text)}"


@dataclass(frozen=True)
class Wording:
    """How messages read to someone who typed flags."""

    #: The line of each observation, or of each look and arm; none if they are not from a file.
    lines: Sequence[int] | Ints = ()
    #: Flags for arguments that mean something else here than in `ARGUMENTS`.
    renamed: Mapping[str, str] = field(default_factory=dict)

    def of(self, value: Any) -> Any:
        """A message as plain text, or a stored result with each of its messages so."""
        return spelled(value, self.term)

    def term(self, term: Term) -> str:
        if isinstance(term, Position):
            return self._place(term.index)
        if isinstance(term, Code):
            return code_in_flags(term, {**ARGUMENTS, **self.renamed}) or term.text
        assert isinstance(term, Passage)
        return "" if term.name is None else PASSAGES[term.name].format(**self.of(term.values))

    def _place(self, index: tuple[int, ...]) -> str:
        lines = np.asarray(self.lines)
        if index[0] >= len(lines):
            return f"as value {index[0] + 1}"
        return f"on line {lines[index[: lines.ndim]]}"


@contextlib.contextmanager
def respelled(**renamed: str) -> Iterator[None]:
    """Within it, errors name these arguments by other flags than their own."""
    try:
        yield
    except ValueError as error:
        raise UsageError(Wording(renamed=renamed).of(message_of(error))) from None
