"""The test of Dunnett (1955) at one look, for every set of treatments that share a control."""

import functools
import math
from collections.abc import Iterable

import numpy as np

from seqboot._types import Floats, Ints

MAX_CLOSED = 10  # treatments; there is a test for each set of them
# The table's range of z and its step. Beyond it the adjustment is held, which is cautious.
_LEAST, _MOST, _STEP = -8.0, 12.0, 0.25
_REACH = 7.0  # of the control's value, beyond those at which such a z is likely
_PASSES = 6  # each leaves about a fifth of the error
_MOST_SHARE = 0.99  # a lower correlation is cautious, and needs fewer points


class Dunnett:
    """`shares` are each treatment's part of its own and the control's observations.

    A set of treatments is a number, with a bit for each. Given the control's standardised mean x,
    their z are independent, with the mean ``sqrt(share) * x``.
    """

    def __init__(self, shares: tuple[float, ...]) -> None:
        from scipy.special import log_ndtr, ndtri

        slopes, rests = np.sqrt(shares)[:, None, None], np.sqrt(1 - np.array(shares))[:, None, None]
        z = np.arange(_LEAST - _STEP, _MOST + 2.5 * _STEP, _STEP)
        step = 0.5 * float(rests.min())
        x = np.arange(_LEAST - _REACH, _MOST + _REACH, step)
        weights = np.exp(-(x**2) / 2) * step / math.sqrt(math.tau)
        below = log_ndtr((z[:, None] - slopes * x) / rests)
        #: By set and z, how far the deviate lies below the largest z.
        self._gaps = np.zeros((1 << len(shares), len(z)))
        for members in range(len(self._gaps)):
            if members.bit_count() > 1:
                logs = below[members >> np.arange(len(shares)) & 1 == 1].sum(axis=0)
                none, some = np.exp(logs) @ weights, -np.expm1(logs) @ weights
                smaller = ndtri(np.maximum(np.minimum(none, some), 1e-300))
                self._gaps[members] = z - np.where(none < some, smaller, -smaller)

    def deviate(self, largest: Floats, members: Ints | int) -> Floats:
        """The normal deviate whose tail is the chance that some z of the set is this large."""
        t, cell = np.modf((np.clip(largest, _LEAST, _MOST) - _LEAST) / _STEP)
        first = members * self._gaps.shape[1] + cell.astype(np.intp)
        a, b, c, d = (self._gaps.take(first + k) for k in range(4))
        # Lagrange's cubic, at t between the middle two points.
        bend = t * (t - 1) / 6 * ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d))
        return largest - (b + t * (c - b) + bend)

    def cost(self, deviate: Floats) -> Floats:
        """How far the largest z of all the treatments must lie above a deviate, to give it."""
        largest = deviate
        for _ in range(_PASSES):
            largest = largest + deviate - self.deviate(largest, len(self._gaps) - 1)
        return largest - deviate


_kept = functools.lru_cache(maxsize=64)(Dunnett)


def dunnett_for(sizes: Iterable[float]) -> Dunnett:
    """For arms of these sizes, the control's first."""
    control, *treated = sizes
    shares = (min(size / (size + control), _MOST_SHARE) for size in treated)
    return _kept(tuple(round(float(share), 3) for share in shares))
