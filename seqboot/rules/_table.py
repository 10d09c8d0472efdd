"""A rule's bounds as a table of text."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

_MOST_ROWS = 20
_ROWS_AT_EACH_END = 6

#: The values of a column, and how to write one.
Column = tuple[Sequence[Any], Callable[[Any], str]]


def bound_text(bound: float) -> str:
    """A bound on z."""
    return f"{bound:.4f}" if math.isfinite(bound) else "-"


def count_text(bound: float) -> str:
    """A bound on a count."""
    return f"{bound:.6g}" if math.isfinite(bound) else "-"


def chance_text(chance: float) -> str:
    """A probability, however small."""
    return f"{chance:.6f}" if chance >= 1e-4 or chance == 0 else f"{chance:.2e}"


def table(columns: Mapping[str, Column]) -> str:
    """Right-aligned columns under their headings, without the middle of a long table."""
    count = len(next(iter(columns.values()))[0])
    rows: Sequence[int | None] = range(count)
    if count > _MOST_ROWS:
        rows = [*rows[:_ROWS_AT_EACH_END], None, *rows[-_ROWS_AT_EACH_END:]]
    cells = [
        [heading, *("..." if k is None else write(values[k]) for k in rows)]
        for heading, (values, write) in columns.items()
    ]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join("  ".join(row) for row in zip(*padded, strict=True))
