"""Resampled rows, as the walk draws and measures them."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from seqboot._core.walk._walk import (
    CallbackStatistic,
    JointStatistic,
    Leaps,
    MovedStatistic,
    Sampler,
    Source,
    Statistic,
    SumSource,
    measure_stops,
)
from seqboot._models._estimates import Estimates
from seqboot._models._family import Density, Member
from seqboot._models._of_means import FunctionOfMeans
from seqboot._models.rows.drawing._leaps import leaps_of
from seqboot._models.rows.sums._adjusted_fit import fit_of
from seqboot._models.rows.sums._estimates import CompiledMeasures
from seqboot._models.rows.sums._fit import Fit
from seqboot._models.rows.sums._layout import Layout, Moments, Move, Powers
from seqboot._models.rows.sums._row_sums import Gauge, RowSums
from seqboot._types import Floats, Ints


class Steps(NamedTuple):
    """One arm's groups: the rows in each, and those behind the statistic that follows it."""

    sizes: Ints
    behind: Floats


class Groups:
    """How many rows each arm of a resample has at each look, and after any overrun."""

    leaps: Leaps | None = None

    def __init__(self, sums: RowSums, extra: int, may_leap: bool = False) -> None:
        """Paths go on for `extra` rows after their stop."""
        looks = sums.plan.looks
        counts = sums.counts(looks)
        self.sums, self.n_looks = sums, len(looks)
        self.steps = counts.copy()
        self.steps[1:] -= counts[:-1]
        self.counts = self.final = self._behind = counts.astype(float)
        if extra:
            final = np.maximum(sums.counts(looks + extra), counts)
            self.steps, self.final = np.vstack([self.steps, final - counts]), final.astype(float)
            self._behind = np.vstack([counts, self.final])
        if may_leap and (found := leaps_of(sums, counts)):
            self.leaps, before, last = found
            self.steps = np.vstack([self.steps, counts[last] - counts[before]])
            self._behind = np.vstack([self._behind, counts[last]])
        self.sizes = (looks + extra).astype(float)

    def of_arm(self, arm: int) -> Steps:
        return Steps(self.steps[:, arm], self._behind[:, arm])

    def of_arms(self, arms: list[int]) -> Self:
        """For reading the sums of these arms alone."""
        fewer = copy.copy(self)
        fewer.counts, fewer.final = self.counts.take(arms, axis=1), self.final.take(arms, axis=1)
        return fewer

    def density(
        self,
        slopes: Sequence[Floats],
        constants: Sequence[float],
        powers: Sequence[Powers] | None = None,
    ) -> Density:
        """From each arm's log likelihood of one row: slopes on its terms, and a constant."""
        return Density(np.concatenate(slopes), self.final @ np.array(constants))

    def source(
        self, samplers: Sequence[Sampler], spare: int = 0, powers: Sequence[Powers] | None = None
    ) -> Source:
        """`powers` describe each arm's terms, if they are not the layout's."""
        return SumSource(samplers, self.steps, self.n_looks, spare, self.leaps)

    def resampled(
        self, source: Source, layout: Layout | None = None, move: Move | None = None
    ) -> Member:
        """Paths that take the data's standard deviation if they end with no spread."""
        layout, fallback_sd = layout or self.sums.layout, self.sums.fallback_sd
        return self.reader(source, layout, fallback_sd, move).member()

    def reader(
        self, source: Source, layout: Layout, fallback_sd: float | None, move: Move | None
    ) -> "Reader":
        return Reader(self, source, layout, fallback_sd, move)

    def as_data(
        self, source: Source, layout: Layout | None = None, move: Move | None = None
    ) -> Member:
        return self.reader(source, layout or self.sums.layout, None, move).member()


@dataclass
class Reader:
    """Measures paths at their looks, or when they are `late`, after any overrun."""

    groups: Groups
    source: Source
    layout: Layout
    fallback_sd: float | None
    move: Move | None

    def member(self) -> Member:
        plan, each = self.groups.sums.plan, list(map(self._statistic, self.groups.sums.gauges))
        statistic = each[0]
        if plan.others:
            opens = plan.looks.searchsorted(plan.opens or np.zeros(len(each)))
            statistic = JointStatistic(each, opens)
        return Member(self.source, statistic, plan.looks, self._read, self._mean)

    def _statistic(self, gauge: Gauge) -> Statistic:
        if not gauge.watch.reads_monitor:
            return Statistic()
        compiled = self._compiled(gauge.function, gauge.key, False, gauge.watch.null)
        return compiled or CallbackStatistic(partial(self._measure, gauge))

    def _counts(self, late: bool, function: FunctionOfMeans | None = None) -> Floats:
        """Each arm's at each look; as this function is to take them, if one is given."""
        return self.groups.final if late else self.groups.counts

    def _compiled(
        self, function: FunctionOfMeans, key: Hashable, late: bool, null: float
    ) -> Statistic | None:
        if function.compiled is None:
            return None
        counts = self._counts(late, function)
        block, second = self.layout.blocks[key], self.layout.products.second
        with np.errstate(divide="ignore"):  # an arm may be empty at an early look
            statistic = function.compiled(block, second, counts, null)
        if self.move is None:
            return statistic
        needed = np.zeros((self.layout.n_arms, self.layout.width), bool)
        needed[:, block.columns] = True
        if second.size:
            needed[:, second[block.columns, block.columns]] = True
        matrix, constants = self.move
        return MovedStatistic(statistic, matrix, counts @ constants, needed.ravel())

    def _moved(self, state: Floats, counts: Floats) -> Floats:
        if self.move is None:
            return state
        return (self.move.matrix @ state.T + self.move.constants.T @ counts.T).T

    def _moments(self, look: int | Ints, state: Floats, late: bool = False) -> Moments:
        counts = self._counts(late).T.take(np.atleast_1d(look), 1).T
        return Moments(self.layout, self._moved(state, counts), counts)

    def _watched(self, gauge: Gauge, look: int, state: Floats) -> Fit:
        return fit_of(gauge.function, self.layout.blocks[gauge.key], self._moments(look, state))

    def _measure(self, gauge: Gauge, look: int, state: Floats) -> tuple[Floats, Floats, Floats]:
        with np.errstate(all="ignore"):
            seen = self._watched(gauge, look, state).measures(gauge.watch.null)
        return seen.estimate, seen.standard_error, seen.z

    def _mean(self, look: int, state: Floats, watch: int = 0) -> Floats:
        gauge = self.groups.sums.gauges[watch]
        if gauge.means_key is not None:
            return self._moments(look, state).feature_means(self.layout.blocks[gauge.means_key])
        with np.errstate(all="ignore"):
            return self._watched(gauge, look, state).raw_mean

    def _read(self, look: Ints, state: Floats) -> Estimates:
        sums, moments = self.groups.sums, partial(self._moments, look, state, True)

        def measures(theta: float, z_only: bool) -> Floats:
            statistic = self._compiled(sums.function, sums.keys[0], True, theta)
            assert statistic is not None
            return measure_stops(statistic, look, state, z_only)

        compiled = None
        if sums.function.compiled is not None and sums.function.statistic.ddof == 1:
            compiled = CompiledMeasures(self.groups.sizes.take(look), measures)
        return sums.estimates(self.layout, moments, self.fallback_sd, compiled)
