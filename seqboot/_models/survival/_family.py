"""Survival trials resampled under proportional hazards, and how they are ranked."""

from typing import NoReturn, Self

import numpy as np

from seqboot._core.survival._survival import COLUMNS, Cohort, GridLaw, SurvivalSource
from seqboot._core.walk._walk import Source, StoredStatistic
from seqboot._described import lazy
from seqboot._models._estimates import Estimates
from seqboot._models._family import Carried, Change, Density, Family, Member, Ranking
from seqboot._models._look import Measures
from seqboot._models._model import Plan
from seqboot._models.survival._follow_up import FollowUp, Patients
from seqboot._models.survival._likelihood import Likelihood
from seqboot._types import Flags, Floats, Ints

_ESTIMATE, _ERROR, _Z, _INFORMATION, _OPEN_SIDE, _STOP_Z, _STOP_INFORMATION, _STOP_SIDE = COLUMNS
_RANKED, _AT_STOP = [_Z, _INFORMATION, _OPEN_SIDE], [_STOP_Z, _STOP_INFORMATION, _STOP_SIDE]
# Beyond this, one arm has every event in every resample, and exp(theta) would soon overflow.
_FARTHEST = 200.0
_FEW_EVENTS = 10


class SurvivalEstimates(Estimates):
    """Trials, or one trial at its looks. `n` counts the patients entered."""

    def __init__(self, n: Ints, state: Floats) -> None:
        self.state, self.open_sides = state, state[:, _OPEN_SIDE]
        information = state[:, _INFORMATION]
        null_error = 1 / np.sqrt(np.where(information > 0, information, np.nan))
        super().__init__(
            Measures(n, state[:, _ESTIMATE], state[:, _ERROR], state[:, _Z], rule_error=null_error)
        )

    def part(self, start: int, stop: int) -> Self:
        return type(self)(self.n[start:stop], self.state[start:stop])

    def effect_covariance(self) -> NoReturn:
        raise ValueError(
            "The bias correction needs looks that count observations, and a survival trial looks "
            "on dates. Use Hybrid(), Exact() or NormalApproximation(NaivePivot())."
        )


def _score_over_information(z: Floats, information: Floats) -> Floats:
    """0 for a trial with no information yet, whose score is 0 too."""
    with np.errstate(all="ignore"):
        return np.where(information == 0, 0.0, z / np.sqrt(information))


def _compared(trials: Floats, observed: Floats) -> tuple[Floats, Flags]:
    """By how much trials rank above the observed one, and if both have all events in the same arm.

    Score over information then hardly depends on their number, and wanders with who is at risk. So
    such trials lie beyond all others, and z ranks them among themselves.
    """
    sides = trials[2] - observed[2]
    alike = (sides == 0) & (observed[2] != 0)
    excess = _score_over_information(*trials[:2]) - _score_over_information(*observed[:2])
    return np.select([alike, sides != 0], [trials[0] - observed[0], sides], excess), alike


class CoxFamily(Family):
    """Keeps entries and arms, and draws failures and withdrawals from their estimated laws."""

    def __init__(
        self,
        patients: Patients,
        closes: Floats,
        known: FollowUp,
        seen: SurvivalEstimates,
        final: SurvivalEstimates,
        plan: Plan,
    ) -> None:
        """`seen` is each look up to the stop. `closes` has their dates, then any overrun's."""
        self.patients, self.closes, self.known, self.plan = patients, closes, known, plan
        self.entered, self.final = patients.entered(closes), final.state[0]
        self.seen = seen.state

    def description(self) -> str:
        return (
            "Entry times and arms are kept; failures are drawn from Cox's model with Breslow's "
            "baseline, and withdrawals from their Kaplan-Meier estimate. Two trials are compared "
            "by score over information at the earlier of their stops. Assumes proportional hazards "
            "and independent withdrawal."
        )

    @lazy
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.known, self.final[_ESTIMATE], self.final[_ERROR])

    @property
    def changes(self) -> Change | None:  # type: ignore[override]
        return None if self._likelihood.scores is None else Change.WEIGHTS

    def at(self, theta: float) -> Member:
        return self._member(self._source(theta, np.empty((0, len(self.known.grid) + 1, 4))))

    def carried(self, theta: float) -> Carried:
        slopes, scores, density = self._likelihood.slopes(theta), self._likelihood.scores, None
        assert scores is not None
        if slopes is not None:
            density = Density(np.append(np.zeros(len(COLUMNS)), slopes), np.zeros(len(self.seen)))
        return Carried(lambda: self._source(theta, scores), self._member, density)

    def _source(self, theta: float, scores: Floats) -> Source:
        hazards = self.known.cumulative_hazards(min(max(theta, -_FARTHEST), _FARTHEST))
        control, treated = (GridLaw(-np.expm1(-hazard)) for hazard in hazards)
        fits = self.plan.corrected or not self.plan.z_only
        return SurvivalSource(self.cohort, control, treated, self.plan.null, fits, scores)

    def _member(self, source: Source) -> Member:
        # Its trials end at the observed stop at the latest: no later look can change their rank.
        return Member(source, StoredStatistic(), self.entered[: source.n_looks], self._read)

    def _read(self, look: Ints, state: Floats) -> SurvivalEstimates:
        last = look == len(self.seen) - 1
        return SurvivalEstimates(np.where(last, self.entered[-1], self.entered[look]), state)

    @lazy
    def cohort(self) -> Cohort:
        return Cohort(
            self.patients.entry,
            self.patients.arm,
            self.known.grid,
            self.closes,
            self.entered,
            GridLaw(self.known.withdrawn()),
            len(self.seen),
        )

    def ranking(self) -> Ranking:
        return self._excess

    def _excess(self, look: Ints, state: Floats, same_side: Flags) -> Floats:
        excess, alike = _compared(state.T[_AT_STOP], self.seen.T[_RANKED].take(look, axis=1))
        if len(self.closes) == len(self.seen):
            return excess
        # Late data rank the trials that stopped as the observed one did, and those that like it had
        # every event in one arm, but too few to stop: no hazard ratio would make those rare.
        replaced = (same_side | alike) & (look == len(self.seen) - 1)
        return np.where(replaced, _compared(state.T[_RANKED], self.final[_RANKED])[0], excess)

    def warnings(self, tail: float) -> list[str]:
        events = sum(self.known.events())
        if events >= _FEW_EVENTS:
            return []
        return [
            f"The baseline hazard rests on only {events} event{'s' * (events != 1)}, so the "
            "interval may not hold its level."
        ]
