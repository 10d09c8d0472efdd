"""Paths that are drawn at a few values of theta, and carried to others by likelihood ratios.

Those anchors lie on a fixed lattice, and which are used depends on theta alone. So the order in
which values are tested cannot change a result.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from seqboot._core._progress import expect_paths
from seqboot._core._threads import run_all
from seqboot._described import lazy
from seqboot._models import Carried, Change, Family, Member
from seqboot._types import Floats
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.resampling._anchors import Anchor, Pool, Stops, heaviest_near
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._replayed import Recordings
from seqboot.pivots._base import Root
from seqboot.pivots._outcome import Outcome

#: As from `HybridTails.excess`.
Excess = tuple[Floats, float]

# The lattice has this many points to a first step, of this many standard errors.
_POINTS, _STEP = 32, 2.8
#: The first anchors, by their points, with their shares of `n_resamples`.
_FIRST = {-_POINTS: 0.15, 0: 0.9, _POINTS: 0.15}
# Of one further out, and of one between others, which is asked for only where they serve badly.
_OUTER_SHARE, _INNER_SHARE = 0.2, 0.5
# Beyond so many steps a theta gets paths of its own. The null is never tested near itself again.
_FARTHEST, _FARTHEST_NULL = 5, 2
_MOST_VARIANCE = 1.1  # over that of theta's own paths; it is itself estimated
_POOLED_NUMBERS = 1_000_000  # kept for later values of theta, besides the first pools
_FEWEST_PATHS, _MOST_NUMBERS, _MOST_ANCHORS = 999, 8_000_000, 40


class ReweightedTails(HybridTails):
    """Adds anchors near theta until its tails are as precise as paths of its own would make them.

    If none are near enough, it does get paths of its own.
    """

    def __init__(self, trial: StoppedTrial, root: Root, family: Family, n_resamples: int) -> None:
        super().__init__(trial, root, family, n_resamples)
        assert family.changes is not None
        self.changes = family.changes
        self.variances: dict[float, float] = {}  # at each theta, over that of paths of its own
        if Change.STOPS not in self.changes:
            expect_paths(1.5 * n_resamples)
        if self.changes == Change.WEIGHTS:  # each value is cheap, and the function is smoother
            self.closeness /= 4

    @staticmethod
    def suits(n_resamples: int) -> bool:
        return n_resamples >= _FEWEST_PATHS

    @lazy
    def _anchors(self) -> dict[int, Anchor | None]:
        return {}

    @lazy
    def _walked(self) -> dict[int, Stops]:
        return {}

    @lazy
    def _pools(self) -> dict[tuple[int, ...], Pool]:
        return {}

    @lazy
    def _read(self) -> dict[tuple[int, ...], tuple[Stops, Outcome]]:
        return {}

    @lazy
    def _recordings(self) -> Recordings:
        return Recordings()

    def _anchor(self, point: int) -> Anchor | None:
        if point not in self._anchors:
            axis, anchor = self.axis, None
            position = axis.centre + axis.scale * _STEP * point / _POINTS
            inside = axis.bounds[0] < position < axis.bounds[1]
            carried = self.family.carried(axis.theta(position)) if inside else None
            if carried is not None and carried.density is not None:
                share = _FIRST.get(point, _INNER_SHARE if point % _POINTS else _OUTER_SHARE)
                paths = round(self.n_resamples * share)
                anchor = Anchor(point, paths, carried.source(), carried.density)
            self._anchors[point] = anchor
        return self._anchors[point]

    def _choices(self, point: float) -> Iterator[list[Anchor]]:
        """Ever more anchors, with one on each side of the point. New ones come last."""
        points, cell = dict.fromkeys(_FIRST), _POINTS
        if abs(point) > max(points):  # a far tail is drawn most often from further in
            points[(int(point / cell) - int(math.copysign(1, point))) * cell] = None
        while cell:
            ends = math.floor(point / cell) * cell, math.ceil(point / cell) * cell
            fresh = cell == _POINTS or not points.keys() >= set(ends)
            if fresh and all(map(self._anchor, ends)):
                points |= dict.fromkeys(ends)
                yield list(filter(None, map(self._anchor, points)))
            cell //= 4

    def _pool(self, anchors: list[Anchor], member: Member) -> Pool:
        """Their paths, stopped as this member reads them."""
        key, trial, recordings = tuple(one.point for one in anchors), self.trial, self._recordings
        if key in self._pools:
            return self._pools[key]

        def walk(job: tuple[Anchor, int, int]) -> Stops:
            (point, _, source, _), first, count = job
            seed = (trial.seed + ((point + 1024) << 53)) % 2**64
            if Change.STOPS in self.changes:
                source = recordings.of(source, seed, first, count)
            return Stops(*trial.stopping.walk(member._replace(source=source), seed, first, count))

        new = [one for one in anchors if one.point not in self._walked]
        jobs = [(one, *span) for one in new for span in self.spans(one.paths)]
        done = list(zip(jobs, run_all(walk, jobs, trial.workers), strict=True))
        for one in new:
            self._walked[one.point] = Stops.joined([part for job, part in done if job[0] is one])
        held = sum(pool.stops.state.size for pool in self._pools.values())
        if len(self._pools) > 2 and held > _POOLED_NUMBERS:
            self._pools.popitem()
        stops = Stops.joined([self._walked[point] for point in key])
        self._pools[key] = Pool(anchors, stops, member.sizes)
        return self._pools[key]

    def _excess_of(self, member: Member, theta: float, points: tuple[int, ...]) -> Excess:
        if points not in self._read:
            pool = self._pools.get(points)
            stops = pool.stops if pool else Stops.joined([self._walked[one] for one in points])
            estimates = member.read(stops.look, stops.state)
            self._read[points] = stops, Outcome(estimates, *stops[:2], self.trial.stopping)
        stops, outcome = self._read[points]
        return self.excess(outcome, stops.look, stops.state, theta)

    def _weighed(
        self,
        pool: Pool,
        weights: Floats,
        excess_of: Callable[[tuple[int, ...]], Excess],
        theta: float,
    ) -> Floats | None:
        """`counts`, unless the paths give them less well than as many of theta's own would."""
        points, size = pool.points.tolist(), self.n_resamples
        first = tuple(point for point in points if point in _FIRST)
        groups = [first] * bool(first) + [(point,) for point in points[len(first) :]]
        parts, (tie, *_) = zip(*map(excess_of, groups), strict=True)
        excess = parts[0] if len(parts) == 1 else np.concatenate(parts)
        sides = ~(excess < -tie), ~(excess > tie), np.isnan(excess)
        chances = np.array([min(weights @ side, 1.0) for side in sides])
        smaller = int(chances[1] < chances[0])
        chance = float(chances[smaller])
        variance = pool.variance(weights, sides[smaller], chance)
        own = (chance * (1 - chance) + 1 / size) / size
        # A part of the tail that no anchor drew adds nothing to that variance, but it has heavy
        # paths beside it. So there must be room for any one of those to have been in the tail.
        room = _MOST_VARIANCE * own - variance
        if not weights.max() ** 2 <= room:
            outward = excess if smaller else -excess
            share = math.sqrt(chance + 1 / size)
            if room < 0 or not heaviest_near(weights, outward, share) ** 2 <= room:
                return None
        self.variances[theta] = max(variance / own, 0.0)
        return size * chances

    def _carried_counts(self, carried: Carried, theta: float) -> Floats | None:
        axis = self.axis
        point = (axis.position(theta) - axis.centre) / axis.scale / _STEP * _POINTS
        farthest = _FARTHEST_NULL if theta == self.trial.null else _FARTHEST
        if carried.density is None or not abs(point) < farthest * _POINTS:
            return None
        member = None
        for anchors in self._choices(point):
            if member is None:  # each path is then read once, however many pools are tried
                member = carried.member(anchors[0].source)
                excess_of = cache(partial(self._excess_of, member, theta))
            if self.n_resamples * member.source.width > _MOST_NUMBERS:
                return None
            pool = self._pool(anchors, member)
            weights = pool.weights(carried.density, point, _POINTS)
            found = None if weights is None else self._weighed(pool, weights, excess_of, theta)
            if found is not None:
                return found
        return None

    def counts(self, theta: float) -> Floats | None:
        carried, self.variances[theta] = self.family.carried(theta), 1.0
        if carried is None:
            return None
        if len(self._anchors) > _MOST_ANCHORS:
            self._anchors.clear()
        if Change.STOPS in self.changes or not self._anchors:
            self._walked.clear()
            self._pools.clear()
        if Change.VALUES in self.changes or not self._walked:
            self._read.clear()
        found = self._carried_counts(carried, theta)
        return super().counts(theta) if found is None else found

    def error(self, tail: float, direction: int) -> float:
        error, limit = super().error(tail, direction), self.crossing(tail, direction, 0.2)
        nearest = min(self.variances, key=lambda theta: abs(theta - limit))
        return error * math.sqrt(self.variances[nearest])
