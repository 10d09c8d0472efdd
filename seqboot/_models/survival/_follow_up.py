"""What was known of a survival trial at one time, and what can be estimated from it."""

from typing import NamedTuple, Self

import numpy as np

from seqboot._core.survival._survival import summaries
from seqboot._described import ForgetsCaches, lazy
from seqboot._types import Flags, Floats, Ints, Verdicts


class Patients(NamedTuple):
    """In order of entry. `entry` is on the calendar, and `time` counts from it."""

    entry: Floats
    time: Floats
    event: Flags
    arm: Verdicts

    @classmethod
    def in_order(cls, entry: Floats, time: Floats, event: Flags, arm: Verdicts) -> Self:
        # Resamples read only entry and arm, so the order of the user's rows cannot change them.
        order = np.lexsort((arm, entry))
        return cls(entry[order], time[order], event[order], arm[order])

    def states(self, closes: Floats, null: float) -> Floats:
        """The statistics at each of these calendar times, laid out as for resampled trials."""
        return summaries(self.entry, self.time, self.event, self.arm, closes, null)

    def entered(self, closes: Floats) -> Ints:
        return self.entry.searchsorted(closes, side="right").astype(np.int64)


class FollowUp(ForgetsCaches):
    """The trial at the calendar time `date`. Times within `slack` of it are on it."""

    def __init__(self, patients: Patients, date: float, slack: float) -> None:
        self.size = int(patients.entry.searchsorted(date + slack, side="right"))
        entered = slice(self.size)
        entry, time = patients.entry[entered], patients.time[entered]
        event, self.arm = patients.event[entered], patients.arm[entered]
        available = date + slack - entry
        self.time, self.event = np.minimum(time, available), event & (time <= available)
        self.withdrew = ~event & (time < available - 2 * slack)
        self.grid = np.unique(self.time[self.event])

    def events(self) -> list[int]:
        """In the control arm and in the treatment arm."""
        return np.bincount(self.arm[self.event], minlength=2).tolist()

    @lazy
    def _risk_sets(self) -> tuple[Floats, Floats]:
        """The events at each event time, and each arm's number at risk."""
        size, reached = len(self.grid) + 1, self.grid.searchsorted(self.time, side="right")
        leaving = np.bincount(2 * reached + self.arm, minlength=2 * size).reshape(size, 2)
        at_risk = np.cumsum(leaving[:0:-1], axis=0, dtype=float)[::-1]
        return np.bincount(reached, self.event, size)[1:].astype(float), at_risk.T

    def cumulative_hazards(self, beta: float) -> tuple[Floats, Floats]:
        """Each arm's, at the event times: Breslow's (1974) estimate with beta held fixed."""
        events, (control, treated) = self._risk_sets
        ratio = np.exp(beta)
        baseline = np.cumsum(events / (control + ratio * treated))
        return baseline, ratio * baseline

    def withdrawn(self) -> Floats:
        """The chance of withdrawing before each event time: Kaplan and Meier's estimate.

        At a tie the event comes first, so that patient was not at risk of withdrawing then.
        """
        times, counts = np.unique(self.time[self.withdrew], return_counts=True)
        failed, others = np.sort(self.time[self.event]), np.sort(self.time[~self.event])
        at_risk = self.size - failed.searchsorted(times, side="right") - others.searchsorted(times)
        staying = np.append(1.0, np.cumprod(1 - counts / at_risk))
        return 1 - staying[times.searchsorted(self.grid)]
