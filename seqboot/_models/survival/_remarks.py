"""What is said of a survival trial."""

from collections.abc import Callable
from typing import Any

import numpy as np

from seqboot._models._estimates import Estimates
from seqboot._models._remarks import Remarks
from seqboot._models.survival._adjustment import Adjustment
from seqboot._models.survival._clocks import Clock
from seqboot._models.survival._patients import Patients
from seqboot._text import abridged, counted
from seqboot._types import Floats

_LISTED_LOOKS = 12
_MOST_TIED = 8  # events at each time, on average


class SurvivalRemarks(Remarks):
    def __init__(
        self,
        size: int,
        clock: Clock,
        dates: Floats,
        adjustment: Adjustment,
        analysed: Callable[[int], Patients],
        observed: Callable[[int], Estimates],
    ) -> None:
        """The last two give what is known, and what is estimated, after a stop at some look."""
        super().__init__(size, clock.plan.schedule)
        self._clock, self._dates, self._adjustment = clock, dates, adjustment
        self._analysed, self._observed = analysed, observed

    def size(self) -> str:
        counts = (self._size, "patient"), (sum(self._clock.patients.events()), "event")
        return " and ".join(counted(count, name) for count, name in counts)

    def look(self, look: int) -> str:
        return self._clock.look_in_words(look)

    def overrun(self, extra: int) -> tuple[str, str]:
        patients = counted(extra, "patient")
        return f"{patients} with later follow-up", f"Later follow-up times of {patients}"

    def by_look(self) -> dict[str, list[Any]]:
        clock, dates = self._clock, self._dates
        columns: dict[str, list[Any]] = {
            "patients": clock.patients.entered(dates + clock.slack).tolist(),
            "events seen": clock.events(dates).tolist(),
        }
        labels = list(map(clock.date_label, dates))
        if labels != list(map(self._schedule.label, range(len(dates)))):
            columns["date"] = labels
        return columns

    def arms(self, look: int) -> list[tuple[str, str]]:
        known = self._analysed(look)
        treated, events = int(known.arm.sum()), known.events()
        words = (
            f"{len(known.arm) - treated:,} control with {events[0]:,} events; "
            f"{treated:,} treated with {events[1]:,} events."
        )
        return [("Patients", words)]

    def details(self, look: int) -> list[tuple[str, str]]:
        known = self._analysed(look)
        counts = [f"{x:,}" for x in self._clock.events(self._dates[: look + 1]).tolist()]
        lines = [*self.arms(look), ("Events", f"By look: {abridged(counts, _LISTED_LOOKS)}.")]
        if self._adjustment.sample.stratified:
            lines.append(("Strata", f"{known.stratum.max() + 1:,}, each with its own baseline."))
        lines += self._adjustment.details(known)
        if self._observed(look).open_side:
            note = (
                "While both arms were at risk, every event was in one of them, so the data bound "
                "the hazard ratio on one side only. Cox's estimate is infinite; the naive one "
                "shown is the score over its information."
            )
            lines.append(("Note", note))
        return lines

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        known, found = self._analysed(look), self.misreadings() + self._clock.doubts(look)
        events, times = sum(known.events()), len(np.unique(known.time[known.event]))
        if events > _MOST_TIED * times:
            found.append(
                f"The {events:,} events share only {counted(times, 'time')}. With ties "
                "this heavy Cox's model is a rough fit, and a limit may miss too often. Give finer "
                "times."
            )
        return found + self._adjustment.warnings(known)

    def misreadings(self) -> list[str]:
        return self._clock.misreadings()
