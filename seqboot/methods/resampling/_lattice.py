"""Where the members lie whose paths are weighed for other values of theta.

They lie on a fixed lattice, and which are used depends on theta alone. So the order in which values
are tested cannot change a result.
"""

import math
from collections.abc import Iterator

from seqboot._models import Family
from seqboot.methods._axis import Axis
from seqboot.methods.resampling._anchors import Anchor

#: The lattice has this many points to a first step, of this many standard errors.
POINTS, _STEP = 32, 2.8
#: The first anchors, by their points, with their shares of `n_resamples`.
FIRST = {-POINTS: 0.15, 0: 0.9, POINTS: 0.15}
# Of one further out, and of one between others, which is asked for only where they serve badly.
_OUTER_SHARE, _INNER_SHARE = 0.2, 0.5


class Lattice:
    """Makes each anchor when it is first needed. Its length is how many it has tried to make."""

    def __init__(self, family: Family, axis: Axis, n_resamples: int) -> None:
        self._family, self._axis, self._n_resamples = family, axis, n_resamples
        self._anchors: dict[int, Anchor | None] = {}

    def __len__(self) -> int:
        return len(self._anchors)

    def point_of(self, theta: float) -> float:
        axis = self._axis
        return (axis.position(theta) - axis.centre) / axis.scale / _STEP * POINTS

    def choices(self, point: float) -> Iterator[list[Anchor]]:
        """Ever more anchors, with one on each side of the point. New ones come last."""
        points, cell = dict.fromkeys(FIRST), POINTS
        if abs(point) > max(points):  # a far tail is drawn most often from further in
            points[(int(point / cell) - int(math.copysign(1, point))) * cell] = None
        while cell:
            ends = math.floor(point / cell) * cell, math.ceil(point / cell) * cell
            fresh = cell == POINTS or not points.keys() >= set(ends)
            if fresh and all(map(self._anchor, ends)):
                points |= dict.fromkeys(ends)
                yield list(filter(None, map(self._anchor, points)))
            cell //= 4

    def _anchor(self, point: int) -> Anchor | None:
        if point not in self._anchors:
            self._anchors[point] = self._make(point)
        return self._anchors[point]

    def _make(self, point: int) -> Anchor | None:
        axis = self._axis
        position = axis.centre + axis.scale * _STEP * point / POINTS
        if not axis.bounds[0] < position < axis.bounds[1]:
            return None
        carried = self._family.carried(axis.theta(position))
        if carried is None or carried.density is None:
            return None
        share = FIRST.get(point, _INNER_SHARE if point % POINTS else _OUTER_SHARE)
        return Anchor(point, round(self._n_resamples * share), carried.source(), carried.density)
