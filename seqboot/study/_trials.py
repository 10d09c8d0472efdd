"""Simulates one chunk of trials and stops each by the rule."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqboot._checks import real
from seqboot._core._threads import raise_if_halted
from seqboot._core._walk import walk
from seqboot._described import lazy
from seqboot.inference._prepare import stopped
from seqboot.methods._trial import Batch
from seqboot.parameters._base import Parameter
from seqboot.parameters._model import Model
from seqboot.pivots._base import Outcome
from seqboot.rules._base import Stop, StoppingRule
from seqboot.samples._sample import Sample
from seqboot.study._populations import Maker, Stack

MAX_TRIALS = 10**9
_CHUNK_TRIALS = 1000
_CHUNK_VALUES = 1 << 20


@dataclass(frozen=True)
class Setting:
    """What all chunks of a study share."""

    rule: StoppingRule
    maker: Maker
    parameter: Parameter
    n_trials: int
    seed: int
    corrected: bool = False

    @property
    def size(self) -> int:
        looks = self.rule.looks
        return int(looks[-1]) if looks.dtype.kind == "i" else len(looks)

    @property
    def chunk_size(self) -> int:
        """It depends on the rule alone, so that the workers cannot change the trials."""
        return min(max(_CHUNK_VALUES // self.size, 1), _CHUNK_TRIALS)

    @property
    def n_chunks(self) -> int:
        return -(-self.n_trials // self.chunk_size)

    def checked_theta(self, theta: Any) -> float:
        low, high = self.parameter.bounds
        if not low <= real("theta", theta) <= high:
            raise ValueError(
                f"Got theta={theta!r}; {self.parameter!r} lies between {low:g} and {high:g}."
            )
        return float(theta)


class Chunk:
    """Trials number `index * chunk_size` onward, at one theta."""

    def __init__(self, setting: Setting, theta: float, index: int) -> None:
        self.setting, self.rule = setting, setting.rule
        self.count = min(setting.chunk_size, setting.n_trials - index * setting.chunk_size)
        rng = np.random.default_rng(np.random.SeedSequence(setting.seed, spawn_key=(index,)))
        self.seeds = rng.integers(2**53, size=self.count)
        self.data = setting.maker.make(rng, theta, setting.size, self.count)

    def _model(self, sample: Sample) -> Model:
        return self.rule._model(sample, self.setting.parameter, self.setting.corrected)

    @lazy
    def batch(self) -> Batch | None:
        """All trials from one compiled walk, if their data allow it."""
        if not isinstance(self.data, Stack):
            return None
        model = self._model(self.data.first)
        world = model.replay(self.data.rows)
        if world is None:
            return None
        judge = self.rule._judge(world)
        look, verdict, state = walk(world.source, world.statistic, judge, 0, 0, self.count)
        outcome = Outcome(world.read(look, state), look, verdict, self.rule)
        return Batch(self.rule, model, outcome, self.data.rows, self.seeds)

    def sample(self, index: int) -> Sample:
        if isinstance(self.data, Stack):
            return self.data.first._with(self.data.rows[index], self.data.first.arm)
        return self.data[index]

    def each(self) -> Iterator[tuple[Model, Stop]]:
        """Each trial's data up to its stop."""
        for index in range(self.count):
            raise_if_halted()
            sample: Any = self.sample(index)
            if self.batch is None:
                yield stopped(self.rule, self._model(sample), "ignore")[:2]
            else:
                outcome = self.batch.outcome
                stop = Stop(int(outcome.look[index]) - 1, int(outcome._verdict[index]), None)
                yield self._model(sample._head(int(outcome.n[index]))), stop
