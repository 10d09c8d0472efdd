"""Finds the header in rows of cells, and takes the wanted columns from below it."""

import collections
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from seqboot.cli._cells import Cell, as_text, is_blank, is_missing, is_value
from seqboot.cli._errors import UsageError, doubt, listed, quoted
from seqboot.cli._text import fold

#: How far down the header may be.
TOP_ROWS = 200
_FOOT_ROWS = 8
_SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|average|mean):?"
)


class Row(NamedTuple):
    """The cells of one record, and the line on which it starts."""

    line: int
    cells: Sequence[Cell]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_blank(cell)]


class Column(NamedTuple):
    """The cells under one name."""

    name: str
    cells: list[Cell]
    lines: list[int]
    delimiter: str  # what separated the fields; empty for a single column or a workbook

    def place(self, cell: Cell) -> str:
        """Where this cell first occurs."""
        return f"line {self.lines[self.cells.index(cell)]}"

    def refusal(self, cell: Cell, reason: str) -> UsageError:
        """An error about one cell."""
        what = "an empty cell" if is_blank(cell) else quoted(as_text(cell))
        return UsageError(f"Column {quoted(self.name)} has {what} on {self.place(cell)}{reason}")

    def missing(self, cell: Cell) -> UsageError:
        """The error for a cell with no value."""
        return self.refusal(
            cell,
            ". Fill it in or delete the row: seqboot never drops a value, as that would move the "
            "looks.",
        )

    def distinct(self) -> list[Cell]:
        """Each cell once, in order of appearance. Raises if one is missing."""
        cells = list(dict.fromkeys(self.cells))
        for cell in cells:
            if is_missing(cell):
                raise self.missing(cell)
        return cells


def _matches(row: Row, name: str) -> list[int]:
    """Where `name` is in the row. Letter case counts only if it has to."""
    texts = [as_text(cell) for cell in row.cells]
    found = [index for index, text in enumerate(texts) if text and fold(text) == fold(name)]
    return [index for index in found if texts[index] == name] or found


def find_header(top: Sequence[Row], names: Sequence[str]) -> Row | None:
    """The last row that holds every name before the values start, as a title may hold them too."""
    header = None
    for row in top:
        if header and is_value(row.at(_matches(header, names[0])[0])):
            break
        if all(_matches(row, name) for name in names):
            header = row
    return header


def likely_names(top: Sequence[Row]) -> list[str]:
    """The first of the rows with the most text, to show when the header was not found."""
    texts = ([as_text(cell) for cell in row.filled() if not is_value(cell)] for row in top)
    return max(texts, key=len, default=[])


def not_found(names: Sequence[str], present: Sequence[str]) -> UsageError:
    """The error for a file in which no row holds all of `names`."""
    if not present:
        return UsageError("The file has no header. Add a first line that names each column.")
    if not names:
        return UsageError(f"Say which column to analyse with --column; found {listed(present)}.")
    known = set(map(fold, present))
    flags = zip(("--column", "--arm"), names, strict=False)
    asked = {f"{flag} {quoted(name)}": fold(name) in known for flag, name in flags}
    absent = " or ".join([flag for flag, found in asked.items() if not found] or asked)
    return UsageError(f"Found no column for {absent}; the file has {listed(present)}.")


def lone_header(top: Sequence[Row]) -> Row | None:
    """The header of a file that has one column; one above line 1 if the values start at once."""
    rows = [row for row in top if row.filled()]
    if not rows or any(len(row.filled()) > 1 for row in rows):
        return None
    first = rows[0].filled()[0]
    # A faulty first value, such as "12 kg" or "#DIV/0!", must not pass for a name.
    if is_value(first) or is_missing(first) or not as_text(first)[0].isalpha():
        return Row(0, ["" if is_blank(cell) else "1" for cell in rows[0].cells])
    return rows[0]


def _index(header: Row, name: str) -> int:
    found = _matches(header, name)
    if len(found) > 1:
        raise UsageError(
            f"Line {header.line} has {len(found)} columns named {quoted(name)}. Rename all but one."
        )
    return found[0]


def _refuse_summary_rows(early: Row, foot: Iterable[Row], used: Sequence[int]) -> None:
    for row in foot:
        for index, cell in enumerate(row.cells):
            word = fold(as_text(cell))
            is_category = index in used or word == fold(as_text(early.at(index)))
            if _SUMMARY.fullmatch(word) and not is_category:
                raise UsageError(
                    f"Line {row.line} is marked {quoted(cell)}, so it seems to sum up the data. "
                    "Delete it, or change that word if it is an observation."
                )


def take(header: Row, body: Iterable[Row], names: Sequence[str], delimiter: str) -> list[Column]:
    """The named columns, or with no names the only one. Rows that are wholly empty are skipped."""
    used = [_index(header, name) for name in names or map(as_text, header.filled())]
    lines: list[int] = []
    columns = [Column(as_text(header.at(index)), [], lines, delimiter) for index in used]
    foot: collections.deque[Row] = collections.deque(maxlen=_FOOT_ROWS)
    first, skipped = None, []
    for row in body:
        if all(map(is_blank, row.cells)):
            skipped.append(row.line)
            continue
        first = first or row
        foot.append(row)
        lines.append(row.line)
        for column, index in zip(columns, used, strict=True):
            column.cells.append(row.at(index))
    if first is None:
        raise UsageError(f"The file has no data below its header on line {header.line}.")
    _refuse_summary_rows(first, foot, used)
    gaps = list(itertools.takewhile(lambda line: line < lines[-1], skipped))
    if gaps and len(header.filled()) == 1:
        doubt(
            f"Skipped the empty line {gaps[0]}{f' and {len(gaps) - 1} more' * (len(gaps) > 1)}. "
            "With a single column, an empty line may be a missing value, which moves the looks."
        )
    return columns
