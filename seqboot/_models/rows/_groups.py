"""Resampled rows, as the walk draws and measures them."""

from collections.abc import Sequence

import numpy as np

from seqboot._core.walk._walk import CallbackStatistic, Sampler, Source, Statistic, SumSource
from seqboot._models._family import Member
from seqboot._models.rows._fit import Fit
from seqboot._models.rows._layout import Layout, Moments
from seqboot._models.rows._sums import RowSums
from seqboot._types import Floats


class Groups:
    """How many rows each arm of a resample has at each look, and after any overrun."""

    def __init__(self, sums: RowSums, extra: int) -> None:
        """Paths go on for `extra` rows after their stop."""
        looks = sums.plan.looks
        counts = sums.sample.counts(looks)
        self.sums, self.n_looks = sums, len(looks)
        self.steps = counts.copy()
        self.steps[1:] -= counts[:-1]
        self.counts = self.final = counts.astype(float)
        if extra:
            final = sums.sample.counts(looks + extra)
            self.steps, self.final = np.vstack([self.steps, final - counts]), final.astype(float)

    def source(self, samplers: Sequence[Sampler]) -> Source:
        return SumSource(samplers, self.steps, self.n_looks)

    def resampled(self, source: Source, layout: Layout | None = None) -> Member:
        """Paths that take the data's standard deviation if they end with no spread."""
        return self.member(source, layout or self.sums.layout, self.sums.fallback_sd)

    def member(self, source: Source, layout: Layout, fallback_sd: float | None) -> Member:
        sums, plan, counts = self.sums, self.sums.plan, self.counts
        block, compiled = layout.blocks[sums.keys[1]], sums.monitor.compiled

        def moments(look: int, state: Floats) -> Moments:
            return Moments(layout, state, counts[look : look + 1])

        def measure(look: int, state: Floats) -> tuple[Floats, Floats, Floats]:
            with np.errstate(all="ignore"):
                seen = Fit(sums.monitor, block, moments(look, state)).measures(plan.null)
            return seen.estimate, seen.standard_error, seen.z

        if not plan.reads_monitor:
            statistic = Statistic()
        elif compiled is None:
            statistic = CallbackStatistic(measure)
        else:
            with np.errstate(divide="ignore"):  # an arm may be empty at an early look
                statistic = compiled(block, layout.products.second, counts, plan.null)
        return Member(
            source,
            statistic,
            plan.looks,
            lambda look, state: sums.read(layout, state, self.final[look], fallback_sd),
            lambda look, state: moments(look, state).feature_means(layout.blocks[sums.keys[-1]]),
        )
