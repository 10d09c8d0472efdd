"""Which sums a path carries, and the moments they give."""

import copy
import functools
import itertools
from collections.abc import Hashable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np

from seqboot._core.walk._walk import NO_SPREAD, DataSource, record
from seqboot._described import ForgetsCaches, lazy
from seqboot._models._of_means import Block, Features
from seqboot._types import ArmCodes, Floats, Ints
from seqboot.samples._rows import Rows

CHUNK = 1 << 16  # rows that are worked on at a time, to spare memory
_DROWNED = 1e-5  # of a column's scale; the squares of such values keep six digits


class Products(NamedTuple):
    """Where an arm's state keeps each product of features."""

    recipe: Ints  # each product after the features: (an earlier column, a feature)
    second: Ints
    third: Ints
    columns: dict[tuple[int, ...], int]  # by the features that are multiplied, in order


class Powers(NamedTuple):
    """Which of a row's terms are its features, and which their products in pairs.

    Those are in the order (0, 0), (0, 1), ..., (1, 1), ...; there are none if only means are read.
    """

    firsts: Sequence[int]
    seconds: Sequence[int]
    weighed: Sequence[int] = ()  # those on which a row's likelihood can depend

    @property
    def width(self) -> int:
        return len(self.firsts) + len(self.seconds)


class Move(NamedTuple):
    """A layout's sums are ``matrix @ state``, plus `constants[arm]` for each row of an arm."""

    matrix: Floats
    constants: Floats


class Regression(NamedTuple):
    """What the slopes of least squares are found from. The last axis is that of the paths."""

    products: Floats  # the sums of those of u, once all else is fitted
    squares: Floats  # the plain sums of squares, beside which those may be rounding error


@functools.lru_cache(maxsize=64)
def products_of(d: int, order: int) -> Products:
    column: dict[tuple[int, ...], int] = {(i,): i for i in range(d)}
    recipe = []
    for power in range(2, order + 1):
        for term in itertools.combinations_with_replacement(range(d), power):
            recipe.append((column[term[:-1]], term[-1]))
            column[term] = len(column)

    def index(power: int) -> Ints:
        terms = itertools.product(range(d if power <= order else 0), repeat=power)
        found = np.array([column[tuple(sorted(term))] for term in terms], dtype=np.intp)
        return found.reshape((d,) * power) if found.size else found

    return Products(np.array(recipe, dtype=np.intp).reshape(-1, 2), index(2), index(3), column)


def _drowned(deviations: Floats, scale: Floats, first: int) -> int:
    """How many rows come before a column grows so much that whitening loses their digits."""
    limit = _DROWNED * scale
    lost = np.flatnonzero(np.abs(deviations[:first]).max(axis=0) < limit)
    return max((int((np.abs(deviations[:, j]) >= limit[j]).argmax()) for j in lost), default=0)


def _whitening(deviations: Floats, scale: Floats, apart: bool) -> Floats:
    """`scale` is each column's largest deviation. It overwrites both."""
    scale[scale == 0] = 1.0
    if apart or len(scale) == 1:
        return np.diag(scale)
    scaled = np.divide(deviations, scale, out=deviations)
    variances, directions = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    # Libraries differ in the signs, and a seed must give one result. Symmetry cannot make this 0.
    directions *= np.copysign(1, np.exp(-np.arange(len(scale))) @ directions)
    floor = max(variances[-1], 1e-100) * 1e-13
    return scale[:, None] * directions * np.sqrt(np.maximum(variances, floor))


class Layout:
    """The features that the rule, its monitor and the parameter need, with their products."""

    def __init__(self, features: Sequence[Features], order: int, sample: Rows, first: int) -> None:
        """The centre is each arm's mean over the `first` rows, so later ones cannot move a look."""
        self.features = list({one.key: one for one in features}.values())
        self.order, self.n_arms = order, sample.n_arms
        self.blocks: dict[Hashable, Block] = {}
        self.drowned = 0  # looks within so many rows need a layout of their own
        d = 0
        for one in self.features:
            values = one.of(sample.rows)
            size = values.shape[1]
            centre, basis = np.zeros((self.n_arms, size)), None
            if one.standardize:
                head = sample if first >= len(sample) else sample.head(first)
                for arm, part in enumerate(head.by_arm(values[:first])):
                    centre[arm] = (part if len(part) else values[:first]).mean(axis=0)
                spare = (
                    one.factors is not None and values.flags.owndata and values is not sample.rows
                )
                own = centre[0 if sample.arm is None else sample.arm]
                deviations = np.subtract(values, own, out=values if spare else None)
                scale = np.maximum(deviations.max(axis=0), -deviations.min(axis=0))
                if size > 1 and not one.apart and first < len(sample):
                    self.drowned = max(self.drowned, _drowned(deviations, scale, first))
                basis = _whitening(deviations, scale, one.apart)
            self.blocks[one.key] = Block(
                slice(d, d + size), centre, np.eye(size) if basis is None else basis
            )
            d += size
        self.n_features, self.products = d, products_of(d, order)
        self.width = d + len(self.products.recipe)

    @property
    def powers(self) -> Powers:
        d = self.n_features
        return Powers(range(d), range(d, d + d * (d + 1) // 2 if self.order > 1 else d), range(d))

    def standardized(self, sample: Rows) -> Floats:
        """u for each row."""
        if len(sample) <= CHUNK:
            return self._standardized(sample)
        result = np.empty((len(sample), self.n_features))
        for start in range(0, len(sample), CHUNK):
            part = slice(start, start + CHUNK)
            arm = None if sample.arm is None else sample.arm[part]
            result[part] = self._standardized(sample.with_rows(sample.rows[part], arm))
        return result

    def _standardized(self, sample: Rows) -> Floats:
        parts = []
        for one in self.features:
            _, centre, basis = self.blocks[one.key]
            own = centre if sample.arm is None else centre.take(sample.arm, axis=0)
            part = one.of(sample.rows) - own
            if len(basis) == 1:
                part /= basis[0, 0]
            else:  # scaled first, since columns may differ by many orders of magnitude
                scale = np.abs(basis).max(axis=1)
                part = (part / scale) @ np.linalg.inv(basis / scale[:, None]).T
            parts.append(part)
        return np.ascontiguousarray(parts[0] if len(parts) == 1 else np.hstack(parts))

    def terms(self, standardized: Floats) -> Floats:
        """What each row adds to its arm's state."""
        table = np.empty((len(standardized), self.width))
        table[:, : self.n_features] = standardized
        for column, (earlier, feature) in enumerate(self.products.recipe, self.n_features):
            table[:, column] = table[:, earlier] * table[:, feature]
        return table

    def running_sums(self, standardized: Floats, arm: ArmCodes | None, ends: Ints) -> Floats:
        """The state of one path after each number of rows in `ends`."""
        source = DataSource(standardized[None], arm, ends, self.products.recipe, self.n_arms)
        return record(source, 0, 0, 1)[:, 0]

    def of_arms(self, arms: list[int]) -> Self:
        """That of a state with only these arms."""
        if len(arms) == self.n_arms:
            return self
        other = copy.copy(self)
        other.n_arms = len(arms)
        other.blocks = {k: one._replace(centre=one.centre[arms]) for k, one in self.blocks.items()}
        return other

    def columns_of(self, arms: list[int]) -> Ints:
        """Where the state keeps the sums of these arms."""
        return (np.array(arms)[:, None] * self.width + np.arange(self.width)).ravel()

    def centred(self, key: Hashable, centre: Floats, basis: Floats | None = None) -> Self:
        """The layout in which one set of features has another centre, and perhaps basis."""
        other, (columns, _, own) = copy.copy(self), self.blocks[key]
        other.blocks = self.blocks | {key: Block(columns, centre, own if basis is None else basis)}
        return other


class Moments(ForgetsCaches):
    """The moments of u on many paths. Axes are (arm, feature, ..., path); divisors are n."""

    # Strata change these.
    lost: Floats | float = 0.0  # each arm's degrees of freedom, beyond one for its mean
    #: For each 0/1 feature, by its column: the fields of a `Table` in _core/walk/_tables.pxi.
    tables: Mapping[int, Floats] = MappingProxyType({})
    regression: Regression | None = None  # if it does not follow from the covariances

    def __init__(self, layout: Layout, state: Floats, counts: Floats) -> None:
        """`state` is (paths, arms * width); `counts` is (paths, arms), or (1, arms) for all."""
        self.layout, self.counts = layout, counts.T
        self.n = functools.reduce(np.add, self.counts)
        self.size = self.n  # the observations, which with strata are more than they count for
        sums = state.T.reshape(layout.n_arms, layout.width, len(state))
        self._raw = np.divide(sums, self.counts[:, None], order="C")
        self.mean = self._raw[:, : layout.n_features]

    @lazy
    def covariance(self) -> Floats:
        raw = self._raw[:, self.layout.products.second]
        central = raw - self.mean[:, :, None] * self.mean[:, None]
        central[np.abs(central) <= NO_SPREAD * np.abs(raw)] = 0.0
        return central

    @lazy
    def third(self) -> Floats:
        m, c = self.mean, self.covariance
        i, j, k = m[:, :, None, None], m[:, None, :, None], m[:, None, None]
        mixed = i * c[:, None] + j * c[:, :, None] + k * c[:, :, :, None]
        return self._raw[:, self.layout.products.third] - mixed - i * j * k

    def feature_means(self, block: Block) -> Floats:
        """The means of a block's features f, as (arms * features, paths)."""
        part = self.mean[:, block.columns]
        moved = part * block.basis if len(block.basis) == 1 else block.basis @ part
        return (block.centre[:, :, None] + moved).reshape(-1, part.shape[-1])
