"""Each stratum's laws of failure and of withdrawal, as estimated from the patients known."""

import numpy as np

from seqboot._core.survival._survival import GridLaw
from seqboot._models.survival._patients import Patients, Slots
from seqboot._types import Flags, Floats


class Baseline:
    """Past the longest follow-up the hazards start over, so as to cover `periods` times as long."""

    def __init__(self, known: Patients, withdrew: Flags, periods: int) -> None:
        self.known, self.withdrew = known, withdrew
        (starts, grid), last = known.slots()
        size, counts = len(grid), np.diff(starts)
        leaving = np.bincount(2 * last + known.arm, minlength=2 * size + 2).reshape(-1, 2)
        later = np.cumsum(leaving[::-1], axis=0, dtype=float)[::-1]
        at_risk = later[:-1] - later[starts[1:]].repeat(counts, axis=0)
        events, real = np.bincount(last, known.event, size), np.flatnonzero(grid > -np.inf)
        # Each slot, and the period that it is in; then in order within each stratum.
        source = np.append(np.arange(size), np.tile(real, periods - 1))
        period = np.append(np.zeros(size), np.arange(1, periods).repeat(len(real)))
        order = np.argsort(np.arange(len(counts)).repeat(counts)[source], kind="stable")
        source, period = source[order], period[order]
        starts = np.append(0, (1 + (counts - 1) * periods).cumsum()).astype(np.int32)
        self.slots = Slots(starts, grid[source] + period * known.time.max())
        self._events, self._at_risk = events[source], at_risk[source].T

    def steps(self, beta: float) -> Floats:
        """Each arm's hazard at each slot: Breslow's (1974) estimate with beta held fixed."""
        ratio, (control, treated) = np.exp(beta), self._at_risk
        return np.outer([1.0, ratio], self._events / (control + ratio * treated))

    def cumulated(self, steps: Floats) -> list[Floats]:
        """For each stratum, by slot and arm."""
        return [part.cumsum(axis=0) for part in self.slots.split(steps.T)]

    def failures(self, beta: float) -> list[GridLaw]:
        """For each arm of each stratum."""
        strata = self.cumulated(self.steps(beta))
        return [GridLaw(-np.expm1(-hazard[1:])) for part in strata for hazard in part.T]

    def withdrawals(self) -> list[GridLaw]:
        """For each stratum, both arms together."""
        known = self.known
        order = np.argsort(known.stratum, kind="stable")
        members = np.split(order, np.bincount(known.stratum).cumsum()[:-1])
        return [
            GridLaw(_withdrawn(known.time[own], known.event[own], self.withdrew[own], grid[1:]))
            for own, grid in zip(members, self.slots.split(self.slots.grid), strict=True)
        ]


def _withdrawn(time: Floats, event: Flags, withdrew: Flags, grid: Floats) -> Floats:
    """The chance of withdrawing before each grid time: Kaplan and Meier's estimate.

    At a tie the event comes first, so that patient was not at risk of withdrawing then.
    """
    times, counts = np.unique(time[withdrew], return_counts=True)
    failed, others = np.sort(time[event]), np.sort(time[~event])
    at_risk = len(time) - failed.searchsorted(times, side="right") - others.searchsorted(times)
    staying = np.append(1.0, np.cumprod(1 - counts / at_risk))
    return 1 - staying[times.searchsorted(grid)]
