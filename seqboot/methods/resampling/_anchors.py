"""Stopped paths from a few members of a family, weighed so as to stand for any member near them.

A rule does not depend on theta, so the likelihood ratio at a path's stop is all that it takes. Each
path is weighed against the mixture of all the members (Veach and Guibas 1995).
"""

from typing import NamedTuple, Self

import numpy as np

from seqboot._core.walk._walk import Source, weigh
from seqboot._models import Density
from seqboot._types import Flags, Floats, Ints, Verdicts

# Of the log likelihood ratio between theta and the nearest anchor, on the longest paths. With more,
# no anchor draws such paths as theta would, and their weights would not show it.
_MOST_SPREAD = 2.5
_MOST_LOST = 0.1  # of the total weight, which should be 1


class Stops(NamedTuple):
    """What a walk returns."""

    look: Ints
    verdict: Verdicts
    state: Floats

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        looks, verdicts, states = zip(*parts, strict=True)
        state = np.concatenate([one.T for one in states], axis=1).T
        return cls(np.concatenate(looks), np.concatenate(verdicts), state)


class Anchor(NamedTuple):
    """A member from which some paths are drawn."""

    point: int  # where it lies, on any even scale
    paths: int
    source: Source
    density: Density


class Pool:
    """The stopped paths of some anchors, in turn. `sizes` is the length of a path at each look."""

    def __init__(self, anchors: list[Anchor], stops: Stops, sizes: Ints) -> None:
        self.stops, self.points = stops, np.array([one.point for one in anchors])
        self.counts = np.array([one.paths for one in anchors])
        self.starts = self.counts.cumsum() - self.counts
        self.slopes = np.array([one.density.slopes for one in anchors])
        self.offsets = np.array([one.density.offsets for one in anchors])
        lengths = sizes.take(stops.look)
        longest = np.maximum.reduceat(lengths, self.starts)
        self.longest_share = longest / np.add.reduceat(lengths, self.starts)

    def weights(self, density: Density, point: float, reach: float) -> Floats | None:
        """Those for the member at this point, if anchors within `reach` show that they serve."""
        (look, _, state), gaps = self.stops, np.abs(self.points - point)
        slopes, offsets = self.slopes - density.slopes, self.offsets - density.offsets
        weights, squares = weigh(slopes, offsets, self.counts, look, state)
        # A log ratio with the variance v has the mean v / 2, and v grows with the path's length and
        # with the square of the gap. So each anchor's is scaled to its longest and the least gap.
        spreads = 2 * (np.sqrt(1 + squares * self.longest_share) - 1)
        alike = spreads * gaps.min() ** 2 <= _MOST_SPREAD * gaps**2 + 1e-12
        total = weights.sum()
        if not (alike[gaps <= reach].all() and abs(total - 1) < _MOST_LOST):
            return None
        return weights / total

    def variance(self, weights: Floats, inside: Flags, chance: float) -> float:
        """That of the weight of some paths, given how many came from each anchor."""
        terms = weights * (inside - chance)
        return float(terms @ terms - (np.add.reduceat(terms, self.starts) ** 2 / self.counts).sum())


def heaviest_near(weights: Floats, ranks: Floats, share: float) -> float:
    """The greatest weight among the lowest ranked paths, up to this share of the total."""
    order = ranks.argsort()
    edge = ranks[order[weights[order[:-1]].cumsum().searchsorted(share)]]
    return float(weights[~(ranks > edge)].max())
