"""Checks the looks of a rule."""

from __future__ import annotations

from typing import Any

import numpy as np

from seqboot._checks import MAX_LOOKS, MAX_OBSERVATIONS, integer
from seqboot.samples._convert import length_of
from seqboot.samples._times import as_times


def as_looks(looks: Any) -> np.ndarray:
    """Increasing looks: integers if they can count observations, else floats or dates."""
    if length_of(looks) > MAX_LOOKS:
        raise ValueError(
            f"Got {len(looks):,} looks; the limit is {MAX_LOOKS:,}. Look after groups of "
            "observations, with GroupSequential."
        )
    values = as_times(looks, "looks")
    if not len(values):
        raise ValueError("Got no looks; a rule needs at least one.")
    rising = values[1:] > values[:-1]
    if not rising.all():
        index = int(rising.argmin())
        raise ValueError(
            f"Got the look {label(values[index + 1])} after {label(values[index])}; looks are "
            "cumulative, so they must increase."
        )
    if values.dtype.kind == "M":
        return values
    if values[0] <= 0:
        raise ValueError(f"Got a first look of {values[0]:g}; looks must be positive.")
    whole = values[-1] < 2**53 and (values == np.floor(values)).all()
    return values.astype(np.int64) if whole else values


def every_look(n_min: Any, n_max: Any) -> range:
    """A look after each observation from `n_min` to `n_max`."""
    first, last = integer("n_min", n_min), integer("n_max", n_max, most=MAX_OBSERVATIONS)
    if last < first:
        raise ValueError(f"Got n_min={first} and n_max={last}; n_min must not exceed n_max.")
    return range(first, last + 1)


def label(look: Any) -> str:
    """One look as text."""
    if isinstance(look, np.datetime64):
        return str(look).removesuffix("T00:00:00")
    return f"{int(look):,}" if look == int(look) else f"{look:.6g}"


def in_words(looks: np.ndarray) -> str:
    """When a rule looks."""
    first, last, count = label(looks[0]), label(looks[-1]), len(looks)
    if count > 2 and looks.dtype.kind == "i" and looks[-1] - looks[0] == count - 1:
        return f"at every n from {first} to {last}"
    if count > 8:
        return f"at {count:,} looks from {first} to {last}"
    return f"at the look{'s' * (count > 1)} {'; '.join(map(label, looks))}"
