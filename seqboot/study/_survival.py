"""Survival trials that share their entries and arms, and are stopped all at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seqboot._core.survival._survival import (
    Analysis,
    Cohort,
    EventCohort,
    GivenFates,
    Roster,
    SurvivalSource,
)
from seqboot._core.walk._walk import StoredStatistic
from seqboot._models import Member, Schedule, Unit
from seqboot._models.survival._clocks import ROUNDING
from seqboot._models.survival._estimates import SurvivalEstimates
from seqboot._types import ArmCodes, Flags, Floats, Ints
from seqboot.samples._survival import SurvivalSample


class Progress(NamedTuple):
    """Of each trial at its stop."""

    patients: Ints
    time: Floats
    events: Ints


@dataclass(frozen=True, eq=False)
class Cohorts(Sequence[SurvivalSample]):
    """Patients in order of entry. `time` and `event` have a row for each trial, with no ties."""

    entry: Floats
    arm: ArmCodes
    time: Floats
    event: Flags

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: Any) -> Any:
        stratum = np.zeros(len(self.entry), np.int32)
        return SurvivalSample(self.entry, self.time[index], self.event[index], self.arm, stratum)

    def member(self, schedule: Schedule, null: float) -> Member:
        """One whose paths are these trials. Each patient's time has a slot of its own."""
        (count, size), order = self.time.shape, self.time.argsort(axis=1)
        order += size * np.arange(count)[:, None]
        grids, exits = np.full((count, size + 1), -np.inf), np.empty((count, size), np.int32)
        grids[:, 1:] = self.time.take(order)
        exits.ravel()[order] = np.arange(2, 2 * size + 1, 2, dtype=np.int32)
        exits += self.event
        starts = np.array([0, size + 1], np.int32)
        roster = Roster(self.entry, self.arm, np.zeros(size, np.int32), starts, grids[0])
        marks, sizes = schedule.looks.astype(float), schedule.looks
        if schedule.unit is Unit.EVENTS:
            slack = ROUNDING * (self.entry[-1] + self.time.max(where=self.event, initial=0.0))
            cohort: Cohort = EventCohort(
                marks, np.full(len(marks), size, np.int64), len(marks), slack
            )
        else:
            sizes = self.entry.searchsorted(marks, side="right").astype(np.int64)
            cohort = Cohort(marks, sizes, len(marks), 0.0)
        source = SurvivalSource(
            cohort, GivenFates(roster, grids, exits), Analysis(roster, null, True)
        )
        return Member(
            source,
            StoredStatistic(),
            sizes,
            lambda look, state: SurvivalEstimates(sizes[look], state),
        )

    def progress(self, schedule: Schedule, look: Ints) -> Progress:
        marks, dates = schedule.looks[look], np.where(self.event, self.entry + self.time, np.inf)
        if schedule.unit is Unit.EVENTS:
            dates.sort(axis=1)
            time, events = dates[np.arange(len(look)), marks - 1], marks
        else:
            time, events = marks * 1.0, np.count_nonzero(dates <= marks[:, None], axis=1)
        return Progress(self.entry.searchsorted(time, side="right"), time, events)
