"""What to draw for each kind of rule: the statistic it watches, and its bounds on that scale."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seqboot._described import user_defined
from seqboot._types import Floats
from seqboot.parameters._model import Look
from seqboot.rules import BoundaryRule, CountBoundaries, FixedPrecision, SmoothRule, StoppingRule


class Scale(NamedTuple):
    """A vertical axis."""

    name: str
    of: Callable[[Look], Floats]
    #: The lower and upper bound at each look, not finite where there is none; None if unknown.
    bounds: tuple[Floats, Floats] | None


def scale_of(rule: StoppingRule, course: Look | None = None) -> Scale:
    """The rule's scale. Bounds that depend on the data are known at the looks of `course`."""
    changed = user_defined(rule, "stops") or user_defined(rule, "boundaries")
    return _z_scale(rule, course) if changed else _own_scale(rule, course)


def _z_scale(rule: StoppingRule, course: Look | None) -> Scale:
    bounds = rule._z_bounds()
    if bounds is not None and isinstance(rule, BoundaryRule):
        bounds = rule._bounds  # as stated, without the allowance for rounding
    elif course is not None:
        errors = np.full(len(rule.looks), np.nan)
        errors[: len(course.z)] = course.standard_error
        bounds = rule._z_bounds(errors)
    return Scale("z", lambda look: look.z, bounds)


_own_scale = functools.singledispatch(_z_scale)


@_own_scale.register
def _count_scale(rule: CountBoundaries, course: Look | None) -> Scale:
    return Scale("Count", lambda look: look.n * look.estimate, (rule.lower, rule.upper))


@_own_scale.register
def _precision_scale(rule: FixedPrecision, course: Look | None) -> Scale:
    ones = np.ones(len(rule.looks))
    bounds = rule.standard_error * ones, np.inf * ones
    return Scale("Standard error", lambda look: look.standard_error, bounds)


@_own_scale.register
def _smooth_scale(rule: SmoothRule, course: Look | None) -> Scale:
    ones = np.ones(len(rule.looks))
    bounds = -np.inf * ones, rule.threshold * ones
    return Scale("n g(mean)", lambda look: look.n * rule._g(look.mean), bounds)
