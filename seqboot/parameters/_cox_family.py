"""Survival trials resampled under proportional hazards, and how they are ranked."""

from __future__ import annotations

from typing import TYPE_CHECKING, NoReturn

import numpy as np

from seqboot._core._statistics import StoredStatistic
from seqboot._core.series._risk_sets import COLUMNS
from seqboot._core.series._survival import Cohort, GridLaw, SurvivalSource
from seqboot._described import lazy
from seqboot._types import Flags, Floats, Ints
from seqboot.parameters._model import Family, Look, Plan, Reading, World

if TYPE_CHECKING:
    from seqboot.parameters._follow_up import FollowUp, Patients

_ESTIMATE, _ERROR, _Z, _INFORMATION, _OPEN_SIDE, _STOP_Z, _STOP_INFORMATION = COLUMNS
# Beyond this, one arm has every event in every resample, and exp(theta) would soon overflow.
_FARTHEST = 200.0
_FEW_EVENTS = 10


class SurvivalReading(Reading):
    """Trials, or one trial at its looks. `n` counts the patients entered."""

    def __init__(self, n: Ints, state: Floats) -> None:
        self.state, self.open_sides = state, state[:, _OPEN_SIDE]
        information = state[:, _INFORMATION]
        null_error = 1 / np.sqrt(np.where(information > 0, information, np.nan))
        super().__init__(
            Look(n, state[:, _ESTIMATE], state[:, _ERROR], state[:, _Z], rule_error=null_error)
        )

    def part(self, start: int, stop: int) -> SurvivalReading:
        return SurvivalReading(self.n[start:stop], self.state[start:stop])

    def effect_covariance(self) -> NoReturn:
        raise ValueError(
            "The bias correction needs looks that count observations, and a survival trial looks "
            "on dates. Use Hybrid(), Exact() or NormalApproximation(NaivePivot())."
        )


def _score_over_information(z: Floats, information: Floats) -> Floats:
    """0 for a trial with no information yet, whose score is 0 too."""
    with np.errstate(all="ignore"):
        return np.where(information == 0, 0.0, z / np.sqrt(information))


class CoxFamily(Family):
    """Keeps entries and arms, and draws failures and withdrawals from their estimated laws."""

    description = (
        "Entry times and arms are kept; failures are drawn from Cox's model with Breslow's "
        "baseline, and withdrawals from their Kaplan-Meier estimate. Two trials are compared by "
        "score over information at the earlier of their stops. Assumes proportional hazards and "
        "independent withdrawal."
    )

    def __init__(
        self,
        patients: Patients,
        closes: Floats,
        known: FollowUp,
        course: SurvivalReading,
        final: SurvivalReading,
        plan: Plan,
    ) -> None:
        """`course` ends at the observed stop. `closes` has its looks' dates, then any overrun's."""
        self.patients, self.closes, self.known, self.plan = patients, closes, known, plan
        self.entered, self.final = patients.entered(closes), final.state[0]
        self.ranks = _score_over_information(course.state[:, _Z], course.state[:, _INFORMATION])

    def at(self, theta: float) -> World:
        hazards = self.known.cumulative_hazards(min(max(theta, -_FARTHEST), _FARTHEST))
        control, treated = (GridLaw(-np.expm1(-hazard)) for hazard in hazards)
        fits = self.plan.corrected or not self.plan.z_only
        return _CoxWorld(self, SurvivalSource(self.cohort, control, treated, self.plan.null, fits))

    @lazy
    def cohort(self) -> Cohort:
        return Cohort(
            self.patients.entry,
            self.patients.arm,
            self.known.grid,
            self.closes,
            self.entered,
            GridLaw(self.known.withdrawn()),
            len(self.ranks),
        )

    def concerns(self, tail: float) -> list[str]:
        events = sum(self.known.events())
        if events >= _FEW_EVENTS:
            return []
        return [
            f"The baseline hazard rests on only {events} event{'s' * (events != 1)}, so the "
            "interval may not hold its level."
        ]


class _CoxWorld(World):
    """Its trials end at the observed stop at the latest: no later look can change their rank."""

    def __init__(self, family: CoxFamily, source: SurvivalSource) -> None:
        self.family, self.source, self.statistic = family, source, StoredStatistic()
        self.sizes = family.entered[: source.n_looks]

    def read(self, look: Ints, state: Floats) -> SurvivalReading:
        last = look == len(self.sizes) - 1
        return SurvivalReading(np.where(last, self.family.entered[-1], self.sizes[look]), state)

    def lead(self, look: Ints, state: Floats, same_side: Flags) -> Floats:
        ranks, final = self.family.ranks, self.family.final
        lead = _score_over_information(state[:, _STOP_Z], state[:, _STOP_INFORMATION]) - ranks[look]
        if self.source.overruns:  # late data rank the trials that stopped as the observed one did
            late = _score_over_information(state[:, _Z], state[:, _INFORMATION])
            late -= _score_over_information(final[_Z], final[_INFORMATION])
            lead = np.where(same_side & (look == len(ranks) - 1), late, lead)
        if final[_OPEN_SIDE]:
            # With every event in one arm, score over information hardly depends on their number.
            alike = (state[:, _OPEN_SIDE] == final[_OPEN_SIDE]) & (look == len(ranks) - 1)
            lead = np.where(alike, state[:, _Z] - final[_Z], lead)
        return lead
