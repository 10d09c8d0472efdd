"""Signs that resampled rows will be too coarse to hold the level."""

import math

from seqboot._core.one_mean._one_mean import count_ties
from seqboot._messages import Message
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats

_HANDFUL = 4  # distinct values
_COARSE_BELOW = 200  # observations; the sums of more are finely spread whatever the values
_FOR_BINARY = Message(" For 0/1 outcomes use `Proportion()` or `ProportionDifference()`.")


def coarse_values(sums: RowSums) -> list[str]:
    """A warning for each small arm that has only a handful of distinct values."""
    function, found = sums.function, []
    if function.statistic.estimates_variance or function.location:
        for arm, keys in enumerate(sums.ordered_keys):
            distinct = count_ties(keys, 1)[0] if len(keys) < _COARSE_BELOW else math.inf
            # An arm that is all zeros has a warning of its own.
            if distinct <= _HANDFUL and sums.sample.by_arm(sums.values)[arm].any():
                few = (
                    "is only one value" if distinct == 1 else f"are only {distinct} distinct values"
                )
                doubt = (
                    f"There {few} in {sums.sample.arm_name(arm)}, so the interval may not hold its "
                    "level."
                )
                found.append(doubt + _FOR_BINARY if sums.support.binary else doubt)
    return found


def flat_resamples(sums: RowSums, first_look: Floats, tail: float) -> list[str]:
    """For a limit that leaves out `tail`. `first_look` has each arm's size there."""
    # A secondary endpoint's ties say nothing of the monitored one's, unless they are one column.
    if not (sums.monitor.statistic.estimates_variance and sums.one_column):
        return []
    flat = sums.chance_of_no_spread(first_look)
    if flat <= tail / 5:
        return []
    return [
        f"{flat:.1%} of resamples have no spread at the first look, enough to decide a limit. "
        "Such a resample cannot stop until it has some, and one that never does borrows the "
        "sample's standard deviation. A later first look avoids this."
    ]
