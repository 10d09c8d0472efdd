"""Reads back the columns that the `to_dict` of a study's result stored."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from seqboot._checks import MAX_TREATMENTS

Value = TypeVar("Value")

#: Columns of earlier formats have no version. They lack a simulation's theta, seed and treatments,
#: and hold only the labels of a coverage study's methods.
COLUMNS_VERSION = 3


class Columns:
    """Lists of one length. `first` is the column that the others are measured against."""

    def __init__(self, stored: Any, noun: str, first: str) -> None:
        if not isinstance(stored, Mapping):
            raise ValueError(f"Got {type(stored).__name__}; pass the to_dict() of a {noun}.")
        self._stored, self._noun, self._first = stored, noun, first
        self.n_rows = len(self._column(first))
        self.versioned = "format_version" in stored
        if self.versioned:
            self.constant("format_version", _version)

    def __contains__(self, name: str) -> bool:
        return name in self._stored

    def each(self, name: str, read: Callable[[Any], Value]) -> list[Value]:
        """A column's entries. `read` converts one, or raises a ValueError with what is wrong."""
        return [self._entry(name, entry, read) for entry in self._full_column(name)]

    def constant(self, name: str, read: Callable[[Any], Value]) -> Value:
        """The one value of a column that repeats it in every row."""
        first, *others = self._full_column(name)
        value = self._entry(name, first, read)
        for entry in others:
            if type(entry) is not type(first) or entry != first:
                raise self.damaged(name, f"holds both {first!r} and {entry!r}; it must not vary")
        return value

    def damaged(self, name: str, fault: str) -> ValueError:
        return ValueError(
            f"The field {name!r} of the stored {self._noun} {fault}. Pass all of its to_dict(), "
            "unchanged."
        )

    def _entry(self, name: str, entry: Any, read: Callable[[Any], Value]) -> Value:
        try:
            return read(entry)
        except (OverflowError, ValueError) as error:
            raise self.damaged(name, f"holds {entry!r:.80}; {error}") from None

    def _column(self, name: str) -> list[Any]:
        if name not in self._stored:
            raise self.damaged(name, "is missing")
        column = self._stored[name]
        if not isinstance(column, list) or not column:
            raise self.damaged(name, f"is {column!r:.80}; it must be a list with some entries")
        return column

    def _full_column(self, name: str) -> list[Any]:
        column = self._column(name)
        if len(column) != self.n_rows:
            fault = f"has a length of {len(column):,}, but {self._first!r} has {self.n_rows:,}"
            raise self.damaged(name, fault)
        return column


def _version(entry: Any) -> int:
    if not isinstance(entry, int) or entry != COLUMNS_VERSION:
        raise ValueError(f"this release reads {COLUMNS_VERSION}, and a later one needs an upgrade")
    return entry


def is_absent(entry: Any) -> bool:
    """None, or the NaN that a data frame puts in its place."""
    return entry is None or (isinstance(entry, float) and math.isnan(entry))


def is_number(entry: Any) -> bool:
    return isinstance(entry, numbers.Real) and not isinstance(entry, bool)


def whole_number(least: int, most: int = 2**63 - 1) -> Callable[[Any], int]:
    def read(entry: Any) -> int:
        if not (is_number(entry) and least <= entry <= most and entry == int(entry)):
            raise ValueError(f"it must be a whole number from {least:,} to {most:,}")
        return int(entry)

    return read


def number(
    least: float = -math.inf, most: float = math.inf, *, absent: float | None = None
) -> Callable[[Any], float]:
    """`absent` is what None stands for, in a column that may hold it."""

    def read(entry: Any) -> float:
        if absent is not None and is_absent(entry):
            return absent
        if not (is_number(entry) and math.isfinite(entry) and least <= entry <= most):
            raise ValueError(f"it must be a finite number between {least:g} and {most:g}")
        return float(entry)

    return read


def read_seed(entry: Any) -> int:
    return whole_number(0, 2**64 - 1)(entry)


def read_theta(entry: Any) -> float | list[float]:
    """A number, or one for each treatment."""
    if isinstance(entry, list) and 0 < len(entry) <= MAX_TREATMENTS:
        return list(map(number(), entry))
    return number()(entry)
