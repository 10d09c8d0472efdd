"""Tables as plain text, and results that show as text."""

import html
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

WIDTH = 88
_MOST_ROWS, _AT_EACH_END = 20, 6

#: The values of a column, and how to write one.
Column = tuple[Sequence[Any], Callable[[Any], str]]


class Summarised(ABC):
    """A result whose summary is also what a notebook shows."""

    @abstractmethod
    def summary(self) -> str: ...

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"


class EqualIfStoredAlike(Summarised):
    """One that equals what `from_dict` makes of it, though that no longer holds the data."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EqualIfStoredAlike) and self.to_dict() == other.to_dict()

    @abstractmethod
    def __hash__(self) -> int: ...


def level_digits(level: float) -> int:
    """Enough digits to show what a confidence level leaves out."""
    return max(4, 2 + math.ceil(-math.log10(max(1 - level, 1e-13))))


def percent(level: float) -> str:
    """A confidence level, never rounded up to 100%."""
    return f"{100 * level:.{level_digits(level)}g}%"


def plural(count: int, noun: str) -> str:
    """The noun as it goes with this count."""
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "3,000 rows"."""
    return f"{count:,} {plural(count, noun)}"


def in_series(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]


def abridged(items: Sequence[str], most: int) -> str:
    """A list in a sentence: only three at each end, if there are more than `most`."""
    return "; ".join(items if len(items) <= most else [*items[:3], "...", *items[-3:]])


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


def paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)


def labelled(lines: Sequence[Sequence[str]]) -> list[str]:
    """Paragraphs, each beside its label."""
    indent = max(len(name) for name, _ in lines) + 2
    return [
        textwrap.fill(
            text, WIDTH, initial_indent=name.ljust(indent), subsequent_indent=" " * indent
        )
        for name, text in lines
    ]


def table(columns: Mapping[str, Column]) -> str:
    """A row for each look; of many, only the first and the last few."""
    rows: Sequence[int | None] = range(len(next(iter(columns.values()))[0]))
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_AT_EACH_END], None, *rows[-_AT_EACH_END:]]
    cells = [["..." if k is None else write(x[k]) for x, write in columns.values()] for k in rows]
    return "\n".join(aligned([list(columns), *cells], left=0))


def plain(value: Any) -> str:
    """A user's label on one line, with nothing in it that a terminal would act on."""
    text = str(value)
    return text if text.isprintable() and text.strip() else repr(value)


def number(value: float | None, style: str = ".4f") -> str:
    """A dash for one that is absent or not finite."""
    return format(value, style) if value is not None and math.isfinite(value) else "-"


def told_apart(values: Sequence[float]) -> list[str]:
    """With four digits, or as many more as it takes to show two of their greatest difference."""
    finite = [x for x in values if math.isfinite(x)]
    size, gap = (
        max(map(abs, finite), default=0.0),
        max(finite, default=0.0) - min(finite, default=0.0),
    )
    digits = 2 + math.ceil(math.log10(size / gap)) if gap > 1e-12 * size else 0
    whole = math.floor(math.log10(size)) + 1 if 1 <= size < 1e12 else 0
    return [f"{x:,.{max(4, digits, whole)}g}" for x in values]
