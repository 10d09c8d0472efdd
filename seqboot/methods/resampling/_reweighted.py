"""Paths that are drawn at a few values of theta, and carried to others by likelihood ratios.

A rule does not depend on theta, so the ratio at a path's stop is all that it takes. Each path is
weighed against the mixture of all the anchors in use (Veach and Guibas 1995). Anchors lie on a fixed
lattice, and which are used depends on theta alone, so the order of calls cannot change a result.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from seqboot._core._threads import run_all
from seqboot._core.walk._walk import Source, weigh
from seqboot._described import ForgetsCaches, lazy
from seqboot._models import Carried, Change, Density, Family
from seqboot._types import Floats, Ints, Verdicts
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._replayed import Recordings
from seqboot.pivots._base import Root
from seqboot.pivots._outcome import Outcome

# The lattice has this many points to a first step, of this many standard errors.
_POINTS, _STEP = 32, 2.8
#: The first anchors, by their number of steps from the estimate, with their shares of the paths.
_FIRST = {-1: 0.15, 0: 0.9, 1: 0.15}
_LATER_SHARE = 0.2
_FARTHEST = 5  # steps
# A path whose likelihood falls by more than this, in logs, from the nearest anchor to theta is of
# a kind that no anchor draws as theta would.
_MOST_LOSS = 7.0
_FEWEST_PATHS, _MOST_NUMBERS, _MOST_ANCHORS = 999, 8_000_000, 40


class _Stops(NamedTuple):
    look: Ints
    verdict: Verdicts
    state: Floats

    @classmethod
    def joined(cls, parts: list["_Stops"]) -> "_Stops":
        looks, verdicts, states = zip(*parts, strict=True)
        state = np.concatenate([one.T for one in states], axis=1).T
        return cls(np.concatenate(looks), np.concatenate(verdicts), state)


class _Anchor(NamedTuple):
    point: int
    count: int
    carried: Carried
    source: Source


class _Pool(ForgetsCaches):
    """The stopped paths of some anchors."""

    def __init__(self, anchors: list[_Anchor], stops: _Stops) -> None:
        self.anchors, self.stops, self.outcome = anchors, stops, None
        self.counts = np.array([one.count for one in anchors])
        self.points = np.array([one.point for one in anchors])
        self.starts = self.counts.cumsum() - self.counts
        densities = (cast(Density, one.carried.density) for one in anchors)
        self.slopes, self.offsets = map(np.array, zip(*densities, strict=True))

    def weights(self, density: Density, point: float) -> Floats | None:
        """Those that stand for the member at this point, if the paths are like enough to its own."""
        (look, _, state), gaps = self.stops, np.abs(self.points - point)
        slopes, offsets = self.slopes - density.slopes, self.offsets - density.offsets
        weights, losses = weigh(slopes, offsets, self.counts, look, state)
        # Losses grow with the square of the gap, so each anchor's is scaled to the nearest one's.
        near = gaps <= max(_POINTS, gaps.min())
        if not (losses[near] * gaps.min() ** 2 <= _MOST_LOSS * gaps[near] ** 2).all():
            return None
        total = weights.sum()
        return weights / total if abs(total - 1) < 0.1 else None

    def variance(self, weights: Floats, inside: np.ndarray, chance: float) -> float:
        """That of the weight of some paths, given how many came from each anchor."""
        terms = weights * (inside - chance)
        return float(terms @ terms - (np.add.reduceat(terms, self.starts) ** 2 / self.counts).sum())


class ReweightedTails(HybridTails):
    """Adds anchors near theta until its tails are as precise as paths of its own would make them.

    If none are near enough, it does get paths of its own.
    """

    def __init__(self, trial: StoppedTrial, root: Root, family: Family, n_resamples: int) -> None:
        super().__init__(trial, root, family, n_resamples)
        assert family.changes is not None
        self.changes = family.changes
        if self.changes == Change.WEIGHTS:  # each value is cheap, and the function is smoother
            self.closeness /= 4

    @staticmethod
    def suits(n_resamples: int) -> bool:
        return n_resamples >= _FEWEST_PATHS

    @lazy
    def _anchors(self) -> dict[int, _Anchor | None]:
        return {}

    @lazy
    def _walked(self) -> dict[int, _Stops]:
        return {}

    @lazy
    def _pools(self) -> dict[tuple[int, ...], _Pool]:
        return {}

    @lazy
    def _recordings(self) -> Recordings:
        return Recordings()

    def _anchor(self, point: int) -> _Anchor | None:
        if point not in self._anchors:
            axis, anchor = self.axis, None
            position = axis.centre + axis.scale * _STEP * point / _POINTS
            inside = axis.bounds[0] < position < axis.bounds[1]
            carried = self.family.carried(axis.theta(position)) if inside else None
            if carried is not None:
                count = round(self.n_resamples * _FIRST.get(point / _POINTS, _LATER_SHARE))
                anchor = _Anchor(point, count, carried, carried.source())
            self._anchors[point] = anchor
        return self._anchors[point]

    def _choices(self, point: float) -> Iterator[list[_Anchor]]:
        """Ever more anchors, with one on each side of the point."""
        points, cell = {_POINTS * step for step in _FIRST}, _POINTS
        if abs(point) > max(points):  # a far tail is drawn most often from further in
            points.add((int(point / cell) - int(math.copysign(1, point))) * cell)
        while cell:
            ends = math.floor(point / cell) * cell, math.ceil(point / cell) * cell
            fresh = cell == _POINTS or not points.issuperset(ends)
            if fresh and all(map(self._anchor, ends)):
                points.update(ends)
                yield list(filter(None, map(self._anchor, sorted(points))))
            cell //= 2

    def _pool(self, anchors: list[_Anchor], carried: Carried) -> _Pool:
        key, trial, recordings = tuple(one.point for one in anchors), self.trial, self._recordings
        if key in self._pools:
            return self._pools[key]
        moves = Change.STOPS in self.changes
        shared = carried.member(anchors[0].source)

        def walk(job: tuple[_Anchor, int, int]) -> _Stops:
            anchor, first, count = job
            seed = (trial.seed + ((anchor.point + 1024) << 53)) % 2**64
            source = recordings.of(anchor.source, seed, first, count) if moves else anchor.source
            member = shared if moves else anchor.carried.member(source)
            return _Stops(*trial.stopping.walk(member._replace(source=source), seed, first, count))

        new = [one for one in anchors if one.point not in self._walked]
        jobs = [(one, *span) for one in new for span in self.spans(one.count)]
        done = list(zip(jobs, run_all(walk, jobs, trial.workers), strict=True))
        for one in new:
            parts = [stops for job, stops in done if job[0] is one]
            self._walked[one.point] = parts[0] if len(parts) == 1 else _Stops.joined(parts)
        if len(self._pools) > 2:
            del self._pools[next(reversed(self._pools))]
        self._pools[key] = _Pool(anchors, _Stops.joined([self._walked[point] for point in key]))
        return self._pools[key]

    def _weighed(self, pool: _Pool, carried: Carried, theta: float, point: float) -> Floats | None:
        """`counts`, unless the paths give them less well than as many of theta's own would."""
        weights, (look, verdict, state) = (
            pool.weights(cast(Density, carried.density), point),
            pool.stops,
        )
        if weights is None:
            return None
        if pool.outcome is None or Change.VALUES in self.changes:
            estimates = carried.member(pool.anchors[0].source).read(look, state)
            pool.outcome = Outcome(estimates, look, verdict, self.trial.stopping)
        excess, tie = self.excess(pool.outcome, look, state, theta)
        sides = ~(excess < -tie), ~(excess > tie), np.isnan(excess)
        chances, size = np.array([min(weights @ side, 1.0) for side in sides]), self.n_resamples
        smaller = int(chances[1] < chances[0])
        chance, variance = (
            chances[smaller],
            pool.variance(weights, sides[smaller], chances[smaller]),
        )
        if chance * size < 1:  # the next path in line might as well have been in the tail
            variance += weights[excess.argmin() if smaller else excess.argmax()] ** 2
        return size * chances if variance * size <= 1.1 * chance * (1 - chance) + 1 / size else None

    def counts(self, theta: float) -> Floats | None:
        carried, axis = self.family.carried(theta), self.axis
        if carried is None:
            return None
        if len(self._anchors) > _MOST_ANCHORS:
            self._anchors.clear()
        if Change.STOPS in self.changes or not self._anchors:
            self._walked.clear()
            self._pools.clear()
        point = (axis.position(theta) - axis.centre) / axis.scale / _STEP * _POINTS
        # One far value is soonest done alone, and the null is never tested near itself again.
        reach = _POINTS * (2 if theta == self.trial.null else _FARTHEST)
        for anchors in self._choices(point) if abs(point) < reach else ():
            if self.n_resamples * anchors[0].source.width > _MOST_NUMBERS:
                break
            found = self._weighed(self._pool(anchors, carried), carried, theta, point)
            if found is not None:
                return found
        return super().counts(theta)
