"""Chooses how to draw the sum of a group of rows: one by one, by counts, or by moments."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from seqboot._core.walk._walk import (
    BinomialSampler,
    MultinomialSampler,
    RowSampler,
    Sampler,
    SplitSampler,
    SwitchSampler,
)
from seqboot._described import ForgetsCaches, lazy
from seqboot._models._family import FamilyOptions
from seqboot._models.rows.drawing._bent_normal import bent_normal
from seqboot._models.rows.drawing._paths import Steps
from seqboot._models.rows.drawing._rare_rows import NORMAL_ROWS, Tiers, chunks, tiers_of
from seqboot._models.rows.sums._layout import CHUNK
from seqboot._types import Floats, Ints

# Costs, in the time of drawing one narrow row. They only choose between ways that are all valid.
_COUNT_COST, _TABULATED_COST, _SPLIT_COST, _NORMAL_COST = 60, 8, 20, 3
_PREPARATION_COST = 1e6  # of comparing the ways at all
# What a path may cost more so as to be exact: for any rows, and where their values are few.
_EXACT_WORTH, _COUNTS_WORTH = 100, 400
_MOST_WAYS = 3
_MOST_VALUES = 4096


class Terms(Protocol):
    """What each row adds to its arm's state, as in a `Layout`."""

    n_features: int
    width: int

    def terms(self, rows: Floats, /) -> Floats: ...


class _Way(NamedTuple):
    sampler: Callable[[Floats | None], Sampler]
    costs: Floats  # for each step; infinite where it may not be used
    exact: bool = True


def _least_cost(ways: list[_Way]) -> float:
    return float(np.min([way.costs for way in ways], axis=0).sum())


def _distinct(rows: Floats, most: int) -> tuple[Floats, Ints] | None:
    """The distinct rows and each row's place among them, unless there are more than `most`."""
    if len(np.unique(rows[: 4 * most, 0])) > most:
        return None
    place = np.zeros(len(rows), dtype=np.intp)
    for column in rows.T:
        values = np.unique(column)
        if len(values) > most:
            return None
        place = place * len(values) + values.searchsorted(column)
        present = np.unique(place)
        if len(present) > most:
            return None
        place = present.searchsorted(place)
    distinct = np.empty((len(present), rows.shape[1]))
    distinct[place] = rows
    return distinct, place


class Draws(ForgetsCaches):
    """One arm's rows of features, ready to be drawn with any weights."""

    def __init__(
        self,
        rows: Floats,
        layout: Terms,
        steps: Steps,
        options: FamilyOptions,
        weights: Floats | None = None,
        influence: Floats | None = None,
        residuals: Floats | None = None,
    ) -> None:
        """`weights` are like those to come. `influence` is the estimate's, on the first terms.

        A row may be extreme in its entry of `residuals`, though in none of its features.
        """
        self.residuals = residuals
        self.rows, self.layout, self.steps, self.options = rows, layout, steps, options
        self.weights, self.influence = weights, np.ones(1) if influence is None else influence
        self.terms, self.width = layout.terms, layout.width
        self.row_cost = 0.6 + self.width / 5

    @property
    def one_by_one(self) -> bool:
        return len(self._chosen[0]) == 1 and self._chosen[0][0].sampler == self._singly

    @property
    def by_moments(self) -> bool:
        return not all(way.exact for way in self._chosen[0])

    def sampler(self, weights: Floats | None = None) -> Sampler:
        """Weights, if given, sum to 1."""
        ways, choices = self._chosen
        samplers = [way.sampler(weights) for way in ways]
        return samplers[0] if len(ways) == 1 else SwitchSampler(samplers, choices)

    @lazy
    def _chosen(self) -> tuple[list[_Way], Ints]:
        """A few ways that together cost little, and which of them each step takes."""
        ways = [_Way(self._singly, self.row_cost * self.steps.sizes)]
        if self.options.paths * ways[0].costs.sum() > _PREPARATION_COST:
            ways += self._other_ways()
        if len(ways) == 1:
            return ways, np.empty(0, np.intp)
        exact = [way for way in ways if way.exact]
        worth = _EXACT_WORTH if self._distinct is None else _COUNTS_WORTH
        if _least_cost(exact) <= _least_cost(ways) + worth:
            ways = exact
        costs, taken = np.array([way.costs for way in ways]), [0]
        for _ in range(min(_MOST_WAYS, len(ways) - 1)):
            taken.append(int(np.minimum(costs, costs[taken].min(axis=0)).sum(axis=1).argmin()))
        best = costs[taken].argmin(axis=0)
        used = np.unique(best[self.steps.sizes > 0]) if self.steps.sizes.any() else best[:1]
        return [ways[taken[i]] for i in used], np.minimum(used.searchsorted(best), len(used) - 1)

    @lazy
    def _distinct(self) -> tuple[Floats, Ints] | None:
        """The distinct rows, if counting them could be quicker than drawing them."""
        cost = self.row_cost * self.steps.sizes.max()
        most = min(max(int(cost / _COUNT_COST), 2), _MOST_VALUES)
        return _distinct(self.rows, most) if cost > _TABULATED_COST else None

    def _other_ways(self) -> Iterator[_Way]:
        (sizes, behind), distinct = self.steps, self._distinct
        if distinct is not None:
            count = len(distinct[0])
            cost = _TABULATED_COST if count == 2 else _COUNT_COST * count
            yield _Way(partial(self._by_counts, *distinct), np.full(len(sizes), float(cost)))
            if count <= 2:
                return
        if self.row_cost * sizes.max() < 1.5 * _SPLIT_COST:
            return
        normals = self.width * (_NORMAL_COST + self.width / 8)
        for least, share, needs in zip(*self._tiers[1:], strict=True):
            if needs and not self.options.approximate:
                continue
            rare = sizes * share  # paths wait for the one with the most
            costs = _SPLIT_COST + (normals if needs else 0) + self.row_cost * (rare + 2 * rare**0.5)
            # A group of only a few informative rows is too skewed for a bent normal variable.
            valid = (behind >= needs) & (sizes * NORMAL_ROWS >= needs) & (rare < 2**30)
            if valid.any():
                sampler = partial(self._split, least, float(sizes[valid].mean()) if needs else 0.0)
                yield _Way(sampler, np.where(valid, costs, np.inf), not needs)

    @lazy
    def _tiers(self) -> Tiers:
        total = float(self.steps.behind.max())
        rows = self.rows if self.residuals is None else np.c_[self.rows, self.residuals]
        return tiers_of(rows, self.weights, total, self.layout.n_features)

    @lazy
    def _kept_terms(self) -> Floats:
        return self.terms(self.rows)

    def _terms_of(self, places: Ints | slice) -> Floats:
        if len(self.rows) <= CHUNK:  # they are many times the size of the data
            return self._kept_terms[places]
        return self.terms(self.rows[places])

    def _singly(self, weights: Floats | None) -> Sampler:
        return RowSampler(self._terms_of(slice(None)), weights)

    def _by_counts(self, rows: Floats, place: Ints, weights: Floats | None) -> Sampler:
        table, chances = self.terms(rows), np.bincount(place, weights) * 1.0
        if len(rows) == 2:
            return BinomialSampler(table, chances[0] / chances.sum(), self.steps.sizes)
        return MultinomialSampler(table, chances)

    def _body(self, least: int, weights: Floats | None) -> Iterator[tuple[Floats, Floats]]:
        """All terms in parts, with no weight on the rare ones."""
        for part, chances in chunks(len(self.rows), weights):
            yield self._terms_of(part), chances * (self._tiers.grades[part] < least)

    def _split(self, least: int, size: float, weights: Floats | None) -> Sampler:
        """`size` is that of a typical group, or 0 if the rows that are not rare are all equal."""
        grades = self._tiers.grades
        rare = np.flatnonzero(grades >= least)
        outer = None if weights is None else weights[rare] + 1e-300
        share = len(rare) / len(grades) if outer is None else min(float(outer.sum()), 1.0)
        inner = self._terms_of(np.array([grades.argmin()]))[0]
        moments: tuple[Floats, ...] = inner, np.empty((self.width, 0)), np.zeros(self.width)
        if size:
            moments = bent_normal(
                self._body(least, weights), inner, self.influence, size * (1 - share)
            )
        singly = RowSampler(self._terms_of(rare), outer) if len(rare) else RowSampler(inner[None])
        return SplitSampler(singly, share, self.steps.sizes, *moments)
