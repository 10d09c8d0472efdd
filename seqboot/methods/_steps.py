"""The fast path: for a shifted mean under bounds on z, the whole p-value function in one pass."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from seqboot._core._invert import cross_steps
from seqboot._core._shift import ShiftDesign
from seqboot._core._threads import run_all
from seqboot._types import Floats
from seqboot.methods._resampled import ResampledTails
from seqboot.methods._trial import Trial
from seqboot.parameters._model import Family, Residuals
from seqboot.pivots._base import Pivot
from seqboot.rules._base import StoppingRule


def shift_design(rule: StoppingRule, pivot: Pivot, kernel: str | None = None) -> ShiftDesign | None:
    """The compiled twin of a rule and a root, if they have one."""
    form, bounds = pivot._studentized(), rule._z_bounds()
    if form is None or bounds is None:
        return None
    curve = rule._bias_curve() if form.corrected else None
    if form.corrected and curve is None:
        return None
    known, ddof = not rule.monitor._estimates_variance, rule.monitor._rule_ddof
    return ShiftDesign(rule.looks, *bounds, known, ddof, curve, form.renormalized, kernel)


def _merged(parts: Sequence[Floats], workers: int) -> Floats:
    """Sorted arrays as one. Ranges of values are merged apart, so threads can share the work."""
    longest = max(parts, key=len)
    if len(parts) == 1 or not len(longest):
        return longest
    ranges = min(len(parts), 16)
    pivots = longest[np.arange(1, ranges) * len(longest) // ranges]
    cuts = np.array([[0, *part.searchsorted(pivots), len(part)] for part in parts])
    starts = cuts.sum(axis=0)
    result = np.empty(starts[-1])

    def fill(i: int) -> None:
        pieces = [part[cut[i] : cut[i + 1]] for part, cut in zip(parts, cuts, strict=True)]
        np.concatenate(pieces, out=result[starts[i] : starts[i + 1]]).sort()

    run_all(fill, range(ranges), workers)
    return result


class StepTails(ResampledTails):
    """Holds every theta at which a resample's root passes the observed one."""

    def __init__(
        self,
        trial: Trial,
        pivot: Pivot,
        family: Family,
        n_resamples: int,
        design: ShiftDesign,
        residuals: Residuals,
    ) -> None:
        super().__init__(trial, pivot, family, n_resamples)
        table, self.scale = residuals
        form = pivot._studentized()
        assert form is not None
        # In units of the scale from the estimate, the observed root is (centre - t) * slope.
        bias = float(trial.outcome.bias[0]) if form.corrected else 0.0
        slope = self.scale / trial.standard_error
        if form.renormalized:
            slope /= 1 + (bias / trial.standard_error) ** 2 / 2
        offset = (trial.estimate - trial.rule.null) / self.scale
        fallback_sd = trial.standard_error * math.sqrt(trial._model.size) / self.scale
        centre = -bias / self.scale

        def flips(first: int, count: int) -> tuple[Floats, Floats]:
            found = design.flips(
                table, trial._seed, first, count, offset, fallback_sd, centre, slope
            )
            for side in found:
                side.sort()
            return found

        parts = self.in_blocks(flips, block=1 << 15)
        self.rises, self.falls = (
            _merged(side, trial._workers) for side in zip(*parts, strict=True)
        )

    def _above(self, theta: Floats | float) -> np.ndarray:
        t = (theta - self.trial.estimate) / self.scale
        return self.rises.searchsorted(t, side="right") - self.falls.searchsorted(t, side="right")

    def at(self, theta: float) -> tuple[float, float]:
        above = int(self._above(theta))
        return self.chances(above, self.n_resamples - above)

    def upper(self, thetas: Floats) -> Floats:
        return (1 + self._above(thetas)) / (self.n_resamples + 1)

    def test_null(self, null: float) -> tuple[float, float]:
        return self.at(null)

    def _cross(self, needed: int, direction: int) -> float:
        t = cross_steps(self.rises, self.falls, needed, direction)
        return self.trial.estimate + self.scale * t

    def limit(self, tail: float, direction: int) -> float:
        return self._cross(self.needed(tail), direction)

    def crossing(self, tail: float, direction: int, tolerance: float) -> float:
        return self.limit(tail, direction)

    def median(self) -> float:
        half = (self.n_resamples + 1) // 2
        return (self._cross(half, -1) + self._cross(half, 1)) / 2
