"""Signs that the rows are not in order of arrival."""

import numpy as np

from seqboot._models.rows.sums._row_sums import RowSums

_SORTED_BY_CHANCE = 10  # arms with fewer rows than this may arrive one after the other


def sorted_by_arm(sums: RowSums) -> str | None:
    arm, count = sums.sample.arm, sums.sample.n_arms
    if arm is None or len(sums.plan.looks) == 1 or np.count_nonzero(np.diff(arm)) >= count:
        return None
    if min(np.bincount(arm, minlength=count)) < _SORTED_BY_CHANCE:
        return None
    return (
        "Every row of one arm comes before every row of the next, so the rows cannot be in order "
        "of arrival, and the looks are not those that were taken. Sort them by time."
    )
