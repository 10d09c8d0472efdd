"""The cells under one name, held compactly."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from seqboot._core._cells import few_groups
from seqboot._described import lazy
from seqboot._types import Flags, Ints
from seqboot.cli._errors import UsageError, quoted
from seqboot.cli.files._cells import Cell, as_text, is_blank, is_missing

#: The bytes of the longest cell that is held in an array of UTF-8, where each takes as many.
WIDEST = 64


def packed(cells: Sequence[Cell]) -> np.ndarray:
    """As UTF-8 if they are all short text, and otherwise as objects."""
    texts = [cell.encode() for cell in cells if isinstance(cell, str)]
    short = len(texts) == len(cells) and max(map(len, texts)) <= WIDEST
    return np.array(texts) if short else np.array(cells, dtype=object)


def _unpacked(item: Cell | bytes) -> Cell:
    return item.decode() if isinstance(item, bytes) else item


def grouped(part: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Each item's number among the distinct ones, and where each of those first occurs."""
    if part.dtype.kind == "S" and (found := few_groups(part)):
        return found
    seen: dict[Cell | bytes, int] = {}
    first_of_each = np.fromiter(map(seen.setdefault, part.tolist(), range(len(part))), int)
    codes, firsts = np.empty(len(part), np.int32), list(seen.values())
    codes[firsts] = range(len(firsts))
    return codes[first_of_each], firsts


class Coded(NamedTuple):
    """A column's distinct cells, in order of appearance, and each row's number among them."""

    cells: list[Cell]
    codes: np.ndarray


@dataclasses.dataclass(frozen=True, eq=False)
class Column:
    """`parts` are runs of rows, each as from `packed`."""

    name: str
    parts: list[np.ndarray]
    lines: Ints
    delimiter: str = ""  # what separated the fields; empty for a single column or a workbook
    day_zero: np.datetime64 = dataclasses.field(default=np.datetime64("1899-12-30"))  # of serials

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, row: int) -> Cell:
        for part in self.parts:
            if row < len(part):
                return _unpacked(part.item(row))
            row -= len(part)
        raise IndexError(row)

    def head(self, count: int) -> list[Cell]:
        return [self.at(row) for row in range(min(count, len(self)))]

    @lazy
    def coded(self) -> Coded:
        numbers: dict[Cell, int] = {}
        codes = []
        for part in self.parts:
            own, firsts = grouped(part)
            cells = map(_unpacked, part[firsts].tolist())
            found = [numbers.setdefault(cell, len(numbers)) for cell in cells]
            codes.append(np.array(found, np.min_scalar_type(len(numbers))).take(own))
        return Coded(list(numbers), np.concatenate(codes))

    def zero_if_missing(self, rows: Flags) -> Self:
        """With 0 for any value that is missing in these rows."""
        cells = np.array(self.coded.cells, dtype=object)[self.coded.codes]
        cells[[row for row in np.flatnonzero(rows) if is_missing(cells[row])]] = 0.0
        return dataclasses.replace(self, parts=[cells])

    def row_of(self, cell: Cell) -> int:
        """Where this cell first occurs."""
        return int((self.coded.codes == self.coded.cells.index(cell)).argmax())

    def shown(self, row: int) -> str:
        """A cell and its line, for a message."""
        cell = self.at(row)
        what = "an empty cell" if is_blank(cell) else quoted(as_text(cell))
        return f"{what} on line {self.lines[row]}"

    def place(self, cell: Cell) -> str:
        return self.shown(self.row_of(cell))

    def refusal(self, row: int, reason: str) -> UsageError:
        """An error about one row's cell."""
        if is_missing(self.at(row)):
            reason = (
                ". Fill it in or delete the row: seqboot never drops a value, as that would move "
                "the looks."
            )
        return UsageError(f"Column {quoted(self.name)} has {self.shown(row)}" + reason)

    def distinct(self, meaningful: Sequence[Cell] = ()) -> list[Cell]:
        """Each cell once. Raises if one is missing, unless it is among the `meaningful`."""
        for cell in self.coded.cells:
            if is_missing(cell) and cell not in meaningful:
                raise self.refusal(self.row_of(cell), "")
        return self.coded.cells
