"""The doubts about order, and which to voice: one fault often gives the signs of several."""

import numpy as np

from seqboot._described import lazy
from seqboot._models._model import Plan
from seqboot._models.rows.doubts._changes import (
    changing_split,
    closed_arm,
    counts_at,
    in_runs,
    periods_of_rows,
    thinned,
)
from seqboot._models.rows.doubts._copies import copied_rows
from seqboot._models.rows.doubts._neighbours import alike_neighbours
from seqboot._models.rows.doubts._ratio import sample_ratio
from seqboot._models.rows.doubts._sorted import (
    Grouping,
    distinct_if_sorted,
    grouping_of_arms,
    sorted_between_looks,
)
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Ints
from seqboot.samples._sample import ArmSample

_NOT_ARRIVAL = (
    "so the rows cannot be in order of arrival, and the looks are not those that were taken. Sort "
    "them by time."
)


def of_split(sample: ArmSample, plan: Plan, ends: Ints) -> tuple[str | None, str | None]:
    """A change between the periods with these `ends`; or else a split that was not planned."""
    if sample.n_arms == 1:
        return None, None
    counts = counts_at(sample, ends)
    change, judged = changing_split(sample, counts), counts[-1]
    if plan.free_split:  # only the first stage had to go as planned
        judged = counts_at(sample, np.minimum(plan.looks[:1], sample.size))[0]
        judged = judged[: np.flatnonzero(judged.any(axis=1))[-1] + 1]
    else:
        change = change or closed_arm(sample, counts)
    return change, None if change else sample_ratio(sample, judged, plan.allocation)


class RowOrder:
    """What the order of some rows shows."""

    def __init__(self, sums: RowSums) -> None:
        self._sums, self._looks = sums, sums.plan.looks
        self._grouped = grouping_of_arms(sums.sample, self._looks)
        self._distinct = distinct_if_sorted(sums)

    def sorting(self) -> str | None:
        size, one_look = self._sums.size, len(self._looks) == 1
        if self._distinct and not (one_look and size <= self._looks[0]):
            return f"The outcomes are sorted, {_NOT_ARRIVAL}"
        if self._grouped is Grouping.WHOLE and not one_look:
            return f"Every row of one arm comes before every row of the next, {_NOT_ARRIVAL}"
        if 2 * self._distinct > size:  # fewer are a table of counts, written out
            return (
                "The outcomes are sorted, so the rows cannot be in order of arrival. If they are "
                "running totals, give what each one added. If they were only sorted, and none were "
                "cut off, the interval of a fixed sample is not harmed."
            )
        return None

    @lazy
    def _split(self) -> tuple[str | None, str | None]:
        """Rows that were sorted together have no time in them, so they are one period."""
        sums = self._sums
        if sums.sample.arm is None or (self._grouped is Grouping.WHOLE and len(self._looks) > 1):
            return None, None  # sorted by arm, the split at a look is not the experiment's
        ends = np.array([sums.size])
        if self._grouped is Grouping.LOOKS:
            ends = thinned(np.append(self._looks[self._looks < sums.size], ends))
        elif not (self._grouped or self._distinct):
            ends = periods_of_rows(sums.size, self._looks)
        return of_split(sums.sample, sums.plan, ends)

    def misreadings(self) -> list[str]:
        """Those that need no estimate."""
        return [*filter(None, [self.sorting(), *self._split])]

    def doubts(self) -> list[str]:
        """Copies and runs of one arm upset the tests of the split; a ramp, that of neighbours."""
        sums = self._sums
        if copies := copied_rows(sums):
            return [*filter(None, [self.sorting(), copies])]
        alike = None if self._distinct else alike_neighbours(sums, bool(self._grouped))
        if not alike or sorted_between_looks(sums):
            return self.misreadings()
        if not self._grouped and in_runs(sums.sample):
            return [alike]
        return self.misreadings() + ([] if self._split[0] else [alike])
