"""Signs in a sample that resampling it will not hold the level."""

import math

import numpy as np

from seqboot._core.one_mean._one_mean import central_moments, count_ties
from seqboot._models.rows._sums import RowSums
from seqboot._types import Floats

_HANDFUL = 4  # distinct values
_COARSE_BELOW = 200  # observations; the sums of more are finely spread whatever the values
# A sample is doubted if its skewness is above the first, and its size below the second times the
# squared skewness. Normal samples of any size meet both less than 1% of the time.
_SKEWED, _ENOUGH = 1.7, 10


def _skewness(arms: list[Floats]) -> float:
    """That of one sample of the same total size whose mean is as skewed as this estimate."""
    moments = [(len(values), *central_moments(np.ravel(values))[1:]) for values in arms]
    error = math.hypot(*(sd / math.sqrt(n) for n, sd, _ in moments))
    thirds = [skewness * (sd / error) ** 3 / n**2 for n, sd, skewness in moments]
    return abs(thirds[-1] - sum(thirds[:-1])) * math.sqrt(sum(map(len, arms)))


def sample_warnings(sums: RowSums, first_look: Floats, tail: float, smoothed: bool) -> list[str]:
    """Warnings for a limit that leaves out `tail`. `first_look` has each arm's size there."""
    function, own = sums.function, sums.own_columns()
    # Unequal rows almost surely get unequal keys.
    key = own[:, 0] if own.shape[1] == 1 else own @ np.sqrt(np.arange(2, own.shape[1] + 2))
    arms, found, flat = sums.sample.by_arm(key), [], 1.0
    for arm, values in enumerate(arms):
        distinct, chance = count_ties(np.sort(values), first_look[arm])
        flat *= chance
        modelled = not (function.statistic.estimates_variance or function.location)
        if distinct <= _HANDFUL and len(values) < _COARSE_BELOW and not modelled:
            found.append(
                f"There are only {distinct} distinct values in {sums.sample.arm_name(arm)}, so "
                "the interval may not hold its level. For 0/1 outcomes use Proportion() or "
                "ProportionDifference()."
            )
    if sums.monitor.statistic.estimates_variance and flat > tail / 5 and not smoothed:
        found.append(
            f"{flat:.1%} of resamples have no spread at the first look, enough to decide a limit. "
            "Such a resample cannot stop until it has some, and one that never does borrows the "
            "sample's standard deviation. A later first look avoids this."
        )
    if function.location and function.statistic.estimates_variance:
        skewness = _skewness(arms)
        if skewness > _SKEWED and sums.size < _ENOUGH * skewness**2:
            found.append(
                f"{sums.size:,} observations are too few for data this skewed (skewness "
                f"{skewness:.1f}): the limit on the side of the long tail may miss too often. "
                "Check with seqboot.coverage, or analyse a transformed outcome."
            )
    return found
