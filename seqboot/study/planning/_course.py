"""The patients of a planned trial: the events to expect of them, and draws of whole trials."""

from __future__ import annotations  # so that numpy.random is not imported

import math
from typing import Any, NamedTuple

import numpy as np

from seqboot._models.survival._rates import Piecewise
from seqboot._normal import normal_tail
from seqboot._types import Floats
from seqboot.study._maker import in_turn
from seqboot.study._survival import Cohorts

LARGEST_THETA = 10  # beyond it, one arm's times would be lost in the rounding of the other's
RARELY_SHORT = 0.01  # the share of trials that may run out of patients before their last look
_DOUBLINGS = 200


class OutOfPatients(ValueError):
    """They cannot be expected to have the events that a plan needs."""


class Course(NamedTuple):
    """Times are on the calendar for `accrual`, and since entry for all else."""

    accrual: Piecewise
    patients: float  # infinite if enrolment never ends
    control: Piecewise
    ratio: float
    effect_start: float
    dropout: float
    allocation: float

    @property
    def shares(self) -> Floats:
        return np.array([1, self.allocation]) / (1 + self.allocation)

    @property
    def hazards(self) -> tuple[Piecewise, Piecewise]:
        """The control's and the treatment's, with the same pieces."""
        starts = np.union1d(self.control.starts, [self.effect_start])
        rates, ratios = self.control.at(starts), np.where(starts < self.effect_start, 1, self.ratio)
        return Piecewise(starts, rates), Piecewise(starts, rates * ratios)

    @property
    def closes(self) -> float:
        """When the last patient enters."""
        return float(self.accrual.reaching(self.patients))

    def enrolled(self, times: Any) -> Floats:
        return np.minimum(self.accrual.total(times), self.patients)

    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        """Their starts; and by arm and piece, the rate of leaving, and the share of all patients
        who would have an event in the piece if it never ended."""
        starts = self.hazards[0].starts
        hazards = np.array([one.rates for one in self.hazards])
        leaving = np.maximum(hazards + self.dropout, 1e-300)
        left = np.array([Piecewise(starts, rates).total(starts) for rates in leaving])
        return starts, leaving, self.shares[:, None] * np.exp(-left) * hazards / leaving

    def chances(self) -> Floats:
        """For a patient of each arm, that of ever being seen to have the event."""
        starts, leaving, shares = self._pieces()
        found = shares * -np.expm1(-leaving * np.diff(starts, append=np.inf))
        return found.sum(axis=1) / self.shares

    @property
    def most_events(self) -> float:
        return self.patients * float(self.shares @ self.chances())

    @property
    def _variance(self) -> float:
        """That of the events that one patient will ever have, within the arms."""
        chances = self.chances()
        return float(self.shares @ np.maximum(chances * (1 - chances), 0))

    def chance_of_fewer(self, events: float) -> float:
        """That a trial never has so many, by the normal approximation."""
        spread = math.sqrt(self.patients * self._variance)
        return normal_tail((self.most_events - events + 0.5) / spread) if spread else 0.0

    def fewest_for(self, events: float) -> int:
        """The patients with whom that chance is `RARELY_SHORT`, and some are left over."""
        from scipy.special import ndtri

        share, margin = self.shares @ self.chances(), -ndtri(RARELY_SHORT) * self._variance**0.5
        root = (margin + math.sqrt(margin**2 + 4 * share * events)) / (2 * share)
        return math.floor(root * root + 1e-9) + 1

    def events(self, times: Any, since: float = 0.0) -> Floats:
        """Those expected by these times, in the pieces of follow-up that start at `since` or later.

        Enrolment is a sum of steady streams, each from a change of its rate. One of rate 1 has had
        as many events as the integral, over its age, of the chance of an event by then.
        """
        starts, leaving, shares = self._pieces()
        opens = self.accrual.starts[self.accrual.starts < self.closes]
        changes = np.diff(self.accrual.rates[: len(opens)], prepend=0.0, append=0.0)
        ages = np.subtract.outer(times, np.append(opens, self.closes))[..., None, None] - starts
        ages = np.maximum(ages, 0.0)
        within = np.minimum(ages, np.diff(starts, append=np.inf))
        left = -np.expm1(-leaving * within)
        integrals = within - left / leaving + left * (ages - within)
        return np.maximum((integrals * shares * (starts >= since)).sum(axis=(-1, -2)) @ changes, 0)

    def time_of(self, events: float) -> float:
        """When so many are expected; infinity if they never are."""
        from scipy.optimize import brentq

        late = float(self.accrual.reaching(events))
        for _ in range(_DOUBLINGS if events < self.most_events and math.isfinite(late) else 0):
            if self.events(late) >= events:
                return brentq(lambda time: self.events(time) - events, 0, late, xtol=1e-13 * late)
            late *= 2
        return math.inf

    def draw(self, rng: np.random.Generator, count: int, horizon: float) -> Cohorts:
        """Patients enter on schedule and take turns at the arms.

        Whoever would never leave is censored after all the others, and after the `horizon`.
        """
        size = int(self.patients)
        entry, arm = self.accrual.reaching(np.arange(size) + 0.5), in_turn(size, self.shares)
        time = rng.standard_exponential((count, size))
        for number, hazard in enumerate(self.hazards):
            (own,) = np.nonzero(arm == number)
            time[:, own] = hazard.reaching(time.take(own, axis=1))
        event = np.isfinite(time)
        if self.dropout:
            lost = rng.exponential(1 / self.dropout, time.shape)
            time, event = np.minimum(time, lost), time < lost
        elif not event.all():
            time[~event] = entry[-1] + 2 * time.max(where=event, initial=horizon)
        return Cohorts(entry, arm, time, event)
