"""Reads columns from an .xlsx workbook."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from seqboot.cli._cells import Cell
from seqboot.cli._columns import (
    TOP_ROWS,
    Column,
    Row,
    find_header,
    likely_names,
    lone_header,
    not_found,
    take,
)
from seqboot.cli._errors import UsageError, listed, quoted
from seqboot.cli._text import fold


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record too small a range, which would lose rows
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    return [Row(number, [_cell(value) for value in values]) for number, values in rows]


def _sheets(raw: bytes) -> dict[str, list[Row]]:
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
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return {sheet.title: _rows(sheet) for sheet in book.worksheets}
    except Exception as error:  # its parsers of ZIP and XML have no error class in common
        raise UsageError(
            "The file is not an .xlsx workbook, or is damaged. Save it as CSV or .xlsx."
        ) from error


def read_workbook(raw: bytes, names: Sequence[str], sheet: str | None) -> list[Column]:
    """The columns with these names, from the sheet given or the only one that has them."""
    sheets = _sheets(raw)
    if sheet is not None:
        titles = list(sheets)
        sheets = {title: rows for title, rows in sheets.items() if fold(title) == fold(sheet)}
        if not sheets:
            raise UsageError(f"Got --sheet {quoted(sheet)}; the workbook has {listed(titles)}.")
    tops = {title: rows[:TOP_ROWS] for title, rows in sheets.items()}
    headers = {
        title: header
        for title, top in tops.items()
        if (header := find_header(top, names) if names else lone_header(top))
    }
    if not headers:
        raise not_found(names, max(map(likely_names, tops.values()), key=len, default=[]))
    if len(headers) > 1 or (not names and sum(map(bool, tops.values())) > 1):
        choices = listed(list(headers if names else tops))
        raise UsageError(f"The data could be in any of {choices}. Pick one with --sheet.")
    ((title, header),) = headers.items()
    return take(header, sheets[title][header.line :], names, "")
