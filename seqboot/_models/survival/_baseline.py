"""Each stratum's laws of failure and of withdrawal, as estimated from the patients known."""

import numpy as np

from seqboot._core.survival._survival import ArmFates, Fates, GridLaw, Laws, RiskFates, Roster
from seqboot._described import ForgetsCaches, lazy
from seqboot._models.survival._patients import Patients, Slots
from seqboot._types import Flags, Floats

_FARTHEST_RISK = 60.0  # from the typical event's, as a logarithm


class Baseline(ForgetsCaches):
    """Past the longest follow-up the hazards start over, so as to cover `periods` times as long.

    In this base the patients of an arm and a stratum have one hazard.
    """

    risks: Floats | None = None  # each patient's hazard, over the baseline of their arm
    n_totals = 4  # those that its `Fates` have at each slot

    def __init__(self, known: Patients, withdrew: Flags, periods: int) -> None:
        self.known, self.withdrew = known, withdrew
        own, last = known.slots()
        (starts, grid), size, counts = own, len(own.grid), np.diff(own.starts)
        leaving = np.bincount(2 * last + known.arm, self.risks, 2 * size).reshape(-1, 2)
        at_risk = np.vstack([part[::-1].cumsum(axis=0)[::-1] for part in own.split(leaving * 1.0)])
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

    def _cumulated(self, steps: Floats) -> list[Floats]:
        """For each stratum, by slot and arm."""
        return [part.cumsum(axis=0) for part in self.slots.split(steps.T)]

    def _by_slot(self, beta: float) -> tuple[Floats, Floats]:
        """The cumulative hazards and their steps, by slot and arm."""
        steps = self.steps(beta)
        return np.vstack(self._cumulated(steps)), steps.T

    def fates(self, beta: float, scores: Floats) -> Fates:
        strata = self._cumulated(self.steps(beta))
        failures = [GridLaw(-np.expm1(-hazard[1:])) for part in strata for hazard in part.T]
        return ArmFates(self.roster, failures, self._withdrawals, scores)

    def log_terms(self, beta: float) -> Floats:
        """What each of the totals at each slot adds to a trial's log likelihood."""
        hazards, steps = self._by_slot(beta)
        odds = np.log(np.where(steps > 0, -np.expm1(-steps), 1.0)) + steps
        return np.stack([-hazards, odds - hazards], axis=2).reshape(-1, 4)

    def typical_totals(self, beta: float) -> Floats | float:
        """What one patient may add to each of them."""
        return 1.0

    @lazy
    def roster(self) -> Roster:
        return self.known.roster(self.slots)

    @lazy
    def _withdrawals(self) -> Laws:
        """For each stratum, both arms together."""
        known = self.known
        order = np.argsort(known.stratum, kind="stable")
        members = np.split(order, np.bincount(known.stratum).cumsum()[:-1])
        laws = [
            GridLaw(_withdrawn(known.time[own], known.event[own], self.withdrew[own], grid[1:]))
            for own, grid in zip(members, self.slots.split(self.slots.grid), strict=True)
        ]
        return Laws(self.roster, laws, 1)


class RiskBaseline(Baseline):
    """Each patient has a risk of their own, which stays as it was fitted at every beta."""

    risks: Floats
    n_totals = 6

    def __init__(self, known: Patients, withdrew: Flags, periods: int, log_risks: Floats) -> None:
        centred = log_risks - np.median(log_risks[known.event])
        self.risks = np.exp(np.clip(centred, -_FARTHEST_RISK, _FARTHEST_RISK))
        super().__init__(known, withdrew, periods)

    def fates(self, beta: float, scores: Floats) -> Fates:
        given = self.steps(beta)[0], self.risks, float(np.exp(beta))
        return RiskFates(self.roster, *given, self._withdrawals, scores)

    def log_terms(self, beta: float) -> Floats:
        hazards, steps = self._by_slot(beta)
        logs = np.log(np.where(steps > 0, steps, 1.0))
        return np.stack([-hazards, logs, steps], axis=2).reshape(-1, 6)

    def typical_totals(self, beta: float) -> Floats:
        """Whoever lasts until a slot has about the inverse of its cumulative hazard as a risk."""
        hazards = self._by_slot(beta)[0]
        risks = 1 / np.where(hazards > 0, hazards, 1.0)
        return np.stack([risks, np.ones(risks.shape), risks], axis=2).reshape(-1, 6)


def _withdrawn(time: Floats, event: Flags, withdrew: Flags, grid: Floats) -> Floats:
    """The chance of withdrawing before each grid time: Kaplan and Meier's estimate.

    At a tie the event comes first, so that patient was not at risk of withdrawing then.
    """
    times, counts = np.unique(time[withdrew], return_counts=True)
    failed, others = np.sort(time[event]), np.sort(time[~event])
    at_risk = len(time) - failed.searchsorted(times, side="right") - others.searchsorted(times)
    staying = np.append(1.0, np.cumprod(1 - counts / at_risk))
    return 1 - staying[times.searchsorted(grid)]
