"""Chooses how to draw the sum of a group of rows: one by one, by counts, or by moments."""

import math

import numpy as np

from seqboot._core.walk._walk import (
    MixtureSampler,
    MomentSampler,
    MultinomialSampler,
    RowSampler,
    Sampler,
    SwitchSampler,
    WeightedRowSampler,
)
from seqboot._models.rows._layout import Layout
from seqboot._types import Floats, Ints

DRAWS_PER_COUNT = 16  # one binomial count takes about as long as this many rows
FEW_VALUES = 64  # up to this many distinct rows are always drawn exactly
LARGE_GROUP = 1000  # the least group whose body may be drawn by its moments
EXTREME_ROWS = 128  # rows that are drawn exactly all the same
_FEWEST_BY_MOMENTS = 100
_CHUNK = 1 << 16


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


def _outermost(rows: Floats, centre: Floats, count: int) -> Ints:
    """The places of the rows farthest from the centre, found without copying all of them."""
    places = np.empty(0, dtype=np.intp)
    for start in range(0, len(rows), _CHUNK):
        places = np.append(places, np.arange(start, min(start + _CHUNK, len(rows))))
        distance = ((rows[places] - centre) ** 2).sum(axis=1)
        places = places[np.argpartition(distance, -count)[-count:]]
    return np.sort(places)


def _extremes(rows: Floats, weights: Floats | None, group: int) -> Ints:
    """The rows to draw exactly. Weighty ones are left out if a group would hold too many."""
    count = min(EXTREME_ROWS, len(rows) // 4)
    if weights is None:
        return _outermost(rows, rows.mean(axis=0), count)
    centre = weights @ rows
    places = _outermost(rows, centre, count)
    places = places[np.argsort(-((rows[places] - centre) ** 2).sum(axis=1), kind="stable")]
    drawn = group * weights[places].cumsum()
    return np.sort(places[: max(int(drawn.searchsorted(EXTREME_ROWS)), 1)])


def large_group(approximate: bool, share: float = 1.0) -> float:
    """The fewest draws that may be made by moments, from rows that are this share of an arm."""
    return max(share * LARGE_GROUP, _FEWEST_BY_MOMENTS) if approximate else math.inf


class Draws:
    """One arm's standardised rows, ready to be drawn with any weights in groups of given sizes."""

    def __init__(
        self,
        rows: Floats,
        layout: Layout,
        sizes: Ints,
        large: float,
        weights: Floats | None = None,
    ) -> None:
        """Groups of `large` or more may be drawn by moments. `weights` are like those to come."""
        self.rows, self.layout = rows, layout
        largest = int(sizes.max())
        by_moments = largest >= large
        most = FEW_VALUES if by_moments else min(largest // DRAWS_PER_COUNT, 4096)
        self.distinct = _distinct(rows, most) if most > 1 else None
        self.threshold = largest + 1  # groups of at least this size are not drawn one by one
        if self.distinct is not None:
            self.threshold = DRAWS_PER_COUNT * len(self.distinct[0])
        elif by_moments:
            self.threshold = int(large)
            self.extremes = _extremes(rows, weights, largest)
        self.one_by_one = self.threshold > largest
        self.by_moments = by_moments and self.distinct is None
        self._any_small = self.one_by_one or sizes[sizes > 0].min() < self.threshold

    def sampler(self, weights: Floats | None = None) -> Sampler:
        """Weights, if given, sum to 1."""
        if self.one_by_one:
            return self._singly(self.rows, weights)
        large = self._by_moments(weights) if self.by_moments else self._by_counts(weights)
        if not self._any_small:
            return large
        return SwitchSampler(self._singly(self.rows, weights), large, self.threshold)

    def _singly(self, rows: Floats, weights: Floats | None) -> RowSampler:
        table = self.layout.terms(rows)
        return RowSampler(table) if weights is None else WeightedRowSampler(table, weights)

    def _by_counts(self, weights: Floats | None) -> Sampler:
        assert self.distinct is not None
        rows, place = self.distinct
        return MultinomialSampler(self.layout.terms(rows), np.bincount(place, weights) * 1.0)

    def _by_moments(self, weights: Floats | None) -> Sampler:
        n, width = len(self.rows), self.layout.width
        body = np.full(n, 1 / n) if weights is None else weights.copy()
        outer = body[self.extremes] + 1e-300
        body[self.extremes] = 0.0
        total = max(body.sum(), 1e-300)
        body /= total
        parts = [slice(start, start + _CHUNK) for start in range(0, n, _CHUNK)]
        mean = sum(body[part] @ self.layout.terms(self.rows[part]) for part in parts)
        covariance, third = np.zeros((width, width)), 0.0
        for part in parts:
            offsets = self.layout.terms(self.rows[part]) - mean
            weighted = offsets * body[part, None]
            covariance += weighted.T @ offsets
            third += weighted[:, 0] @ offsets[:, 0] ** 2
        factor = _triangular_factor(covariance)
        skewness = third / factor[0, 0] ** 3 if factor[0, 0] > 1e-100 else 0.0
        return MixtureSampler(
            self._singly(self.rows[self.extremes], None if weights is None else outer),
            MomentSampler(np.asarray(mean), factor, skewness),
            outer.sum() / (outer.sum() + total),
        )


def _triangular_factor(covariance: Floats) -> Floats:
    """Cholesky's factor, with a zero column for each term that earlier ones determine.

    Unlike eigenvectors it changes smoothly with the weights, and its first normal variable is the
    first feature.
    """
    left, factor = covariance.copy(), np.zeros_like(covariance)
    for j in range(len(left)):
        if left[j, j] > 1e-10 * covariance[j, j]:
            factor[j:, j] = left[j:, j] / np.sqrt(left[j, j])
            left -= np.outer(factor[:, j], factor[:, j])
    return factor
