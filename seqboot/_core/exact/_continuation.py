"""The paths that have not stopped, carried from look to look."""

import math
import threading
from dataclasses import dataclass
from typing import Self

import numpy as np

from seqboot._types import Floats

from ._exact import Curve, Exits, Step, SumLaw

# A chance of reaching a look below exp(-40) is left out where paths stop. That changes a tail
# probability by less than 5e-18 of what it would be in a fixed sample.
DEPTH = 40.0
_CONDITIONAL_DEPTH = 1e9

# A bound on a sum of positive terms leaves a jump in one higher derivative with each later
# observation. After this many the polynomials no longer notice.
_KINK_LIFETIME = 6


@dataclass(frozen=True)
class Continuation:
    """The paths that go on after some looks. ``Continuation(sum_law)`` is the state before any.

    Limits are on the scale of the sum; for whole numbers they lie halfway between two.
    """

    sum_law: SumLaw
    # The latest look that had a bound, and the sums that went on from it.
    curve: Curve | None = None
    region: tuple[float, float] = (-math.inf, math.inf)
    # The latest lower and upper bound, each divided by its sample size.
    edges: tuple[float | None, float | None] = (None, None)
    # Recent bounds, as (sample size, sum), at which later curves are not smooth.
    kinks: tuple[tuple[float, float], ...] = ()
    # Whether the lower bound has mirrored the upper one at every look.
    mirrored: bool = True

    def curve_at(
        self, n: float, needed: tuple[float, float] = (math.inf, -math.inf), depth: float = DEPTH
    ) -> Curve:
        """Tabulate the chance of reaching sample size n, as a function of the sum there.

        It is complete between the two sums ``needed``, and beyond them ends at ``exp(-depth)``.
        """
        if self.curve is None:
            return Curve.certain(n, *sum_range(self.sum_law, n))
        lower, upper = self.edges
        knots = [n * edge for edge in self.edges if edge is not None]
        knots += [bound for size, bound in self.kinks if n - size <= _KINK_LIFETIME]
        step = Step(self.sum_law, self.curve, *self.region, n)
        if self.mirrored:
            return step.tabulate_symmetric(max(knots), max(-needed[0], needed[1]), depth)
        return step.tabulate(knots, needed, depth, (lower is None, upper is None))

    def after(self, n: float, curve: Curve, low: float, high: float) -> Self:
        """The state after the look at n, which has this curve and goes on in (low, high)."""
        least, greatest = sum_range(self.sum_law, n)
        if low <= least and high >= greatest:
            return self
        lower, upper = self.edges
        first, last = curve.support
        if low > least:
            lower = min(max(low, first), last) / n
        if high < greatest:
            upper = max(min(high, last), first) / n
        kinks = self.kinks
        if not self.sum_law.cell and math.isfinite(least):
            kinks = tuple(kink for kink in kinks if n - kink[0] < _KINK_LIFETIME)
            kinks += tuple((n, bound) for bound in (low, high) if least < bound < greatest)
        mirrored = self.mirrored and low == -high and least == -greatest
        return type(self)(self.sum_law, curve, (low, high), (lower, upper), kinks, mirrored)

    def first_mean(self, n: float, total: float) -> float:
        """E(mean at the first look | no stop before n, sum ``total`` at n); NaN if impossible."""
        if self.curve is None:
            return total / n
        return Step(self.sum_law, self.curve, *self.region, n).first_mean(total)


class Chain:
    """The curves of successive looks, computed on demand. Several threads may share one."""

    def __init__(self, sum_law: SumLaw, sizes: Floats, low: Floats, high: Floats) -> None:
        self._sum_law, self._looks = sum_law, np.column_stack([sizes, low, high])
        self._states = [Continuation(sum_law)]
        self._curves: list[Curve] = []
        self._lock = threading.Lock()

    def curves(self, count: int) -> list[Curve]:
        """The curves of the first ``count`` looks."""
        with self._lock:
            for k in range(len(self._states) - 1, count):
                state, (n, low, high) = self._states[k], self._looks[k].tolist()
                least, greatest = sum_range(state.sum_law, n)
                if low <= least and high >= greatest:
                    curve = Curve(n)  # nothing stops here, so nothing is asked of it
                else:
                    curve = state.curve_at(n, (low, high)) if low < high else state.curve_at(n)
                self._curves[k:] = [curve]  # replaces one left by an interrupted call
                self._states.append(state.after(n, curve, low, high))
        return self._curves[:count]

    def before(self, look: int) -> Continuation:
        """The paths that reach this look."""
        self.curves(look)
        return self._states[look]

    def exits(self, low: Floats, high: Floats) -> Exits:
        """The stops at the first looks, which have these limits."""
        return Exits(self._sum_law, self.curves(len(low)), low, high)

    def exits_at(self, look: int, low: float, high: float) -> Exits:
        """The stops at one look, however unlikely."""
        curve = self.before(look).curve_at(self._looks[look, 0], depth=_CONDITIONAL_DEPTH)
        return Exits(self._sum_law, [curve], np.array([low]), np.array([high]))

    def first_mean(self, look: int, total: float) -> float:
        return self.before(look).first_mean(self._looks[look, 0], total)


def sum_range(sum_law: SumLaw, n: float) -> tuple[float, float]:
    """Limits that hold every possible sum of n observations."""
    return n * sum_law.lowest - sum_law.cell / 2, n * sum_law.highest + sum_law.cell / 2
