"""A rule's bounds, and a design's chances of stopping, as text."""

from functools import partial

import numpy as np

from seqboot._models import Schedule, Unit, label
from seqboot._text import Column, number, paragraph, table
from seqboot.rules._decision import Scale
from seqboot.rules._stopping import Stopping
from seqboot.rules.design._bounds import Bounds
from seqboot.rules.design._chances import Chances
from seqboot.rules.design._target import Target

_FEW_DEGREES = 30


def _look_columns(schedule: Schedule) -> dict[str, Column]:
    numbers = range(1, len(schedule) + 1)
    return {"look": (numbers, label), schedule.heading: (list(schedule.looks), label)}


def bounds_table(bounds: Bounds, scale: Scale) -> str:
    """A row for each look: its bounds on the rule's scale and, if they reject, their errors."""
    assert scale.bounds is not None
    (lower, upper), write = scale.bounds, partial(number, style=scale.style)
    columns = _look_columns(bounds.schedule)
    columns |= {"lower": (lower.tolist(), write), "upper": (upper.tolist(), write)}
    if bounds.futility is not None:
        columns["futility"] = bounds.futility.bounds.tolist(), write
    if any(bounds.rejecting_sides):
        columns["nominal p"] = bounds.nominal_levels(), _chance_text
        if (spent := bounds.error_spent()) is not None:
            columns["error spent"] = spent.tolist(), _chance_text
    return table(columns)


def caveats(bounds: Bounds) -> list[str]:
    """Paragraphs on why the error rates in that table may mislead."""
    found = bounds.doubted_sides()
    t_statistic = bounds.statistic.estimates_variance and bounds.schedule.whole
    if (
        t_statistic
        and any(bounds.rejecting_sides)
        and bounds.normal is None
        and bounds.degrees[0] < _FEW_DEGREES
    ):
        found.append(
            "These error rates are those of a known variance. If the looks count observations, an "
            "estimated variance makes them larger, unless the bounds are turned into t quantiles."
        )
    return list(map(paragraph, found))


def sizes_and_stops(target: Target, stopping: Stopping, level: float, chances: Chances) -> str:
    """`chances` are under the null, and then under the effect."""
    schedule, tested = stopping.schedule, (stopping.monitor, stopping.null)
    unit = "events" if schedule.unit is Unit.EVENTS else "observations"
    null, effect = chances.stops @ schedule.looks
    words = (
        f"{target.in_words(*tested)} It takes at most {schedule.looks[-1]:,} {unit}; a fixed "
        f"design needs {target.fixed_size(*tested, level):,.1f}, and the inflation before rounding "
        f"is {target.inflation:.3f}. The expected size is {null:,.1f} under the null and "
        f"{effect:,.1f} under the effect. The chances of stopping, with any futility bound obeyed:"
    )
    columns = _look_columns(schedule)
    for name, rejects, stops in zip(("null", "effect"), *chances, strict=True):
        columns[f"{name}: rejects"] = rejects.tolist(), number
        columns[f"{name}: does not"] = np.maximum(stops - rejects, 0.0).tolist(), number
    return f"{paragraph(words)}\n\n{table(columns)}"


def sizes_of_arms(target: Target, stopping: Stopping) -> str:
    """For a design with several treatments."""
    size, count = stopping.schedule.looks[-1], target.n_treatments
    control = size / (1 + count * target.allocation)
    return paragraph(
        f"{target.in_words(stopping.monitor, stopping.null)} That is the power of one treatment on "
        f"its own. It takes at most {size:,} in all: {control:,.1f} for the control, and "
        f"{control * target.allocation:,.1f} for each of {count} treatments. The expected size "
        "depends on every effect; simulate gives it."
    )


def _chance_text(chance: float) -> str:
    """A probability, however small."""
    return f"{chance:.6f}" if chance >= 1e-4 or chance == 0 else f"{chance:.2e}"
