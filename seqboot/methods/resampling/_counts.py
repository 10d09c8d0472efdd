"""Tail probabilities from resamples that the general walk stops."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core._invert import count_needed, tail_chance, verdict_so_far
from seqboot._core._progress import expect_paths
from seqboot._core._threads import run_all, spans
from seqboot._described import lazy
from seqboot._messages import Message
from seqboot._models import Member
from seqboot._types import Floats, Ints
from seqboot.methods._tails import TailFunction, naive_tails
from seqboot.methods.resampling._task import Task
from seqboot.pivots._outcome import Outcome

Value = TypeVar("Value")

BLOCK = 1 << 14  # paths that are walked together
FIRST_PATHS = 160  # those that a study's test walks before it first asks if it has seen enough
FEW_IN_TAIL = 5
_NEAR = 0.2  # standard errors
# With this many looks, one path in so many is walked first, if that makes at least so many. A count
# this many standard deviations from a search's aim needs no more.
_MANY_LOOKS, _PILOT_SHARE, _LEAST_PILOT, _FAR = 20, 5, 1000, 3.5
_NO_ESTIMATE = (
    "{:.1%} of resamples have no estimate, enough to decide a limit. They count in both tails, "
    "which widens the interval."
)


class ResampledTails(TailFunction):
    """Tails of the form (1 + count) / (n_resamples + 1). A tie counts in both."""

    scan_step, clearance = 0.2, 0.35
    walks = 1.0  # about how many times the paths are walked for an interval

    def __init__(self, task: Task) -> None:
        super().__init__(task.trial)
        self.root, self.family, self.n_resamples = task.root, task.family, task.count
        self.least = tail_chance(0, task.count)
        expect_paths(self.walks * task.count)

    @staticmethod
    def suits(task: Task) -> bool:
        return True

    def needed(self, tail: float) -> int:
        return count_needed(tail, self.n_resamples)

    def level(self, tail: float) -> float:
        return (self.needed(tail) + 0.5) / (self.n_resamples + 1)

    def chances(self, above: float, below: float) -> tuple[float, float]:
        return tail_chance(above, self.n_resamples), tail_chance(below, self.n_resamples)

    def spans(self, count: int, block: int = BLOCK) -> list[tuple[int, int]]:
        """The first path and the size of each of some equal blocks, enough for all workers."""
        workers = self.trial.workers
        return spans(count, -(-count // (workers * -(-count // (workers * block)))))

    def in_blocks(
        self,
        function: Callable[[int, int], Value],
        start: int = 0,
        stop: int | None = None,
        block: int = BLOCK,
    ) -> list[Value]:
        """`function(first, count)` over some paths; by default, all."""
        parts = self.spans((stop or self.n_resamples) - start, block)
        return run_all(lambda span: function(start + span[0], span[1]), parts, self.trial.workers)

    def observed(self, theta: float) -> tuple[float, float]:
        """The observed root, and the distance within which another root ties with it."""
        root = float(self.root.values(self.trial.outcome, theta)[0])
        if math.isnan(root):
            raise ValueError(
                Message(
                    "`{pivot!r}` gives NaN for the data at theta={theta!r}. Use `NaivePivot()`.",
                    pivot=self.root.pivot,
                    theta=theta,
                )
            )
        return root, 1e-9 * self._root_unit + 1e-14 * min(abs(root), 1e300)

    @lazy
    def _root_unit(self) -> float:
        """What a standard error is worth on the root's scale."""
        if self.root.form is not None:  # it is studentised
            return 1.0
        trial = self.trial
        here, there = (
            float(self.root.values(trial.outcome, trial.estimate + step * trial.standard_error)[0])
            for step in (0, 1e-3)
        )
        return 1e3 * abs(here - there) if 0 < abs(here - there) < math.inf else 1e-3

    def crossing(self, tail: float, direction: int, tolerance: float) -> float:
        """A limit for a level near the one asked for."""
        return self.axis.theta(self.search.rough_limit(self.level(tail), direction, tolerance))

    def error(self, tail: float, direction: int) -> float:
        # Where the limit would be if the count were two standard deviations off, each way.
        spread = max(math.sqrt(tail * (1 - tail) / self.n_resamples), 1 / self.n_resamples)
        outer, inner = max(tail - 2 * spread, 1.5 / self.n_resamples), min(tail + 2 * spread, 0.999)
        ends = [self.crossing(level, direction, 0.2) for level in (outer, inner)]
        if not math.isfinite(ends[0]):
            outer, ends[0] = tail, self.crossing(tail, direction, 0.2)
        return abs(ends[0] - ends[1]) * spread / (inner - outer)

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        found, stopping = self.family.warnings(tail), self.trial.stopping
        if self.root.uses_sides and stopping.guesses_sides and len(stopping.schedule) > 1:
            found.append(
                f"{stopping.name} does not say which boundary it stops on, so the stagewise "
                "ordering takes any stop above the null to be for a large effect. If it can stop "
                "there for another reason, such as futility, the result is wrong. Give the rule a "
                "method side(self, look)."
            )
        if self.needed(tail) < FEW_IN_TAIL:
            found.append(
                Message(
                    "{n_resamples} resamples are too few for a tail of {tail:.3g}, so the limits "
                    "are {state}. Use `n_resamples={enough}` or more.",
                    n_resamples=self.n_resamples,
                    tail=tail,
                    state="unreliable" if self.needed(tail) else "the ends of the range",
                    enough=math.ceil(100 / tail - 1e-6) - 1,
                )
            )
        return found


class HybridTails(ResampledTails):
    """Resamples at each theta from that member of the family, with common random numbers."""

    walks = 10.0

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.tolerance = 0.2 / math.sqrt(task.count)  # a tenth of the Monte Carlo error
        self.closeness = min(4 / math.sqrt(task.count), 0.05)
        self._aim: float | None = None  # the tail that a search is after
        self.undefined: dict[float, float] = {}
        self.exact_for_counts = task.family.exact_for_counts

    def reach(self) -> tuple[float, float]:
        (low, high), (least, most) = super().reach(), self.family.limits
        return max(low, float(least)), min(high, float(most))

    def excess(
        self, outcome: Outcome, look: Ints, state: Floats, theta: float
    ) -> tuple[Floats, float]:
        """By how much each path ranks above the observed one, and how little counts as a tie.

        It is NaN for a path with no root. That counts in both tails, which widens the interval.
        """
        ranking = self.family.ranking()
        if ranking is not None:
            return ranking(look, state, outcome._sides == self.trial.outcome._sides[0]), 1e-12
        (observed, tie), roots = self.observed(theta), self.root.values(outcome, theta)
        with np.errstate(invalid="ignore"):
            return roots - observed, tie

    def _count(self, member: Member, theta: float, first: int, count: int) -> Floats:
        """How many paths are above the observed one, below it, and without a root."""
        stopping = self.trial.stopping
        look, verdict, state = stopping.walk(member, self.trial.seed, first, count)
        outcome = Outcome(member.read(look, state), look, verdict, stopping)
        excess, tie = self.excess(outcome, look, state, theta)
        under, over = np.count_nonzero(excess < -tie), np.count_nonzero(excess > tie)
        return np.array([count - under, count - over, np.count_nonzero(np.isnan(excess))])

    def _count_all(self, count: Callable[[int, int], Floats], n_looks: int) -> Floats:
        """Over all paths; but a search that is far from its aim can go by the first few."""
        size, pilot = self.n_resamples, self.n_resamples // _PILOT_SHARE
        if n_looks < _MANY_LOOKS or pilot < _LEAST_PILOT:
            return np.sum(self.in_blocks(count), axis=0)
        counts = np.sum(self.in_blocks(count, 0, pilot), axis=0)
        if self._aim is not None:
            expected = self._aim * pilot
            if (np.abs(counts[:2] - expected) > _FAR * math.sqrt(expected + 2)).all():
                return counts * (size / pilot)
        return counts + np.sum(self.in_blocks(count, pilot, size), axis=0)

    def member(self, theta: float) -> Member | None:
        """The one whose paths are counted."""
        return self.family.at(theta)

    def counts(self, theta: float) -> Floats | None:
        """The sums of `_count`, or None if the family does not reach theta."""
        member = self.member(theta)
        return member and self._count_all(
            partial(self._count, member, theta), member.source.n_looks
        )

    def limit(self, tail: float, direction: int) -> float:
        self._aim = tail
        try:
            return super().limit(tail, direction)
        finally:
            self._aim = None

    def _out_of_reach(self, theta: float) -> tuple[float, float]:
        self.undefined[theta] = math.inf
        upper, lower = naive_tails(self.trial, theta)
        return max(upper, self.least), max(lower, self.least)

    def at(self, theta: float) -> tuple[float, float]:
        counts = self.counts(theta)
        if counts is None:
            return self._out_of_reach(theta)
        above, below, undefined = counts.tolist()
        self.undefined[theta] = undefined / self.n_resamples
        return self.chances(above, below)

    def _growing(self, member: Member, theta: float) -> Iterator[tuple[Floats, int]]:
        """The counts above and below in ever more paths, and how many those are."""
        counts, done = np.zeros(3), 0
        while done < self.n_resamples:
            count = min(2 * done or FIRST_PATHS, BLOCK, self.n_resamples - done)
            counts, done = counts + self._count(member, theta, done, count), done + count
            yield counts[:2], done

    def rejects(self, theta: float, tail: float) -> tuple[bool, bool]:
        member, needed = self.member(theta), self.needed(tail)
        if member is None:
            return super().rejects(theta, tail)
        for counts, done in self._growing(member, theta):
            verdict = verdict_so_far(min(counts), done, needed, self.n_resamples)
            if verdict > 0:
                return False, False
            if verdict < 0 and max(counts) >= needed:
                break
        return counts[0] < needed, counts[1] < needed

    def surely_accepts(self, theta: float, tail: float) -> bool:
        """Whether the first few paths show that any engine would accept theta, on other paths."""
        member, needed, size = self.member(theta), self.needed(tail), self.n_resamples
        if member is None:
            return False
        for counts, done in self._growing(member, theta):
            # As if these paths were the first of a run that ended with the engine's own.
            verdict = verdict_so_far(min(counts), done, needed + min(counts), size + done)
            if verdict or min(counts) < tail * done or 3 * done > size:
                break
        return verdict > 0

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        found = super().warnings(tail, limits) + self.family.of_limits(tail, limits)
        position, tested = self.axis.position, sorted(self.undefined)
        near = [  # the values tested on each side of a limit, if they are close to it
            self.undefined[theta]
            for limit in limits
            if limit not in self.reach()
            for theta in tested[max(bisect(tested, limit) - 1, 0) : bisect(tested, limit) + 1]
            if abs(position(theta) - position(limit)) <= _NEAR * self.axis.scale
        ]
        if math.inf in near:
            found.append(
                "A limit lies at or beyond the edge of what resampling these data can reach, where "
                "the naive test takes over, so it may miss too often. It needs more data."
            )
        elif near and max(near) > tail / 5:
            found.append(_NO_ESTIMATE.format(max(near)))
        sides = [1 if limit > 0 else -1 for limit in limits if math.isinf(limit)]
        reason = partial(self.trial.model.remarks.why_unbounded, self.trial.stop.look)
        if self.needed(tail) and not all(map(reason, sides)):
            found.append("The test rejects no value on one side, so that limit is infinite.")
        return found

    def notes(self) -> list[str]:
        if self.trial.null is None or self.undefined.get(self.trial.null) != math.inf:
            return []
        return [
            "Resampling these data cannot reach the null, so the p-value is that of the naive test."
        ]


class BootstrapTails(ResampledTails):
    """Resamples once, from the data as they are: (3.4)."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        trial, root, family = task.trial, task.root, task.family
        if trial.observed.open_side:
            raise NoInterval(
                Message(
                    "The estimate is at an end of its range, so the bootstrap has nothing to "
                    "centre on. Use `Hybrid()`."
                )
            )
        member = family.fitted(trial.estimate)
        assert member is not None

        def roots(first: int, count: int) -> Floats:
            return root.values(trial.resample(member, first, count), trial.estimate)

        found = np.sort(np.concatenate(self.in_blocks(roots)))
        self.roots = found[: np.count_nonzero(~np.isnan(found))]

    def at(self, theta: float) -> tuple[float, float]:
        observed, tie = self.observed(theta)
        under = int(self.roots.searchsorted(observed - tie))
        over = len(self.roots) - int(self.roots.searchsorted(observed + tie, side="right"))
        return self.chances(self.n_resamples - under, self.n_resamples - over)

    def crossing(self, tail: float, direction: int, tolerance: float) -> float:
        return super().crossing(tail, direction, 1e-4)

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        found = super().warnings(tail, limits)
        undefined = 1 - len(self.roots) / self.n_resamples
        if undefined > tail / 5:
            found.append(_NO_ESTIMATE.format(undefined))
        return found
