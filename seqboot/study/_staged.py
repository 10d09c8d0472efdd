"""Simulates many trials of a rule that tests stage by stage, all at once."""

from __future__ import annotations  # so that numpy.random is not imported

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from seqboot._core._threads import spans
from seqboot._core.exact import dunnett_for
from seqboot._models import Measures
from seqboot._models.rows._model import RowModel
from seqboot._models.staged._combination import degrees_of
from seqboot._models.treatments._model import TreatmentsModel
from seqboot._types import ArmCodes, Floats, Ints
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.samples._rows import Rows
from seqboot.study._chunks import Chunk, Setting
from seqboot.study._maker import Stack, Theta

_BLOCK = 5000  # trials; larger arrays cost more in fresh pages of memory than in arithmetic
_CHUNK_TESTS = 1 << 16  # of a set of treatments in a stage


class Weighted(NamedTuple):
    """Observations by row, trial and column, and how many each stands for in each trial."""

    rows: Floats
    arm: ArmCodes
    repeats: Floats


#: One stage of every trial, from where it starts, where each ends, and its counts by arm and trial.
Draw = Callable[[int, Ints, Ints], Weighted]


class NormalSetting(Setting):
    """For a normal population, whose stages need no rows."""

    @property
    def chunk_size(self) -> int:
        return max(
            _CHUNK_TESTS // (len(self.stopping.schedule) << self.stopping.treatments.number), 1
        )


def _arms(sample: Rows) -> ArmCodes:
    return np.zeros(len(sample), np.int8) if sample.arm is None else sample.arm


def _of_stack(stack: Stack, start: int, ends: Ints, counts: Ints) -> Weighted:
    part = slice(start, ends.max())
    within = np.arange(start, part.stop)[:, None] < ends
    return Weighted(stack.rows[:, part].swapaxes(0, 1), _arms(stack.first)[part], within * 1.0)


def _normal(
    rng: np.random.Generator, means: Floats, sd: float, start: int, ends: Ints, counts: Ints
) -> Weighted:
    """Two values for each arm, with the mean and the variance of so many normal ones."""
    scale = sd / np.sqrt(np.maximum(counts, 1))
    centre = means[:, None] + scale * rng.standard_normal(counts.shape)
    spread = scale * np.sqrt(2 * rng.standard_gamma(np.maximum(counts - 1, 0) / 2))
    rows, arm = np.vstack([centre - spread, centre + spread]), np.arange(len(means), dtype=np.int8)
    return Weighted(rows[..., None], np.tile(arm, 2), np.tile(counts / 2, (2, 1)))


class _Trials:
    """Reads the stages of many trials as a model reads those of the `first`. Trials come last."""

    def __init__(self, stopping: StagedStopping, first: Rows) -> None:
        stopping.admit(first, stopping.monitor)
        pooled = stopping.at_looks(first, stopping.schedule.looks[:1]).pooled
        self.sums = cast(
            RowModel, pooled.inner if isinstance(pooled, TreatmentsModel) else pooled
        ).sums
        self.first, self.layout = first, self.sums.layout
        self.pairs = [[0, arm] for arm in range(1, first.n_arms)] or [[0]]
        #: The size of each arm among any number of rows.
        self.sizes = np.ascontiguousarray(first.counts(np.arange(len(first) + 1)).T)

    def state(self, stage: Weighted) -> Floats:
        size, count, columns = stage.rows.shape
        arm = None if self.first.arm is None else stage.arm.repeat(count)
        stacked = self.first.with_rows(stage.rows.reshape(-1, columns), arm)
        self.sums.monitor.check(stacked)
        terms = self.layout.terms(self.layout.standardized(stacked)).T.reshape(-1, size, count)
        sums = np.eye(self.first.n_arms)[:, stage.arm] @ np.multiply(
            terms, stage.repeats, order="C"
        )
        return sums.swapaxes(0, 1).reshape(-1, count)

    def read(self, state: Floats, counts: Ints) -> list[Measures]:
        """For each treatment."""
        layout, found = self.layout, []
        for arms in self.pairs:
            own = layout.of_arms(arms), state[layout.columns_of(arms)].T, 1.0 * counts[arms].T
            with np.errstate(all="ignore"):
                found.append(self.sums.read(*own).monitored())
        return found

    def z(self, stopping: StagedStopping, state: Floats, counts: Ints) -> Floats:
        """A stage's own, for each treatment."""
        sizes = counts[np.transpose(self.pairs)]
        if (counts == counts[:, :1]).all():
            sizes = sizes[..., :1]
        degrees = degrees_of(sizes, stopping.combination.statistic)
        z = np.array([seen.z for seen in self.read(state, counts)])
        usable = (degrees > 0) & (sizes.min(axis=0) > 0)
        return stopping.combination.taken(np.where(usable, z, np.nan), degrees)


def _leading(stopping: StagedStopping, z: Floats, counts: Ints) -> tuple[Ints, Floats]:
    """The best treatment and the rule's z at each look, from each stage's z and counts."""
    combination = stopping.combination
    if z.shape[1] == 1:
        return np.zeros(z[:, 0].shape, np.intp), combination.combined(z[:, 0])
    tests = [dunnett_for(np.maximum(own.max(axis=1), 1)) for own in counts]
    return combination.leading(combination.closed(z, counts[:, 1:] > 0, tests), z)


def _run(stopping: StagedStopping, trials: _Trials, draw: Draw, count: int) -> list[np.ndarray]:
    looks, each = stopping.schedule.looks.tolist(), np.arange(count)
    z = np.empty((len(looks), len(trials.pairs), count))
    counts, states = np.empty((len(looks), trials.first.n_arms, count), np.int64), []
    for k, (start, end) in enumerate(zip([0, *looks], looks, strict=False)):
        ends = np.full(count, end)
        if 0 < k == len(looks) - 1:
            first, leading = _leading(stopping, z[:k], counts[:k])
            ends = stopping.last_look(z[:k, first[-1], each], leading[-1], len(trials.pairs))
        counts[k] = trials.sizes.take(ends, axis=1) - trials.sizes[:, [start]]
        states.append(trials.state(draw(start, ends, counts[k])))
        if k and len(trials.pairs) > 1:
            counts[k, 1:] *= stopping.kept(z[0])
        z[k] = trials.z(stopping, states[k], counts[k])
    first, leading = _leading(stopping, z, counts)
    look, verdict = stopping.stops_of(leading)
    winner, final = first[look, each], leading[look, each]
    state, size = states[0], counts[0]
    for k in range(1, len(looks)):
        state, size = state + states[k] * (look >= k), size + counts[k] * (look >= k)
    estimate = np.array([seen.estimate for seen in trials.read(state, size)])[winner, each]
    overshoot = np.maximum(stopping.decision.excess(look, verdict, final), 0.0)
    sides = stopping.sides(verdict, final)
    return [size.sum(axis=0), look + 1, estimate, sides, overshoot, winner + 1]


def columns_of(chunk: Chunk) -> list[np.ndarray]:
    """Those of `simulate`, for a chunk whose data are a `Stack`."""
    stopping, stack = cast(StagedStopping, chunk.stopping), cast(Stack, chunk.data)
    return _run(stopping, _Trials(stopping, stack.first), partial(_of_stack, stack), chunk.count)


def normal_chunk(setting: Setting, theta: Theta, index: int) -> tuple[Chunk, list[np.ndarray]]:
    """A chunk of one trial, which shows the arms; and the columns of a whole chunk."""
    chunk, sd = Chunk(replace(setting, n_trials=1), theta, 0), setting.maker.normal_sd
    stopping, first = cast(StagedStopping, chunk.stopping), cast(Stack, chunk.data).first
    means = np.broadcast_to(theta, max(first.n_arms - 1, 1))
    assert sd is not None
    draw = partial(_normal, setting.rng(index), np.append([0.0][: first.n_arms - 1], means), sd)
    run = partial(_run, stopping, _Trials(stopping, first), draw)
    parts = [run(count) for _, count in spans(setting.count(index), _BLOCK)]
    return chunk, list(map(np.concatenate, zip(*parts, strict=True)))
