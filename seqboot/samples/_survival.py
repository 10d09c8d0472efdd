"""Censored times to an event in two arms, with staggered entry."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seqboot._types import Flags, Floats, Verdicts
from seqboot.samples._convert import as_arms, as_numbers
from seqboot.samples._sample import Data, Sample
from seqboot.samples._times import as_durations, as_times


@dataclass(frozen=True, eq=False)
class SurvivalSample(Sample):
    """A value for each patient. `entry` holds dates or numbers, and `time` counts from it."""

    entry: np.ndarray
    time: Floats
    event: Flags
    arm: Verdicts


class Survival(Data):
    """Times to an event in a control and a treatment arm, for `LogHazardRatio`.

    A rule's looks are then dates, or times on the scale of `entry`. Each look sees only what was
    known by then. The order of the rows does not matter.

    Parameters
    ----------
    entry : array_like
        When each patient entered: numbers, or NumPy, pandas, `datetime` or ISO dates.
    time : array_like
        How long after entry the event came or follow-up ended. With dates, this is in days.
        Time differences are converted to days.
    event : array_like
        1 or True for an event, 0 or False for a censored time.
    arm : array_like
        Each patient's arm, as any two labels.
    control : optional
        The control arm's label. It may be left out when `arm` is 0/1 or boolean.

    Attributes
    ----------
    entry, time, event : ndarray
    arm : ndarray
        0 for each control and 1 for each treated patient.
    control, treatment
        The two labels.

    Examples
    --------
    >>> cgd = sb.datasets.cgd()
    >>> sb.Survival(cgd["entry"], cgd["days"], cgd["infected"], cgd["arm"], control="placebo")
    <Survival: 128 patients, 44 events>
    """

    def __init__(
        self,
        entry: ArrayLike,
        time: ArrayLike,
        event: ArrayLike,
        arm: ArrayLike,
        *,
        control: Any = None,
    ) -> None:
        self.entry, self.time = as_times(entry, "entry"), as_durations(time, "time")
        flags = as_numbers(event, "event")
        if not len(self.entry) == len(self.time) == len(flags):
            raise ValueError(
                f"Got {len(self.entry)} values in entry, {len(self.time)} in time and "
                f"{len(flags)} in event; each needs one for every patient."
            )
        _require(self.time >= 0, self.time, "time", "times count from entry and cannot be negative")
        _require(
            (flags == 0) | (flags == 1), flags, "event", "use 1 for an event and 0 for censoring"
        )
        self.event = flags == 1
        self.entry.flags.writeable = self.event.flags.writeable = False
        self.arm, self.control, self.treatment = as_arms(arm, control, len(flags))

    def __len__(self) -> int:
        return len(self.time)

    @property
    def _as_contract(self) -> SurvivalSample:
        return SurvivalSample(self.entry, self.time, self.event, self.arm)

    def __repr__(self) -> str:
        return f"<Survival: {len(self):,} patients, {int(self.event.sum()):,} events>"


def _require(valid: Flags, values: Floats, name: str, needed: str) -> None:
    if not valid.all():
        index = int(valid.argmin())
        raise ValueError(
            f"Got {values[index]:g} in {name} at position {index} (counting from 0); {needed}."
        )
