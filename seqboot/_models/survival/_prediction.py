"""When a running trial will have had a number of events, after Bagiella and Heitjan (2001).

Each draw takes rates from their posteriors, and then the rest of the trial from those. The arms are
pooled, so that nothing is learnt of the effect.
"""

from __future__ import annotations  # so that numpy.random is not imported

import math

import numpy as np

from seqboot._models.survival._patients import Patients
from seqboot._models.survival._rates import Piecewise
from seqboot._types import Floats

#: The hazard is cut at about this many times the root of the number of events. Fewer pieces miss a
#: hazard that changes, and more widen the interval; docs/coverage.md has by how much.
PIECES = 1.0
_RECENT_ENTRIES = 0.25  # the share of the patients whose pace is taken to go on
_FEW = 10
_LATEST = 0.1  # of the time since the first entry
_RARE = 1e-4


class Prediction:
    """Whoever was censored within `lag` of the `close` is still followed; the others withdrew.

    Events may be known sooner than their absence is. So it goes on from where all is known, which
    is `lag` before the close.
    """

    def __init__(self, patients: Patients, close: float, lag: float, slack: float) -> None:
        self.patients, self.close, self.lag = patients, close, lag
        self.leaves = patients.entry + patients.time
        self.withdrew = ~patients.event & (self.leaves < close - lag - slack)
        self.followed = ~patients.event & ~self.withdrew
        known = patients.known_by(close - lag + slack) if lag else patients
        self.events, later = int(known.event.sum()), (0, len(self.leaves) - len(known.time))
        going_on = ~np.pad(known.event, later) & ~self.withdrew
        self._entry, self._lived = patients.entry[going_on], np.pad(known.time, later)[going_on]
        self._times, self._failures = np.sort(known.time), np.sort(known.time[known.event])
        self._sums = np.append(0.0, self._times.cumsum())

    @property
    def longest(self) -> float:
        """The longest follow-up that it rests on."""
        return float(self._times.max(initial=0.0))

    def recent_entries(self) -> tuple[int, float]:
        """A number of the latest, and the time in which they came."""
        entry = self.patients.entry
        start = entry[-min(max(int(_RECENT_ENTRIES * len(entry)), _FEW) + 1, len(entry))]
        return int(np.count_nonzero(entry > start)), float(self.close - start)

    def enrolment_has_ended(self) -> bool:
        """Whether the time since the last entry is too long for the pace before it."""
        (count, span), idle = self.recent_entries(), self.close - self.patients.entry[-1]
        return bool(idle > 0 and (not count or (1 - idle / span) ** count < _RARE))

    def doubts_withdrawals(self) -> bool:
        """Whether nearly all withdrew, or too many at the end, as if censored at last visits."""
        from scipy.special import bdtrc

        entry, end = self.patients.entry, self.close - self.lag
        start, count = end - _LATEST * (self.close - entry[0]), int(self.withdrew.sum())
        recent, whole = (
            np.maximum(np.minimum(self.leaves, end) - np.maximum(entry, since), 0).sum()
            for since in (start, -np.inf)
        )
        if count > max(_FEW, _FEW * self.followed.sum()):
            return True
        late = np.count_nonzero(self.leaves[self.withdrew] > start)
        return bool(late and whole and bdtrc(late - 1, count, min(recent / whole, 1.0)) < _RARE)

    def _exposure(self, times: Floats) -> Floats:
        """The follow-up of all patients, up to each of these times since their entry."""
        before = self._times.searchsorted(times)
        return self._sums[before] + times * (len(self._times) - before)

    def _hazard(self, rng: np.random.Generator) -> Piecewise:
        """Its pieces are drawn too, so that the interval allows for a hazard of unknown shape."""
        count = 1 + rng.poisson(PIECES * math.sqrt(self.events))
        cuts = np.unique(self._failures[rng.integers(self.events, size=count - 1)])
        cuts = cuts[(cuts > 0) & (cuts < self._failures[-1])]
        events = np.diff(self._failures.searchsorted(cuts, "right"), prepend=0, append=self.events)
        exposures = np.diff(self._exposure(cuts), prepend=0.0, append=self._sums[-1])
        return Piecewise(np.append(0.0, cuts), rng.standard_gamma(events) / exposures)

    def draw(self, rng: np.random.Generator, events: int, more: int, rate: float | None) -> float:
        """The time of that event, if `more` patients enter at this rate or else the recent one."""
        entry, lived = self._entry, self._lived
        if more:
            count, span = self.recent_entries()
            pace = rng.standard_gamma(count) / span if rate is None else rate
            entry = np.append(entry, self.close + rng.standard_exponential(more).cumsum() / pace)
            lived = np.append(lived, np.zeros(more))
        hazard, (fails, stays) = self._hazard(rng), rng.standard_exponential((2, len(entry)))
        failure = hazard.reaching(hazard.total(lived) + fails)
        dropout = rng.standard_gamma(self.withdrew.sum() + 0.5) / self._sums[-1]  # Jeffreys's prior
        dates, wanted = (entry + failure)[(failure - lived) * dropout < stays], events - self.events
        if wanted > len(dates):
            return math.inf
        return max(float(np.partition(dates, wanted - 1)[wanted - 1]), self.close)
