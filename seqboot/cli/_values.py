"""Reads a column as numbers or as arms, with one convention for the whole column."""

import math

import numpy as np

from seqboot._types import Floats
from seqboot.cli._cells import CURRENCIES, MARKS, Cell, as_number, as_outcome, as_text
from seqboot.cli._columns import Column
from seqboot.cli._errors import UsageError, doubt, listed, quoted
from seqboot.cli._text import fold

_IMPLIED_BY_DELIMITER = {";": "comma", ",": "point"}

#: For each choice of --decimal, the value of every cell that is then a number.
_Readings = dict[str, dict[Cell, float]]


def _shown_decimal(column: Column, readings: _Readings) -> str | None:
    """The decimal mark, if some cell can be read with that one only."""
    point, comma = (
        next((cell for cell in readings[one] if cell not in readings[other]), None)
        for one, other in (("point", "comma"), ("comma", "point"))
    )
    if point is not None and comma is not None:
        raise column.refusal(
            point,
            f", with a decimal point, but {quoted(comma)} on {column.place(comma)}, with a decimal "
            "comma. Write them all in one way.",
        )
    return "point" if point is not None else "comma" if comma is not None else None


def _implied_decimal(column: Column, readings: _Readings) -> str:
    """The decimal mark when every cell can be read with either."""
    point, comma = readings["point"], readings["comma"]
    unclear = [str(cell) for cell in point if point[cell] != comma[cell]]
    implied = _IMPLIED_BY_DELIMITER.get(column.delimiter)
    decimal = implied or "point"
    grouped = next((cell for cell in unclear if MARKS[decimal] not in cell), None)
    if grouped is None:
        return decimal
    if implied is None:
        raise column.refusal(
            grouped,
            f", which may mean {point[grouped]:.15g} or {comma[grouped]:.15g}. Pass --decimal "
            "point for the first or --decimal comma for the second.",
        )
    other = "point" if decimal == "comma" else "comma"
    doubt(
        f"Read {quoted(grouped)} on {column.place(grouped)} as {readings[decimal][grouped]:.15g}, "
        f"since the separator {quoted(column.delimiter)} implies a decimal {decimal}. Pass "
        f"--decimal {decimal} to confirm that, or --decimal {other} for "
        f"{readings[other][grouped]:.15g}."
    )
    return decimal


def _require_one_currency(column: Column, cells: list[Cell]) -> None:
    texts = [cell for cell in cells if isinstance(cell, str)]
    everything = "".join(texts)
    found = [next(t for t in texts if sign in t) for sign in CURRENCIES if sign in everything]
    if len(found) > 1:
        other = f"{quoted(found[1])} on {column.place(found[1])}"
        raise column.refusal(found[0], f", but {other}. Convert them to one currency.")


def _doubt_a_total(column: Column, values: Floats) -> None:
    earlier = values[:-1]
    if np.count_nonzero(earlier) > 4 and math.isclose(sum(earlier.tolist()), values[-1]):
        doubt(
            f"The last value, on line {column.lines[-1]}, is the sum of the others. If it is a "
            "total, delete it."
        )


def numbers(column: Column, decimal: str | None) -> Floats:
    """The values of a column of numbers, or of yes/no outcomes as 1 and 0."""
    cells = column.distinct()
    readings = {
        name: {cell: value for cell in cells if (value := as_number(cell, mark)) is not None}
        for name, mark in MARKS.items()
        if decimal in (None, name)
    }
    words: dict[Cell, float] = {}
    for cell in cells:
        if not any(cell in reading for reading in readings.values()):
            outcome = as_outcome(cell)
            if outcome is None:
                needed = f"a number with a decimal {decimal}" if decimal else "a number or yes/no"
                raise column.refusal(
                    cell,
                    f", which is not {needed}. Below the header, each cell must hold one value, "
                    "with no unit or remark.",
                )
            words[cell] = outcome
    _require_one_currency(column, cells)
    decimal = decimal or _shown_decimal(column, readings) or _implied_decimal(column, readings)
    known = readings[decimal]
    other = next((cell for cell, value in known.items() if value not in (0, 1)), None)
    if words and other is not None:
        raise column.refusal(
            next(iter(words)),
            f", but {quoted(as_text(other))} on {column.place(other)}. A column must hold either "
            "numbers or yes/no outcomes.",
        )
    known |= words
    values = np.array([known[cell] for cell in column.cells])
    _doubt_a_total(column, values)
    return values


def _label(cell: Cell) -> Cell:
    """What tells arms apart: 1, 1.0 and TRUE are one label, and so are "Old" and " old"."""
    for value in (as_outcome(cell), as_number(cell, "."), as_number(cell, ",")):
        if value is not None:
            return value
    return fold(as_text(cell))


def arms(column: Column, control: str | None) -> tuple[np.ndarray, str]:
    """Each row's arm, spelt as on its first row, and the control's label among them."""
    firsts: dict[Cell, Cell] = {}
    spelt: dict[Cell, str] = {}
    for cell in column.distinct():
        if _label(cell) not in firsts and len(firsts) == 2:
            two = " and ".join(f"{quoted(as_text(x))} ({column.place(x)})" for x in firsts.values())
            raise column.refusal(
                cell, f", a third arm after {two}. Correct the label, or keep only two arms."
            )
        spelt[cell] = as_text(firsts.setdefault(_label(cell), cell))
    spellings = {label: spelt[cell] for label, cell in firsts.items()}
    found = listed(list(spellings.values()))
    if len(spellings) < 2:
        raise UsageError(f"Column {quoted(column.name)} has only {found}; --arm needs two labels.")
    if control is None and set(spellings) != {0, 1}:
        raise UsageError(f"Say which arm is the control with --control; the labels are {found}.")
    wanted = 0.0 if control is None else _label(control)
    if wanted not in spellings:
        raise UsageError(f"Got --control {quoted(control)}; it must be one of the labels {found}.")
    return np.array([spelt[cell] for cell in column.cells]), spellings[wanted]
