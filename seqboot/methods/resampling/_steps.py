"""The fast path: for a shifted mean under bounds on z, the whole p-value function in one pass."""

from collections.abc import Sequence

import numpy as np

from seqboot._core._threads import run_all
from seqboot._core.one_mean._one_mean import StepFunction
from seqboot._types import Floats
from seqboot.methods.resampling._counts import ResampledTails
from seqboot.methods.resampling._task import Task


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

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        trial, problem, residuals = task.trial, task.problem, task.residuals
        assert problem is not None and residuals is not None
        (table, scale, fallback_sd), form, walk = residuals, problem.form, problem.walk
        assert walk is not None
        # In units of the scale from the estimate, the observed root is (centre - t) * slope.
        bias = float(trial.outcome.bias[0]) if form.corrected else 0.0
        slope = scale / trial.standard_error
        if form.renormalized:
            slope /= 1 + (bias / trial.standard_error) ** 2 / 2
        offset = (trial.estimate - trial.stopping.null) / scale
        centre = -bias / scale

        def crossings(first: int, count: int) -> tuple[Floats, Floats]:
            found = walk.crossings(
                table, trial.seed, first, count, offset, fallback_sd, centre, slope
            )
            for side in found:
                side.sort()
            return found

        parts = self.in_blocks(crossings, block=1 << 15)
        rises, falls = (_merged(side, trial.workers) for side in zip(*parts, strict=True))
        self.steps = StepFunction(rises, falls, task.count, trial.estimate, scale)

    @staticmethod
    def suits(task: Task) -> bool:
        compiled = task.problem is not None and task.problem.walk is not None
        return compiled and task.residuals is not None

    def at(self, theta: float) -> tuple[float, float]:
        above = self.steps.above(theta)
        return self.chances(above, self.n_resamples - above)

    def upper(self, thetas: Floats) -> Floats:
        return self.steps.upper(thetas)

    def test_null(self, null: float) -> tuple[float, float]:
        return self.at(null)

    def limit(self, tail: float, direction: int) -> float:
        return self.steps.limit(self.needed(tail), direction)

    def crossing(self, tail: float, direction: int, tolerance: float) -> float:
        return self.limit(tail, direction)

    def median(self) -> float:
        return self.steps.median()
