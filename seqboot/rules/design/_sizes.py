"""The whole-number looks at which a design has its power."""

import math
import numbers
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from seqboot._checks import MAX_AGGREGATED, MAX_LOOKS, got, integer
from seqboot._messages import Message
from seqboot._models import Estimand
from seqboot._types import Floats, Ints
from seqboot.rules.design._beta import BetaSpending
from seqboot.rules.design._designs import Spending
from seqboot.rules.design._spending import named_spending
from seqboot.rules.design._target import Target
from seqboot.samples._convert import as_numbers

_ROUNDING = 1e-8


def as_fractions(given: Any) -> Floats:
    """Rising shares of the information, from those or from a number of equal looks."""
    if isinstance(given, numbers.Real):
        count = integer("fractions", given, most=MAX_LOOKS)
        return np.arange(1, count + 1) / count
    fractions = as_numbers(given, "fractions")
    rising = len(fractions) and (np.diff(fractions, prepend=0) > 0).all()
    if not (rising and abs(fractions[-1] - 1) < _ROUNDING):
        raise ValueError(
            got("fractions", given)
            + "; they must rise from above 0 and end at 1, as in [0.5, 0.75, 1]. Or give the "
            "number of equal looks."
        )
    return fractions / fractions[-1]


def _whole_looks(fractions: Floats, size: float, least: int) -> Ints:
    """Each is rounded up, and is at least `least` and more than the one before."""
    if not size <= MAX_AGGREGATED:
        raise ValueError(
            Message(
                "The design needs a size of {size:.3g}; the limit is {most:,}. Check that "
                "`effect=` and `sigma=` are in one unit.",
                size=size,
                most=MAX_AGGREGATED,
            )
        )
    steps = np.arange(len(fractions))
    looks = np.maximum(np.ceil(fractions * size - _ROUNDING), least).astype(np.int64)
    return np.maximum.accumulate(looks - steps) + steps


def candidates(
    fractions: Floats,
    design: Spending,
    target: Target,
    binding: bool,
    monitor: Estimand,
    null: float,
) -> Iterator[tuple[Ints, Floats | None, Target]]:
    """Ever larger looks that have the power if z is normal, with their futility and inflation."""
    named, gamma = target.futility_spending, target.futility_gamma
    if named is None and gamma is not None:
        raise ValueError(
            Message(
                "Got `futility_gamma={gamma!r}` without `futility_spending=`; give both.",
                gamma=gamma,
            )
        )
    spending = None if named is None else named_spending(named, gamma, "futility_")
    solver = BetaSpending(design, target.power, spending, binding)
    fixed, drift = target.fixed_size(monitor, null, design.level), solver.solve(fractions).drift
    target = replace(target, inflation=(drift / solver.fixed_drift) ** 2)
    size, sign = fixed * target.inflation, 1 if design.sides[1] else -1
    most = 1.5 * size + 100 * len(fractions)
    while size <= most:
        looks = _whole_looks(fractions, size, target.least_look(monitor))
        drift, futility = solver.solve(looks / looks[-1], drift)  # rounding moved the fractions
        if looks[-1] >= fixed * (drift / solver.fixed_drift) ** 2 - _ROUNDING:
            yield looks, None if spending is None or len(looks) == 1 else sign * futility, target
        size = looks[-1] + math.ceil(looks[-1] / 1000)
    raise ValueError(f"No size up to {most:,.0f} gives this rule a power of {target.power:g}.")
