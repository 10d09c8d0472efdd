"""Opens the user's file and gives its observations."""

import sys
from pathlib import Path
from typing import Any

from seqboot.cli._delimited import read_delimited
from seqboot.cli._errors import UsageError
from seqboot.cli._text import decode, fold
from seqboot.cli._values import arms, numbers
from seqboot.cli._workbook import read_workbook
from seqboot.samples import TwoArms

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def _contents(file: str) -> bytes:
    try:
        if file != "-":
            return Path(file).read_bytes()
        binary = getattr(sys.stdin, "buffer", None)
        return binary.read() if binary else sys.stdin.read().encode()
    except OSError as error:
        raise UsageError(f"Cannot read {file}: {error.strerror}.") from None


def read_observations(
    file: str,
    *,
    column: str | None,
    arm: str | None,
    control: str | None,
    decimal: str | None,
    sheet: str | None,
) -> tuple[Any, list[int]]:
    """Data for `confidence_interval`, and the line of each observation."""
    names = [name for name in (column, arm) if name is not None]
    if len(set(map(fold, names))) < len(names):
        raise UsageError("--column and --arm name the same column; --arm is the one with labels.")
    raw = _contents(file)
    if raw.startswith(_OLD_OFFICE):
        raise UsageError(
            "The file is an .xls workbook, or has a password. Save it as CSV or as a plain .xlsx."
        )
    if raw.startswith(_ZIP):
        columns = read_workbook(raw, names, sheet)
    elif sheet is None:
        columns = read_delimited(decode(raw, [*names, control or ""]), names)
    else:
        raise UsageError("Got --sheet, but the file is not an .xlsx workbook. Leave it out.")
    values = numbers(columns[0], decimal)
    if arm is None:
        return values, columns[0].lines
    labels, control = arms(columns[1], control)
    return TwoArms(values, labels, control=control), columns[0].lines
