"""Resamples that go through the data's strata, and are compared within them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from seqboot._core.walk._walk import Sampler, Source, Statistic, TableStatistic
from seqboot._models._family import Density
from seqboot._models._of_means import FunctionOfMeans
from seqboot._models.rows.drawing._paths import Groups, Reader, Steps
from seqboot._models.rows.sums._cells import Cells, Collapse, Pair, check_cells, continued
from seqboot._models.rows.sums._layout import Layout, Moments, Move, Powers
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._models.rows.sums._within_strata import StratifiedMoments, collapsed, tables_in
from seqboot._types import Floats, Ints


def groups_of(sums: RowSums, extra: int, may_leap: bool) -> Groups:
    if sums.stratified is None:
        return Groups(sums, extra, may_leap)
    return StratifiedGroups(sums, extra)


class StratifiedGroups(Groups):
    """Its `steps` are the entries of its cells. A family draws for each as it would for a look."""

    def __init__(self, sums: RowSums, extra: int) -> None:
        sample, looks = sums.stratified, sums.plan.looks
        assert sample is not None
        check_cells(sample, len(looks))
        self.sums, self.n_looks, self.treatment = sums, len(looks), sums.treatment
        counts = self.by_stratum = continued(sample, looks, looks)
        if extra:
            self.by_stratum = np.maximum(continued(sample, looks, looks + extra), counts)
        self.cells = Cells(counts, self.by_stratum if extra else None, sums.scales)
        self.counts, self.final = (one.sum(axis=1) * 1.0 for one in (counts, self.by_stratum))
        self.steps, self.sizes = self.cells.sizes, (looks + extra).astype(float)

    def of_arm(self, arm: int) -> Steps:
        counts = self.cells.pair(arm or self.treatment).counts
        return Steps(self.steps[:, arm], counts[self.cells.step, min(arm, 1)])

    def of_arms(self, arms: list[int]) -> Self:
        fewer = super().of_arms(arms)
        fewer.treatment = arms[1]
        return fewer

    def density(
        self,
        slopes: Sequence[Floats],
        constants: Sequence[float],
        powers: Sequence[Powers] | None = None,
    ) -> Density:
        pairs = zip(slopes, powers or [self.sums.layout.powers] * len(slopes), strict=True)
        return super().density([own[[*terms.weighed]] for own, terms in pairs], constants)

    def source(
        self, samplers: Sequence[Sampler], spare: int = 0, powers: Sequence[Powers] | None = None
    ) -> Source:
        powers = powers or [self.sums.layout.powers] * len(samplers)
        return self.cells.source([samplers], powers, spare=spare)

    def reader(
        self, source: Source, layout: Layout, fallback_sd: float | None, move: Move | None
    ) -> Reader:
        source = cast(Collapse, source)
        move = collapsed(move, source, layout, self.treatment)
        return _StratifiedReader(self, source, layout, fallback_sd, move)


@dataclass
class _StratifiedReader(Reader):
    groups: StratifiedGroups
    source: Collapse

    def _pair(self, late: bool) -> Pair:
        groups = self.groups
        part = slice(-groups.n_looks, None) if late else slice(groups.n_looks)
        return Pair(*(one[part] for one in groups.cells.pair(groups.treatment)))

    def _counts(self, late: bool, function: FunctionOfMeans | None = None) -> Floats:
        counts, degrees = self._pair(late)
        if function is None or not function.statistic.estimates_variance:
            return counts
        return np.where(degrees > 0, counts, np.minimum(counts, 1.0))  # which gives no z

    def _compiled(
        self, function: FunctionOfMeans, key: Hashable, late: bool, null: float
    ) -> Statistic | None:
        column, binary = self.layout.blocks[key].columns.start, self.source.binary
        if function.comparison is None or column not in binary:
            return super()._compiled(function, key, late, null)
        control, treated, table = self.source.sides(self.groups.treatment)
        places = control + column, treated + column, table
        return TableStatistic(function.comparison, self._counts(late), *places, null)

    def _moments(self, look: int | Ints, state: Floats, late: bool = False) -> Moments:
        groups, looks = self.groups, np.atleast_1d(look)
        pair = Pair(*(one.T.take(looks, 1).T for one in self._pair(late)))
        size = (groups.sizes if late else groups.sums.plan.looks * 1.0).take(looks)
        tables = tables_in(self.source, groups.treatment, state)
        return StratifiedMoments(self.layout, self._moved(state, pair.counts), pair, size, tables)
