"""The patients of a survival trial, and what was known of them at one time."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seqboot._core.survival._survival import Roster
from seqboot._types import ArmCodes, Flags, Floats, Ints
from seqboot.samples._survival import SurvivalSample

Indices = NDArray[np.int32]


class Slots(NamedTuple):
    """For each stratum in turn, minus infinity and then its event times."""

    starts: Indices  # each stratum's first slot, and then the end of the last
    grid: Floats

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Each stratum's part of what has an entry for each slot."""
        return np.split(values, self.starts[1:-1])


class Patients(NamedTuple):
    """In order of entry. `entry` is on the calendar, and `time` counts from it."""

    entry: Floats
    time: Floats
    event: Flags
    arm: ArmCodes
    stratum: Indices  # from 0, with none left out
    covariates: Floats  # a row for each, which may be empty

    @classmethod
    def in_order(cls, entry: Floats, sample: SurvivalSample, covariates: Floats) -> Self:
        # Resamples read only these, so the order of the user's rows cannot change them.
        order = np.lexsort((*covariates.T, sample.stratum, sample.arm, entry))
        given = cls(entry, sample.time, sample.event, sample.arm, sample.stratum, covariates)
        return cls._make(np.take(column, order, axis=0) for column in given)

    def known_by(self, close: float) -> Self:
        """Those who had entered by this calendar time, censored there."""
        part = slice(self.entry.searchsorted(close, side="right"))
        entry, time = self.entry[part], self.time[part]
        event = self.event[part] & (time <= close - entry)
        stratum = np.unique(self.stratum[part], return_inverse=True)[1].astype(np.int32)
        time = np.minimum(time, close - entry)
        return type(self)(entry, time, event, self.arm[part], stratum, self.covariates[part])

    def slots(self) -> tuple[Slots, Indices]:
        """The grid of their event times, and the last slot that each of them reaches."""
        times, ranks = np.unique(self.time, return_inverse=True)
        span, count = len(times) + 1, int(self.stratum.max()) + 1
        keys, firsts = self.stratum.astype(np.int64) * span + ranks + 1, np.arange(count + 1) * span
        kept = np.union1d(keys[self.event], firsts[:-1])
        grid = np.append(-np.inf, times)[kept % span]
        last = kept.searchsorted(keys, side="right") - 1
        return Slots(kept.searchsorted(firsts).astype(np.int32), grid), last.astype(np.int32)

    def roster(self, slots: Slots) -> Roster:
        return Roster(self.entry, self.arm, self.stratum, *slots)

    def as_they_were(self) -> tuple[Roster, Indices]:
        """On the grid of their own events, with each one's exit, for `Analysis.summaries`."""
        slots, last = self.slots()
        return self.roster(slots), 2 * last + self.event

    def entered(self, closes: Floats) -> Ints:
        return self.entry.searchsorted(closes, side="right").astype(np.int64)

    def failures(self) -> Floats:
        """The calendar times of the events, in order."""
        return np.sort((self.entry + self.time)[self.event])

    def events(self) -> list[int]:
        """In the control arm and in the treatment arm."""
        return np.bincount(self.arm[self.event], minlength=2).tolist()
