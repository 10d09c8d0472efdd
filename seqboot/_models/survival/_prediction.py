"""When a running trial will have had a number of events, after Bagiella and Heitjan (2001).

Each draw takes rates from their posteriors, and then the rest of the trial from those. The arms are
pooled, so that nothing is learnt of the effect.
"""

from __future__ import annotations  # so that numpy.random is not imported

import math

import numpy as np

from seqboot._described import lazy
from seqboot._models.survival._patients import Patients
from seqboot._models.survival._rates import Piecewise
from seqboot._normal import normal_tail
from seqboot._types import Floats

#: The hazard is cut at about this many times the root of the number of events. Fewer pieces miss a
#: hazard that changes, and more widen the interval; docs/coverage.md has by how much.
PIECES = 1.0
#: Within a piece it follows Weibull's law, with one of these shapes, which are equally likely.
SHAPES = np.geomspace(0.25, 4, 201)
_RECENT_ENTRIES = 0.25  # the share of the patients whose pace is taken to go on
_FEW = 10
_LATEST = 0.1  # of the time since the first entry
_FAR = 0.25  # of the longest follow-up
_RARE, _CLEAR = 1e-4, 0.05  # p-values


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
        self._total = float(self._times.sum())
        self.longest = float(self._times.max(initial=0.0))  # of the follow-up that it rests on

    @lazy
    def recent_entries(self) -> tuple[int, float]:
        """A number of the latest, and the time in which they came."""
        entry = self.patients.entry
        start = entry[-min(max(int(_RECENT_ENTRIES * len(entry)), _FEW) + 1, len(entry))]
        return int(np.count_nonzero(entry > start)), float(self.close - start)

    def enrolment_has_ended(self) -> bool:
        """Whether the time since the last entry is too long for the pace before it."""
        (count, span), idle = self.recent_entries, self.close - self.patients.entry[-1]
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

    def outruns_falling_hazard(self, time: float) -> bool:
        """Whether this lies far beyond the follow-up so far, in which the hazard clearly fell."""
        if time - self.close <= _FAR * self.longest:
            return False
        # At a constant hazard, each event's share of the follow-up before it is uniform.
        shares = _exposure(self._times, self._failures) / self._total
        return normal_tail((0.5 - shares.mean()) * math.sqrt(12 * self.events)) < _CLEAR

    @lazy
    def _shapes(self) -> Floats:
        """The posterior chances of `SHAPES`, cumulated, if the times followed Weibull's law."""
        times, failures = self._times / self.longest, self._failures / self.longest
        logs = np.log(np.maximum(failures, times[times > 0][0] / 2))  # one may be on the first day
        totals = np.array([np.sum(times**shape) for shape in SHAPES])
        likelihood = self.events * np.log(SHAPES / totals) + SHAPES * logs.sum()
        weights = np.exp(likelihood - likelihood.max())
        return weights.cumsum() / weights.sum()

    def _hazard(self, rng: np.random.Generator, shape: float) -> Piecewise:
        """Against this power of the share of the longest follow-up. Its pieces are drawn too."""
        times, failures = ((one / self.longest) ** shape for one in (self._times, self._failures))
        cuts = failures[rng.integers(self.events, size=rng.poisson(PIECES * self.events**0.5))]
        cuts = np.unique(cuts[(cuts > 0) & (cuts < failures[-1])])
        events = np.diff(failures.searchsorted(cuts, "right"), prepend=0, append=self.events)
        exposures = np.diff(_exposure(times, np.append(cuts, 1.0)), prepend=0.0)
        return Piecewise(np.append(0.0, cuts), rng.standard_gamma(events) / exposures)

    def draw(self, rng: np.random.Generator, events: int, more: int, rate: float | None) -> float:
        """The time of that event, if `more` patients enter at this rate or else the recent one."""
        entry, lived = self._entry, self._lived
        if more:
            count, span = self.recent_entries
            pace = rng.standard_gamma(count) / span if rate is None else rate
            entry = np.append(entry, self.close + rng.standard_exponential(more).cumsum() / pace)
            lived = np.append(lived, np.zeros(more))
        shape = SHAPES[self._shapes[:-1].searchsorted(rng.random())]
        hazard, (fails, stays) = self._hazard(rng, shape), rng.standard_exponential((2, len(entry)))
        needed = hazard.total((lived / self.longest) ** shape) + fails
        failure = self.longest * hazard.reaching(needed) ** (1 / shape)
        dropout = rng.standard_gamma(self.withdrew.sum() + 0.5) / self._total  # Jeffreys's prior
        dates, wanted = (entry + failure)[(failure - lived) * dropout < stays], events - self.events
        if wanted > len(dates):
            return math.inf
        return max(float(np.partition(dates, wanted - 1)[wanted - 1]), self.close)


def _exposure(times: Floats, ends: Floats) -> Floats:
    """The sum of these sorted times, if each were cut short at an end; for each of those."""
    before = times.searchsorted(ends)
    return np.append(0.0, times.cumsum())[before] + ends * (len(times) - before)
