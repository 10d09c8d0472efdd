"""The sums that rows with these totals would have."""

import numpy as np

from seqboot._described import lazy
from seqboot._models._model import Estimand, Plan
from seqboot._models.rows.sums._estimates import ArmMean
from seqboot._models.rows.sums._layout import Layout
from seqboot._models.rows.sums._row_sums import Detail, RowSums
from seqboot._types import Floats, Ints
from seqboot.samples._aggregates import Totals


class TotalSums(RowSums):
    """Its `sample` has the distinct values of the last look, which occur `repeats` times."""

    detail = Detail.MOMENTS
    repeats: list[Floats]

    def __init__(self, totals: Totals, estimand: Estimand, plan: Plan) -> None:
        rows, repeats = totals.as_rows(totals.values[-1]), totals.repeats[-1].ravel()
        present = repeats > 0
        arm = None if rows.arm is None else rows.arm[present]
        super().__init__(rows.with_rows(rows.rows[present], arm), estimand, plan)
        self.totals, self.size = totals, int(totals.looks[-1])
        self.repeats = self.sample.by_arm(repeats[present])

    @lazy
    def layout(self) -> Layout:
        return Layout(self.features, self._order, self.sample, len(self.sample))

    def counts(self, sizes: Ints) -> Ints:
        return self.totals.counts(sizes)

    def _states(self, sizes: Ints) -> tuple[Floats, Floats]:
        totals, layout = self.totals, self.layout
        chosen = totals.looks.searchsorted(sizes)
        repeats = totals.repeats[chosen]
        terms = layout.terms(layout.standardized(totals.as_rows(totals.values[chosen])))
        state = (repeats[..., None] * terms.reshape(*repeats.shape, -1)).sum(axis=2)
        return state.reshape(len(sizes), -1), totals.n[chosen].astype(float)

    def arm_means(self) -> list[ArmMean]:
        return list(map(ArmMean.of, self.sample.by_arm(self.values), self.repeats))

    def flat_arms(self) -> list[int]:
        """Those with no variance at the last look."""
        return np.flatnonzero(np.ptp(self.totals.values[-1], axis=1) == 0).tolist()

    def chance_of_no_spread(self, sizes: Floats) -> float:
        pairs = [(self.repeats[arm], sizes[arm]) for arm in self.compared]
        return float(np.prod([((counts / counts.sum()) ** size).sum() for counts, size in pairs]))


class SuccessSums(TotalSums):
    detail = Detail.COUNTS

    @lazy
    def layout(self) -> Layout:
        """A column's sums are its successes, as the binomial family reads them."""
        wanted = [one._replace(standardize=False) if one.columns else one for one in self.features]
        return Layout(wanted, self._order, self.sample, len(self.sample))

    def terms_of(self, arm: int, values: Floats) -> Floats:
        """The rule may read features of its own."""
        arms = None if self.sample.arm is None else np.full(len(values), arm, np.int8)
        return self.layout.terms(self.layout.standardized(self.sample.with_rows(values, arms)))
