"""Tables as plain text, and results that show as text."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence


class Summarised(ABC):
    """A result whose summary is also what a notebook shows."""

    @abstractmethod
    def summary(self) -> str: ...

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"


def level_digits(level: float) -> int:
    """Enough digits to show what a confidence level leaves out."""
    return max(4, 2 + math.ceil(-math.log10(max(1 - level, 1e-13))))


def percent(level: float) -> str:
    """A confidence level, never rounded up to 100%."""
    return f"{100 * level:.{level_digits(level)}g}%"


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Rows of text in columns: the first `left` flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
