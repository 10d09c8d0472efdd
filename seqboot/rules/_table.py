"""A rule's bounds as a table of text."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from seqboot._models import label
from seqboot._text import aligned
from seqboot.rules._decision import Scale
from seqboot.rules.design._bounds import Bounds

_MOST_ROWS = 20
_ROWS_AT_EACH_END = 6

#: The values of a column, and how to write one.
Column = tuple[Sequence[Any], Callable[[Any], str]]


def bounds_table(bounds: Bounds, scale: Scale) -> str:
    """A row for each look: its bounds on the rule's scale and, if they reject, their errors."""

    def bound_text(bound: float) -> str:
        return format(bound, scale.style) if math.isfinite(bound) else "-"

    assert scale.bounds is not None
    schedule, (lower, upper) = bounds.schedule, scale.bounds
    columns: dict[str, Column] = {
        "look": (range(1, len(schedule) + 1), label),
        "n" if schedule.whole else "at": (list(schedule.looks), label),
        "lower": (lower.tolist(), bound_text),
        "upper": (upper.tolist(), bound_text),
    }
    if any(bounds.rejecting_sides):
        columns["nominal p"] = bounds.nominal_levels(), _chance_text
        if (spent := bounds.error_spent()) is not None:
            columns["error spent"] = spent.tolist(), _chance_text
    rows: Sequence[int | None] = range(len(schedule))
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_ROWS_AT_EACH_END], None, *rows[-_ROWS_AT_EACH_END:]]
    cells = [["..." if k is None else write(x[k]) for x, write in columns.values()] for k in rows]
    return "\n".join(aligned([list(columns), *cells], left=0))


def _chance_text(chance: float) -> str:
    """A probability, however small."""
    return f"{chance:.6f}" if chance >= 1e-4 or chance == 0 else f"{chance:.2e}"
