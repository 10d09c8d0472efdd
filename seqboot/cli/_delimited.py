"""Reads columns from text whose fields are separated by tabs, semicolons or commas."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterator, Sequence

from seqboot.cli._cells import as_text, is_blank, is_value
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
from seqboot.cli._errors import UsageError

# The less often a delimiter turns up inside a field, the earlier it is tried.
_DELIMITERS = "\t;,"
_NO_DELIMITER = "\x1f"  # csv needs one even for a single column
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[\t;,\n])')
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def _rows(lines: Sequence[str], delimiter: str, skip: int, strict: bool) -> Iterator[Row]:
    reader = csv.reader(
        itertools.islice(lines, skip, None),
        delimiter=delimiter or _NO_DELIMITER,
        skipinitialspace=True,
        strict=strict,
    )
    line = skip + 1
    try:
        for cells in reader:
            yield Row(line, cells)
            line = skip + reader.line_num + 1
    except csv.Error:
        raise UsageError(
            f"Line {line} has a quotation mark that is not closed at the end of its cell. "
            "Close it or remove it."
        ) from None


def _top(lines: Sequence[str], delimiter: str, skip: int) -> list[Row]:
    rows: list[Row] = []
    # A wrong delimiter may upset the quoting. The right one reports that when the body is read.
    with contextlib.suppress(UsageError):
        rows.extend(itertools.islice(_rows(lines, delimiter, skip, False), TOP_ROWS))
    return rows


def _splits_better(tops: dict[str, list[Row]], delimiter: str, header: Row) -> bool:
    """Whether an earlier delimiter splits the header and the data alike, as in ``mass, g;arm``."""
    if not delimiter and ", " in str(header.cells[0]):  # a single column, named in full
        return False
    for rival in itertools.takewhile(lambda other: other != delimiter, tops):
        widths = {len(row.cells) for row in tops[rival] if row.line >= header.line and row.filled()}
        if min(widths, default=0) > 1 and len(widths) == 1:
            return True
    return False


def _named_layout(tops: dict[str, list[Row]], names: Sequence[str]) -> tuple[str, Row] | None:
    for delimiter, top in tops.items():
        header = find_header(top, names)
        if header is None or (delimiter and len(header.cells) == 1):
            continue
        if not _splits_better(tops, delimiter, header):
            return delimiter, header
    return None


def _lone_layout(tops: dict[str, list[Row]]) -> tuple[str, Row] | None:
    first = {d: next((row.cells for row in top if row.filled()), []) for d, top in tops.items()}
    delimiter = next((d for d, cells in first.items() if len(cells) > 1), "")
    header = lone_header(tops[delimiter])
    return header and (delimiter, header)


def _aligned(rows: Iterator[Row], header: Row, lines: Sequence[str]) -> Iterator[Row]:
    """The rows, unless one has cells that the header does not account for."""
    width, usual = len(header.cells), 0
    for row in rows:
        if all(map(is_blank, row.cells)):
            # Writers quote an empty cell in a single column to tell it from an empty line.
            if width == 1 and lines[row.line - 1].strip() == '""':
                raise Column(as_text(header.at(0)), [""], [row.line], "").missing("")
            yield row
            continue
        # Empty cells at the end are harmless only if every row has them.
        usual = usual or len(row.cells)
        extra = row.cells[width:]
        if extra and (len(row.cells) != usual or not all(map(is_blank, extra))):
            raise UsageError(
                f"Line {row.line} has {len(row.cells)} cells, but the header has {width}. Name "
                "every column, and put quotation marks around a cell that holds the separator."
            )
        yield row


def read_delimited(text: str, names: Sequence[str]) -> list[Column]:
    """The columns with these names. The delimiter is the one that shows them in a header."""
    if len(_CONTROL.findall(text, 0, 2000)) > 3:
        raise UsageError("The file is neither text nor a workbook. Save it as CSV or .xlsx.")
    text = _SPACE_AFTER_QUOTE.sub('"', text.replace("\r\n", "\n").replace("\r", "\n") + "\n")
    lines = [line + "\n" for line in _CODE_FENCE.sub("", text).split("\n")]
    if is_blank(text):
        raise UsageError("The file is empty.")
    declared = _DECLARED.fullmatch(lines[0])
    delimiters = declared[1].strip('" ') if declared else _DELIMITERS
    skip = bool(declared)
    tops = {delimiter: _top(lines, delimiter, skip) for delimiter in [*delimiters, ""]}
    layout = _named_layout(tops, names) if names else _lone_layout(tops)
    if layout is None:
        splits = [top for d, top in tops.items() if d]
        best = max(splits, key=_count_of_values, default=tops[""])
        raise not_found(names, likely_names(best))
    delimiter, header = layout
    body = _rows(lines, delimiter, max(header.line - 1, skip), True)
    rows = _aligned(itertools.islice(body, bool(header.line), None), header, lines)
    return take(header, rows, names, delimiter)


def _count_of_values(top: Sequence[Row]) -> int:
    """How many values a delimiter sets apart."""
    return sum(is_value(cell) for row in top for cell in row.cells)
