"""The law of a normal score that also stops in a wedge between its bounds."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from seqboot._core.exact._grid import Grid, fits_grid
from seqboot._core.exact._law import StoppedLaw, Tails
from seqboot._types import Floats


class WedgedLaw(StoppedLaw):
    """One of the bounds of `law` is a wedge's edge, and paths go on in a range beyond the wedge.

    That range is `aside`, as two rows of sums. Only `tails` allow for it; every other question is
    answered as if those paths stopped too.
    """

    def __init__(self, law: StoppedLaw, aside: Floats) -> None:
        super().__init__(law.sum_law, law.sizes, law.lower, law.upper)
        self.plain, self.aside = law, aside[:, : len(law.sizes)]

    def __reduce__(self) -> tuple[type[WedgedLaw], tuple[StoppedLaw, Floats]]:  # type: ignore[override]
        return type(self), (self.plain, self.aside)

    def until(self, look: int) -> WedgedLaw:
        return WedgedLaw(self.plain.until(look), self.aside)

    def stretched(self, factor: float) -> WedgedLaw:
        return WedgedLaw(self.plain.stretched(factor), self.aside * factor)

    def tails(self, thetas: ArrayLike, thresholds: ArrayLike, *, mid_p: bool = False) -> Tails:
        if not fits_grid(self.sizes):
            return self.plain.tails(thetas, thresholds)
        drifts, root = self._checked_thetas(thetas), np.sqrt(self.sizes)
        cuts = np.broadcast_to(np.divide(thresholds, root), (len(drifts), len(root)))
        below = np.clip([*map(self._below, drifts.tolist(), cuts.tolist())], 0.0, 1.0)
        return Tails(below, 1 - below)

    def _below(self, drift: float, cuts: list[float]) -> float:
        edges = np.vstack([self.lower, self.upper, self.aside]) / np.sqrt(self.sizes)
        grid, total = Grid.first(drift, self.sizes[0]), 0.0
        for k, (lower, upper, low, high) in enumerate(edges.T[:-1].tolist()):
            ranges = sorted([(lower, upper), (low, high)]) if low < high else [(lower, upper)]
            going = (grid.below(min(cuts[k], b)) - grid.below(min(cuts[k], a)) for a, b in ranges)
            total += grid.below(cuts[k]) - sum(going)
            (start, wedge_low), (wedge_high, end) = ranges[0], ranges[-1]
            grid = grid.after(start, end, (wedge_low, wedge_high), self.sizes[k + 1])
        return total + grid.below(cuts[-1])
