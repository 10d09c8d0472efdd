"""Reads columns from an .xlsx workbook."""

import dataclasses
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from seqboot.cli._errors import UsageError, listed, quoted
from seqboot.cli.files._body import take
from seqboot.cli.files._cells import Cell
from seqboot.cli.files._columns import Column
from seqboot.cli.files._header import (
    TOP_ROWS,
    Row,
    Wanted,
    find_header,
    likely_names,
    lone_header,
    not_found,
    places,
)
from seqboot.cli.files._text import fold

# Strict Open XML differs, in what is read here, only by its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# openpyxl reports this as set where it is absent.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class _Sheet(NamedTuple):
    rows: list[Row]
    uncalculated: list[Any]  # cells with a formula but no value
    day_zero: np.datetime64


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record too small a range, which would lose rows
    return sheet.iter_rows()


def _uncalculated(values: Any, formulas: Any, marked: bool) -> Iterator[Any]:
    """Programs that cannot calculate store nothing or 0, and mark the workbook."""
    from openpyxl.utils import range_boundaries

    spans: list[tuple[int, int, int, int]] = []  # of array formulas, which only one cell holds
    for row, written in zip(_cells(values), _cells(formulas), strict=True):
        for cell, source in zip(row, written, strict=True):
            if hasattr(source.value, "ref"):
                spans.append(range_boundaries(source.value.ref))
            filled = source.value == 0 and any(
                left <= source.column <= right and top <= source.row <= bottom
                for left, top, right, bottom in spans
            )
            if source.data_type != "f" and not filled:
                continue
            blank = cell.value is None and cell.data_type == "n"  # not the text ""
            # With a date's format, 0 comes back as midnight.
            if blank or (marked and (not cell.value or cell.value == datetime.time())):
                yield source


def _loaded(stream: BinaryIO, openpyxl: Any) -> dict[str, _Sheet]:
    plain, has_formulas, marked = io.BytesIO(), False, False
    with zipfile.ZipFile(stream) as given, zipfile.ZipFile(plain, "w") as copy:
        for name in given.namelist():
            copy.writestr(name, part := _STRICT.sub(_TRANSITIONAL, given.read(name)))
            has_formulas |= bool(_FORMULA.search(part))
            marked |= "workbook" in name and bool(_NOT_CALCULATED.search(part))
    book = openpyxl.load_workbook(plain, read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(plain, read_only=True) if has_formulas else None
    return {
        sheet.title: _Sheet(
            [Row(k, [_cell(cell.value) for cell in row]) for k, row in enumerate(_cells(sheet), 1)],
            list(_uncalculated(sheet, formulas[sheet.title], marked)) if formulas else [],
            np.datetime64(book.epoch, "D"),
        )
        for sheet in book.worksheets
    }


def _sheets(stream: BinaryIO) -> dict[str, _Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise UsageError(
            "Reading .xlsx needs openpyxl. Save the sheet as CSV, or run pip install openpyxl "
            '(or pip install ".[excel]" in a clone of seqboot).'
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other parts that are not read
            return _loaded(stream, openpyxl)
    except Exception as error:  # its parsers of ZIP and XML have no error class in common
        raise UsageError(
            "The file is not an .xlsx workbook, or is damaged. Save it as CSV or .xlsx."
        ) from error


def _refuse_formulas(title: str, cells: Iterable[Any]) -> None:
    for cell in cells:
        raise UsageError(
            f"Cell {cell.coordinate} of {quoted(title)}, on line {cell.row}, has a formula that "
            "was never calculated. Open the workbook in a spreadsheet program, recalculate it and "
            "save it."
        )


def read_workbook(stream: BinaryIO, names: Wanted, sheet: str | None) -> list[Column]:
    """The columns with these names, from the sheet given or the only one that has them."""
    sheets = _sheets(stream)
    if sheet is not None:
        titles = list(sheets)
        sheets = {title: one for title, one in sheets.items() if fold(title) == fold(sheet)}
        if not sheets:
            raise UsageError(f"Got --sheet {quoted(sheet)}; the workbook has {listed(titles)}.")
    tops = {title: one.rows[:TOP_ROWS] for title, one in sheets.items()}
    headers = {
        title: header
        for title, top in tops.items()
        if (header := find_header(top, names) if names else lone_header(top))
    }
    if not headers:
        present = max(map(likely_names, tops.values()), key=len, default=[])
        for title in () if present else sheets:
            _refuse_formulas(title, sheets[title].uncalculated)
        raise not_found(names, present)
    if len(headers) > 1 or (not names and sum(map(bool, tops.values())) > 1):
        choices = listed(list(headers if names else tops))
        raise UsageError(f"The data could be in any of {choices}. Pick one with --sheet.")
    ((title, header),) = headers.items()
    (rows, uncalculated, day_zero), used = sheets[title], places(header, names)
    _refuse_formulas(
        title, (cell for cell in uncalculated if cell.row > header.line and cell.column - 1 in used)
    )
    columns = take(header, rows[header.line :], used)
    return [dataclasses.replace(column, day_zero=day_zero) for column in columns]
