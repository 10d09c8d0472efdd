"""The kinds of value that flags take, and which flags were given."""

import argparse
import csv
import math
import re
from collections.abc import Sequence
from typing import Any

from seqboot.cli._errors import UsageError

_DATE = re.compile(r"\s*\d{4}-")

#: Those that name what a parameter is of.
COLUMNS = ("--column", "--numerator", "--denominator")
#: Those that name what it is adjusted for.
BASELINES = ("--covariates", "--factors")
#: The options of a flag that takes no value, and is None unless it is given.
SWITCH: dict[str, Any] = {"action": "store_const", "const": True}


def name(text: str) -> str:
    """Under an ASCII locale, Python leaves the bytes of other letters undecoded."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def number(text: str) -> float:
    """An int where it is written as one, so that messages repeat what was typed."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"got {text!r}; it must be a number such as 0.05")
    return int(text) if re.fullmatch(r"[+-]?\d+", text) else value


def numbers(text: str) -> list[float]:
    if re.search(r"\d,0\d", text):
        raise argparse.ArgumentTypeError(
            f"got {text!r}; commas separate the values, so write 1000 and 2.05 without them"
        )
    return [number(item) for item in text.split(",")]


def bounds(text: str) -> float | list[float | None] | None:
    """One bound for all the looks, or one for each."""
    absent = ("none", "inf", "+inf", "-inf")
    items = [None if x.strip().lower() in absent else number(x) for x in text.split(",")]
    return items[0] if len(items) == 1 else items


def names(text: str) -> list[str]:
    """Separated by commas, as in a line of CSV."""
    found = next(csv.reader([" ".join(name(text).split())], skipinitialspace=True), [])
    if not found or not all(found):
        raise argparse.ArgumentTypeError(f"got {text!r}; it must be names, separated by commas")
    return found


def allocation(text: str) -> float | dict[str, float]:
    """One for all strata, or LABEL=R for each."""
    if "=" not in text:
        return number(text)
    pairs = [item.rpartition("=") for item in names(text)]
    labels = [label.strip() for label, _, _ in pairs]
    if not all(labels) or len(set(labels)) < len(labels):
        raise argparse.ArgumentTypeError(
            f"got {text!r}; name each stratum once, as in ramp=0.05,full=1"
        )
    return {label: number(pair[2]) for label, pair in zip(labels, pairs, strict=True)}


def look(text: str) -> float | str:
    """A number, or an ISO date."""
    return text.strip() if _DATE.match(text) else number(text)


def looks(text: str) -> list[float] | list[str]:
    if "/" in text:
        raise argparse.ArgumentTypeError(f"got {text!r}; write 0.5, or a date as 2025-03-24")
    return [item.strip() for item in text.split(",")] if _DATE.match(text) else numbers(text)


def period(text: str) -> float | str:
    """A number, or a length with a unit."""
    return text if text[-1:].isalpha() else number(text)


def attribute(flag: str) -> str:
    """Where the parser keeps its value."""
    return flag[2:].replace("-", "_")


def given(arguments: argparse.Namespace, *flags: str) -> list[str]:
    """Those of these flags that have a value."""
    return [f for f in flags if getattr(arguments, attribute(f), None) is not None]


def refuse(arguments: argparse.Namespace, flags: Sequence[str], reason: str) -> None:
    """Raise if one of these flags was given, as it would have no effect."""
    unwanted = given(arguments, *flags)
    if unwanted:
        raise UsageError(f"{unwanted[0]} {reason}.")


def require(arguments: argparse.Namespace, *flags: str) -> None:
    """Raise if only some of these flags were given."""
    present = given(arguments, *flags)
    absent = [flag for flag in flags if flag not in present]
    if present and absent:
        raise UsageError(f"{present[0]} also needs {' and '.join(absent)}.")


def options(arguments: argparse.Namespace, *flags: str) -> dict[str, Any]:
    """Those that were given, as the library's keywords of the same names."""
    return {attribute(f): getattr(arguments, attribute(f)) for f in given(arguments, *flags)}
