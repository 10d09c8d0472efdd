"""Which runs of looks a resample may pass in one step, while it is far from a stop."""

import numpy as np

from seqboot._core.walk._walk import Leaps
from seqboot._models.rows.sums._one_mean import OneMeanSums
from seqboot._models.rows.sums._row_sums import Detail, RowSums
from seqboot._types import Floats, Ints

# With fewer it is as quick to take them all. One mean under bounds has a quicker way to do that.
_MANY_LOOKS, _MANY_SWEPT = 512, 5000
_MOST_GROWTH = 0.25
# How far z is taken to stray over a leap: so many standard deviations, and so many large rows.
_DEVIATIONS, _JUMPS = 2.5, 1.5


def _jumps(sums: RowSums) -> Floats:
    """Each arm's large row, in standard deviations: the root of the monitor's greatest kurtosis."""
    features = sums.standardized[:, sums.layout.blocks[sums.gauges[0].key].columns]
    squares = [(part - part.mean(axis=0)) ** 2 for part in sums.sample.by_arm(features)]
    with np.errstate(all="ignore"):
        return np.array([np.max(np.sqrt((x * x).mean(axis=0)) / x.mean(axis=0)) for x in squares])


def leaps_of(sums: RowSums, counts: Ints) -> tuple[Leaps, Ints, Ints] | None:
    """From each arm's rows at the looks. Also gives the look before each leap, and its last."""
    n_looks, n_arms = counts.shape
    swept = isinstance(sums, OneMeanSums) and sums.plan.efficacy is not None
    if n_looks < (_MANY_SWEPT if swept else _MANY_LOOKS):
        return None
    if n_arms > 2 or sums.detail is not Detail.ROWS or sums.plan.others:
        return None
    if n_arms == 1 and sums.monitor.statistic.arm_law is not None:
        return None  # its z has the null's variance, which a resample may far exceed
    each = 4 ** np.arange(1, (n_looks.bit_length() + 1) // 2)
    starts = [np.arange(length, n_looks - length + 1, length) for length in each]
    firsts, lengths = np.concatenate(starts), np.repeat(each, list(map(len, starts)))
    before, after = counts[firsts - 1], counts[firsts + lengths - 1]
    with np.errstate(all="ignore"):
        growth = (after / before).max(axis=1) - 1
        margin = _DEVIATIONS * np.sqrt(growth) + _JUMPS * (_jumps(sums) / np.sqrt(before)).max(1)
    kept = (growth <= _MOST_GROWTH) & np.isfinite(margin)
    if not kept.any():
        return None
    firsts, lengths = firsts[kept], lengths[kept]
    leaps = Leaps(n_looks, firsts, lengths, growth[kept], margin[kept])
    return leaps, firsts - 1, firsts + lengths - 1
