"""Paths that are drawn once, and stopped again at each theta with their values moved."""

import threading

from seqboot._core.walk._walk import ReplaySource, Source
from seqboot._described import lazy
from seqboot._models import Change, Member
from seqboot._types import Floats
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._task import Task

RECORD_SIZE = 3_000_000  # the most numbers kept to avoid drawing again for each theta


class Recordings:
    """Keeps as many blocks of paths as fit. The others are drawn again, with the same result."""

    def __init__(self, most: float) -> None:
        self.kept: dict[tuple[int, int, int], Source] = {}
        self.room, self.lock = min(most, RECORD_SIZE), threading.Lock()

    def of(self, source: Source, seed: int, first: int, count: int) -> Source:
        """A source of these paths. Each seed must always come with the same law."""
        if source.leaps is not None:  # what it draws depends on how near each path is to a stop
            return source
        width = source.width + source.scratch * source.overruns
        key, size = (seed, first, count), count * source.n_looks * width
        size //= 2 if source.scratch else 1  # sums within strata are up to twice as wide
        if key not in self.kept:
            with self.lock:
                if size > self.room:
                    return source
                self.room -= size
            self.kept[key] = ReplaySource(source, seed, first, count)
        return self.kept[key]


class ReplayedTails(HybridTails):
    """For a family whose members all draw alike."""

    @staticmethod
    def suits(task: Task) -> bool:
        return task.family.changes is not None and Change.WEIGHTS not in task.family.changes

    @lazy
    def _recordings(self) -> Recordings:
        return Recordings(self.family.record_size)

    @lazy
    def _source(self) -> list[Source]:
        """That of the first member asked for, which serves them all."""
        return []

    def member(self, theta: float) -> Member | None:
        carried = self.family.carried(theta)
        if carried is None:
            return None
        if not self._source:
            self._source.append(carried.source())
        return carried.member(self._source[0])

    def counts(self, theta: float) -> Floats | None:
        member, recordings = self.member(theta), self._recordings
        if member is None:
            return None

        def count(first: int, count: int) -> Floats:
            source = recordings.of(member.source, self.trial.seed, first, count)
            return self._count(member._replace(source=source), theta, first, count)

        return self._count_all(count, member.source.n_looks)
