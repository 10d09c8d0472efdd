"""Stagewise tails of a weighted sum of stages whose sizes may have followed the data.

This is the backward image of Gao, Liu and Mehta (2013), taken at every look. Once a stage's size is
chosen, the chance of an outcome as high as the observed one is uniform, given the past. Its image
is the outcome that would have that chance if the stage had gone as planned. Taking images back to
the start leaves one outcome of the plan itself, whose law is known.
"""

import math

import numpy as np

from seqboot._core.exact._exact import Normal
from seqboot._core.exact._law import StoppedLaw
from seqboot._core.exact._wedged import WedgedLaw
from seqboot._types import Floats

_UNCHANGED = 1e-10  # of a stage's standard deviation
_LEAST_TAIL = 1e-300
_FARTHEST = 64.0  # standard deviations
_TOLERANCE = 1e-9


def _deviate(below: float, above: float) -> float:
    from scipy.special import ndtri

    return math.copysign(ndtri(max(min(below, above), _LEAST_TAIL)), below - above)


def _tails(law: StoppedLaw, drift: float, total: float) -> tuple[float, float]:
    """Below and above a stop at the law's last look."""
    below, above = law.tails(drift, law.stagewise_thresholds(total))
    return float(below[0]), float(above[0])


class _Remainder:
    """The plan's law from one look on, given the sum so far."""

    def __init__(self, law: StoppedLaw) -> None:
        self.law, self.shorter = law, {len(law.sizes) - 1: law}

    def until(self, look: int) -> StoppedLaw:
        if look not in self.shorter:
            self.shorter[look] = self.law.until(look)
        return self.shorter[look]

    def _look_with(self, drift: float, below: float, above: float) -> int:
        last = len(self.law.sizes) - 1
        if not last:
            return 0
        lower, upper, neither = (x[0] for x in self.law.exit_probabilities(drift))
        first, other = (lower, upper) if below < above else (upper, lower)
        ranked = np.concatenate([first[:-1], [(first + other + neither)[-1]], other[-2::-1]])
        place = int(ranked.cumsum().searchsorted(max(min(below, above), _LEAST_TAIL)))
        return last if place > 2 * last else last - abs(last - place)

    def outcome(self, drift: float, below: float, above: float) -> tuple[int, float]:
        """The look and the sum that have these tails."""
        from scipy.optimize import brentq

        look, wanted = self._look_with(drift, below, above), _deviate(below, above)
        law = self.until(look)
        centre, sd, seen = drift * law.sizes[-1], math.sqrt(law.sizes[-1]), {}

        def excess(x: float) -> float:
            if x not in seen:
                seen[x] = _deviate(*_tails(law, drift, centre + sd * x)) - wanted
            return seen[x]

        near, step = wanted, -1.2 * excess(wanted)
        while abs(step) > _TOLERANCE and abs(near) < _FARTHEST:
            if excess(near + step) * excess(near) <= 0:
                near = brentq(excess, *sorted([near, near + step]), xtol=_TOLERANCE)
                break
            near, step = near + step, 3 * step
        return look, centre + sd * near


class StagedLaw:
    """A trial with this combined `z` at each look so far, under a plan with these bounds."""

    def __init__(
        self,
        information: Floats,
        lower: Floats,
        upper: Floats,
        z: Floats,
        aside: Floats | None = None,
    ) -> None:
        """The plan's own tails allow for any `aside`, as `WedgedLaw` does. The images do not."""
        met = np.flatnonzero(lower >= upper)
        part = slice(max(met[0] + 1, len(z)) if len(met) else None)
        self._times = np.append(0.0, information[part])
        root = np.sqrt(self._times[1:])
        self._lower, self._upper = lower[part] * root, upper[part] * root
        self._aside = None if aside is None else aside[:, part] * root
        self._sums = np.append(0.0, z * root[: len(z)])
        self._remainders: dict[int, _Remainder] = {}

    def _law(self, stage: int, start: float, end: int | None = None) -> StoppedLaw:
        """From this sum, before that stage."""
        sizes, part = self._times[1:] - self._times[stage], slice(stage, end)
        return StoppedLaw(
            Normal(), sizes[part], self._lower[part] - start, self._upper[part] - start
        )

    def tails(self, deviates: Floats, drift: float) -> tuple[float, float]:
        """The upper and the lower tail, under a theta at which each stage's z has these deviates.

        `drift` is the mean that the plan gives a unit of information there. Any value is valid if
        it does not depend on the data.
        """
        gains = np.diff(self._times[: len(self._sums)])
        # How much more than planned each stage's part of the sum has as its mean.
        surplus = np.diff(self._sums) - np.sqrt(gains) * deviates - drift * gains
        changed = np.abs(surplus) > _UNCHANGED * np.sqrt(gains)
        look, total = len(deviates) - 1, float(self._sums[-1])
        for stage in range(look, 0, -1):
            if changed[stage]:
                look, total = self._image(stage, surplus[stage], drift, look, total)
        law = self._law(0, surplus[0], look + 1) if changed[0] else self._remainder(0).until(look)
        if self._aside is not None:
            law = WedgedLaw(law, self._aside - surplus[0])
        below, above = _tails(law, drift, total - surplus[0])
        return above, below

    def _remainder(self, stage: int) -> _Remainder:
        if stage not in self._remainders:
            self._remainders[stage] = _Remainder(self._law(stage, self._sums[stage]))
        return self._remainders[stage]

    def _image(
        self, stage: int, surplus: float, drift: float, look: int, total: float
    ) -> tuple[int, float]:
        if stage == len(self._lower) - 1:
            return look, total - surplus
        start = self._sums[stage]
        tails = _tails(self._law(stage, start + surplus, look + 1), drift, total - start - surplus)
        later, added = self._remainder(stage).outcome(drift, *tails)
        return stage + later, start + added
