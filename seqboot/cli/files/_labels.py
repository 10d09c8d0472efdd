"""Reads a column as arms or as categories."""

import difflib
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from seqboot._messages import Message
from seqboot._text import in_series
from seqboot.cli._errors import UsageError, doubt, listed, quoted
from seqboot.cli.files._cells import Cell, as_number, as_outcome, as_text, clashing, is_missing
from seqboot.cli.files._columns import Column
from seqboot.cli.files._numbers import numbers
from seqboot.cli.files._text import fold
from seqboot.samples._table import MAX_COVARIATES

_COMPARED = 100  # labels
_REGIONS = {"EU", "EMEA", "APAC", "LATAM"}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def _number(cell: Cell) -> float | None:
    value = as_number(cell, ".")
    return as_number(cell, ",") if value is None else value


def category(cell: Cell) -> Cell:
    """What tells labels apart: 1 and 1.0 are one, and so are "Old" and " old"."""
    value = _number(cell)
    return fold(as_text(cell)) if value is None else value


def _one_of_two(cell: Cell) -> Cell:
    """Where all labels are truth values, TRUE and yes are also 1."""
    outcome = as_outcome(cell)
    return category(cell) if outcome is None else outcome


def _typed(texts: list[str]) -> list[Any]:
    """Whole numbers and truth values become Python's, as they would in a data frame."""
    if all(map(_INTEGER.fullmatch, texts)):
        return list(map(int, texts))
    if all(text.lower() in ("true", "false") for text in texts):
        return [text.lower() == "true" for text in texts]
    return texts


class Labels(NamedTuple):
    """The distinct labels, each spelt as on its first row, and each row's number among them."""

    firsts: dict[Cell, Cell]  # the first cell of each, under what tells them apart
    codes: np.ndarray

    @classmethod
    def of(cls, column: Column, key: Callable[[Cell], Cell], words: Sequence[Cell]) -> "Labels":
        """`words` are labels here, though they often stand for a missing value."""
        meant = [cell for cell in column.coded.cells if category(cell) in words]
        firsts: dict[Cell, Cell] = {}
        spelt = [firsts.setdefault(key(cell), cell) for cell in column.distinct(meant)]
        number = {cell: index for index, cell in enumerate(firsts.values())}
        codes = np.array([number[cell] for cell in spelt], column.coded.codes.dtype)
        return cls(firsts, codes.take(column.coded.codes))

    def texts(self) -> list[str]:
        return list(map(as_text, self.firsts.values()))


class Arms(NamedTuple):
    """The control's label and then the others, sorted; and each row's number among them."""

    labels: list[Any]
    codes: np.ndarray


def _doubt_spellings(column: Column, found: Labels, key: Callable[[Cell], Cell] = category) -> None:
    """Among many labels, "aa" and "Aa" or 1.1 and 1.10 may be meant to differ."""
    for cell in column.coded.cells:
        first = found.firsts[key(cell)]
        if as_text(cell) != as_text(first):
            doubt(
                f"In column {quoted(column.name)}, read {column.place(cell)} as the label "
                f"{quoted(as_text(first))}. If they are meant to differ, rename one."
            )
            return


def _doubt_strays(column: Column, found: Labels) -> None:
    """A word that one row has, and that is nearly another label, is probably a slip."""
    counts, texts = np.bincount(found.codes), found.texts()
    common = [text for text, count in zip(texts, counts, strict=True) if count > 1][:_COMPARED]
    for code in np.flatnonzero(counts == 1)[:_COMPARED]:
        near = difflib.get_close_matches(texts[code], common, 1, 0.7)
        if near and not any(map(str.isdigit, texts[code])):
            stray = column.shown(int(np.argmax(found.codes == code)))
            doubt(
                f"Column {quoted(column.name)} has {stray} and nowhere else. "
                f"If it means {quoted(near[0])}, correct it."
            )
            return


def _has_label_na(column: Column) -> bool:
    """Among words NA may be one, as for North America. It surely is beside other regions."""
    cells = {as_text(cell): cell for cell in column.coded.cells}
    others = [text for text in cells if text != "NA"]
    numbered = any(_number(text) is not None for text in others)
    if "NA" not in cells or numbered or None not in map(as_outcome, others):
        return False
    if not _REGIONS.intersection(others):
        doubt(
            f"In column {quoted(column.name)}, read {column.place(cells['NA'])} as a category of "
            "its own. If it is a missing value, fill it in or delete the row."
        )
    return True


def _categories(column: Column) -> Labels:
    found = Labels.of(column, category, ["none", "na"] if _has_label_na(column) else ["none"])
    _doubt_spellings(column, found)
    _doubt_strays(column, found)
    return found


def categories(column: Column) -> np.ndarray:
    """Each row's label, as text."""
    found = _categories(column)
    return np.array(found.texts(), dtype=object)[found.codes]


def strata(column: Column) -> np.ndarray:
    """Each row's label, of the type that an arm's would have."""
    found = _categories(column)
    labels = _typed(found.texts())
    return np.array(labels, object if isinstance(labels[0], str) else None)[found.codes]


def covariate(column: Column, decimal: str | None) -> np.ndarray:
    """Categories if it has words only, so that one slip among numbers is an error."""
    if _number(column.at(0)) is None:
        cells = column.coded.cells
        not_outcomes = None in map(as_outcome, cells) or clashing(cells)
        if not_outcomes and all(_number(cell) is None for cell in cells):
            return categories(column)
    try:
        return numbers(column, decimal)
    except UsageError as error:
        words = (x for x in column.coded.cells if _number(x) is None and as_outcome(x) is None)
        if all(map(is_missing, words)):
            raise
        raise UsageError(f"{error} If its values are categories, name it in --factors.") from None


def could_be_factor(values: np.ndarray) -> bool:
    """Whether a covariate has a few whole numbers, which would mean more as categories."""
    whole = values.dtype.kind == "f" and (values == np.floor(values)).all()
    return bool(whole and 2 < len(np.unique(values)) <= MAX_COVARIATES + 1)


def _refuse_more(column: Column, firsts: Sequence[Cell], n_treatments: int) -> None:
    if len(firsts) > n_treatments + 1:
        known = [column.place(cell) for cell in firsts[: n_treatments + 1]]
        extra = "a third arm" if n_treatments == 1 else "one more arm"
        raise column.refusal(
            column.row_of(firsts[n_treatments + 1]),
            f", {extra} after {in_series(known)}. Correct the label; or, if "
            "the design has them all, "
            + Message("give it `n_treatments={count}`.", count=len(firsts) - 1),
        )


def arms(column: Column, control: str | None, n_treatments: int = 1) -> Arms:
    """A control, and at most this many treatments."""
    truths = n_treatments == 1 and set(map(_one_of_two, column.coded.cells)) <= {0, 1}
    key = _one_of_two if truths else category
    found = Labels.of(column, key, [x for x in ("none", "na") if control and key(control) == x])
    _refuse_more(column, list(found.firsts.values()), n_treatments)
    if n_treatments > 1 or len(set(map(category, column.coded.cells))) > len(found.firsts):
        _doubt_spellings(column, found, key)
    shown = listed(found.texts())
    if len(found.firsts) < 2:
        raise UsageError(f"Column {quoted(column.name)} has only {shown}; --arm needs two labels.")
    if control is None and set(found.firsts) != {0, 1}:
        raise UsageError(f"Say which arm is the control with --control; the labels are {shown}.")
    wanted = 0.0 if control is None else key(control)
    if wanted not in found.firsts:
        raise UsageError(f"Got --control {quoted(control)}; it must be one of the labels {shown}.")
    names = _typed(found.texts())
    first = names[list(found.firsts).index(wanted)]
    labels = sorted(names, key=lambda label: (label != first, label))
    return Arms(labels, np.array(list(map(labels.index, names)), np.int8).take(found.codes))
