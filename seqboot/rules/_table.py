"""A rule's bounds, and a design's chances of stopping, as text."""

import math
from functools import partial

import numpy as np

from seqboot._models import Schedule, label
from seqboot._text import Column, number, paragraph, table
from seqboot._types import Floats
from seqboot.rules._decision import Scale
from seqboot.rules.design._bounds import Bounds
from seqboot.rules.design._chances import Chances

_FEW_DEGREES = 30


def comparison(statistic: str, sign: str, bounds: Floats) -> str:
    """Such as "z >= (2.8, 2)"; nothing if there are no bounds."""
    shown = [f"{x:.5g}" if math.isfinite(x) else "none" for x in bounds.tolist()]
    if set(shown) <= {"none"}:
        return ""
    if len(shown) > 8:
        shown = [*shown[:3], "...", shown[-1]]
    values = shown[0] if len(set(shown)) == 1 else f"({', '.join(shown)})"
    return f"{statistic} {sign} {values}"


def condition(statistic: str, lower: Floats, upper: Floats) -> str:
    """Completes "Stops when ..."."""
    found = comparison(statistic, ">=", upper), comparison(statistic, "<=", lower)
    return " or ".join(filter(None, found)) or "the last look is reached"


def futility_sentences(bounds: Bounds) -> list[str]:
    """On any futility bounds, and whether they bind."""
    if (futility := bounds.futility) is None:
        side = "lower" if bounds.rejecting_sides[1] else "upper"
        binds = bounds.futility_bounds is not None
        return [f"The {side} bounds are for futility, and they bind."] if binds else []
    name, sign = "z" if futility.side else "abs(z)", ">=" if futility.side > 0 else "<="
    when = comparison(name, sign, futility.bounds[:-1])
    return [f"It may stop for futility when {when}, which does not bind."] if when else []


def _look_columns(schedule: Schedule) -> dict[str, Column]:
    numbers = range(1, len(schedule) + 1)
    return {"look": (numbers, label), schedule.heading: (list(schedule.looks), label)}


def bounds_table(bounds: Bounds, scale: Scale, schedule: Schedule) -> str:
    """A row for each look: its bounds on the rule's scale and, if they reject, their errors."""
    assert scale.bounds is not None
    (lower, upper), write = scale.bounds, partial(number, style=scale.style)
    columns = _look_columns(schedule)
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


def stops_table(schedule: Schedule, chances: Chances) -> str:
    """A row for each look. `chances` are under the null, and then under the effect."""
    columns = _look_columns(schedule)
    for name, rejects, stops in zip(("null", "effect"), *chances, strict=True):
        columns[f"{name}: rejects"] = rejects.tolist(), number
        columns[f"{name}: does not"] = np.maximum(stops - rejects, 0.0).tolist(), number
    return table(columns)


def _chance_text(chance: float) -> str:
    """A probability, however small."""
    return f"{chance:.6f}" if chance >= 1e-4 or chance == 0 else f"{chance:.2e}"
