"""Simulates one chunk of trials and stops each by the rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqboot._checks import real, warn
from seqboot._core._threads import raise_if_halted
from seqboot._described import lazy
from seqboot._models import Estimand, Model
from seqboot.inference._prepare import stopped
from seqboot.methods._trial import Batch
from seqboot.pivots._outcome import Outcome
from seqboot.rules._stopping import Stop, Stopping
from seqboot.samples._sample import Sample
from seqboot.study._populations import Maker, Stack

MAX_TRIALS = 10**9
_CHUNK_TRIALS = 1000
_CHUNK_VALUES = 1 << 20


@dataclass(frozen=True)
class Setting:
    """What all chunks of a study share."""

    stopping: Stopping
    maker: Maker
    estimand: Estimand
    n_trials: int
    seed: int
    corrected: bool = False

    @property
    def size(self) -> int:
        schedule = self.stopping.schedule
        return int(schedule.looks[-1]) if schedule.whole else len(schedule)

    @property
    def chunk_size(self) -> int:
        """It depends on the rule alone, so that the workers cannot change the trials."""
        return min(max(_CHUNK_VALUES // self.size, 1), _CHUNK_TRIALS)

    @property
    def n_chunks(self) -> int:
        return -(-self.n_trials // self.chunk_size)

    def checked_theta(self, theta: Any) -> float:
        low, high = self.estimand.bounds
        if not low <= real("theta", theta) <= high:
            raise ValueError(
                f"Got theta={theta!r}; {self.estimand!r} lies between {low:g} and {high:g}."
            )
        return float(theta)


class Chunk:
    """Trials number `index * chunk_size` onward, at one theta."""

    def __init__(self, setting: Setting, theta: float, index: int) -> None:
        self.setting, self.stopping = setting, setting.stopping.obeying()
        self.count = min(setting.chunk_size, setting.n_trials - index * setting.chunk_size)
        rng = np.random.default_rng(np.random.SeedSequence(setting.seed, spawn_key=(index,)))
        self.seeds = rng.integers(2**53, size=self.count)
        self.data = setting.maker.make(rng, theta, setting.size, self.count)
        if index == 0 and not isinstance(self.data, Stack):
            for warning in self._model(self.data[0]).misreadings():
                warn(warning)

    def _model(self, sample: Sample) -> Model:
        return self.stopping.model(sample, self.setting.estimand, self.setting.corrected)

    @lazy
    def batch(self) -> Batch | None:
        """All trials from one compiled walk, if their data allow it."""
        if not isinstance(self.data, Stack):
            return None
        model = self._model(self.data.first)
        member = model.replay(self.data.rows)
        if member is None:
            return None
        look, verdict, state = self.stopping.walk(member, 0, 0, self.count)
        estimates = member.read(look, state)
        outcome = Outcome(estimates, look, verdict, self.stopping)
        return Batch(self.stopping, model, outcome, estimates, verdict, self.data.rows, self.seeds)

    def sample(self, index: int) -> Sample:
        if isinstance(self.data, Stack):
            return self.data.first.with_rows(self.data.rows[index], self.data.first.arm)
        return self.data[index]

    def each(self) -> Iterator[tuple[Model, Stop]]:
        """Each trial's data up to its stop."""
        for index in range(self.count):
            raise_if_halted()
            if self.batch is None:
                yield stopped(self.stopping, self._model(self.sample(index)), "ignore")[:2]
            else:
                yield self.batch.stopped(index)
