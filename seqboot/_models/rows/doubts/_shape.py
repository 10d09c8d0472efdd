"""Signs that an arm's values are too sparse or too skewed for any method to hold its level."""

import math
from typing import Any

import numpy as np

from seqboot._core.one_mean._one_mean import central_moments
from seqboot._messages import passage, python_only
from seqboot._models._of_means import Form
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._models.rows.sums._support import Support
from seqboot._types import Floats

_FEW_EVENTS = 5  # of the rarer outcome, for a method that takes counts to be normal
_FEW_AMOUNTS = 10  # values off a pile that most of the arm lies on
_FEW_TO_REWEIGHT = 50  # the same, for a family that can draw only the amounts that it has seen
# A limit of a studentised estimate with this skewness misses 3.8% for 2.5% (Hall 1992, 2.4).
_LOPSIDED = 0.15
_TINY_ARM = 5  # in fewer rows, zeros are not the trouble
# One row is blamed for more than this share of the variance, in an arm of at least so many rows.
# Squares and products have long tails even for normal data, so other functions are allowed more.
_ONE_ROW, _ONE_ROW_OF_FEATURES, _MANY_ROWS = 0.6, 0.75, 20
# A sample is doubted if its skewness is above the first, and its size below the second times the
# squared skewness. Normal samples of any size meet both less than 1% of the time. An arm whose
# skewness the other arm's cancels must be smaller: below the third times that square.
_SKEWED, _ENOUGH, _ENOUGH_IN_ARM = 1.7, 10, 4
# For a variance: standard errors of the skewness, which normal samples pass 1% of the time; and the
# size over the squared skewness.
_NOT_NORMAL, _ENOUGH_FOR_VARIANCE = 2.6, 300
_CHECK = python_only(" Check with seqboot.coverage.")


def few_events(count: int, size: int | None, name: str) -> str | None:
    """For a method that takes counts to be normal. `size` is given if they are of 0/1 outcomes."""
    kind = "event"
    if size is not None and 2 * count > size:
        count, kind = size - count, "failure"
    if count >= _FEW_EVENTS:
        return None
    few = f"is 1 {kind}" if count == 1 else f"are {count or 'no'} {kind}s"
    return (
        f"There {few} in {name}, too few for this method, which takes counts to be nearly normal."
    ) + _CHECK


def _few_amounts(
    support: Support, values: Floats, name: str, enough: int = _FEW_AMOUNTS
) -> str | None:
    origin = support.origin
    count = int(np.count_nonzero(values != origin)) if support.piled else len(values)
    if count >= enough or 2 * count >= len(values) or len(values) < _TINY_ARM:
        return None
    how_many = f"Only {count}" if count else "None"
    differ = "differs" if count < 2 else "differ"
    return (
        f"{how_many} of the {len(values):,} values in {name} {differ} from {origin:g}, too few to "
        "show how large such values can be, so the limits are uncertain."
    ) + _CHECK


def sparse(sums: RowSums) -> bool:
    """Whether some arm has only a few values off a pile."""
    arms = sums.sample.by_arm(sums.values)
    return any(_few_amounts(sums.support, values, "") for values in arms)


def _sparse_features(sums: RowSums) -> list[str | None]:
    """For each arm, whether a feature is nearly always 0 (or 1, if it is 0/1).

    Reweighting an arm's own rows cannot then reach the values that it has not shown.
    """
    sample, has_rate = sums.sample, sums.function.metric
    found: list[str | None] = [None] * sample.n_arms
    for column in sums.function.features(sample).one_by_one(sample.rows):
        support = Support.of(column)
        if support.binary and 2 * column.sum() > len(column):
            support = support._replace(origin=1.0)
        elif support.origin:
            continue
        enough = _FEW_AMOUNTS if has_rate or support.single else _FEW_TO_REWEIGHT
        for arm, values in enumerate(sample.by_arm(column) if np.ptp(column) else ()):
            found[arm] = found[arm] or _few_amounts(support, values, sample.arm_name(arm), enough)
    return found


def _one_row(influence: Floats, name: str, most: float) -> str | None:
    if len(influence) < _MANY_ROWS:
        return None
    mean, sd, _ = central_moments(influence)
    share = (max(influence.max() - mean, mean - influence.min()) / (sd or 1)) ** 2 / len(influence)
    if not (sd and share > most):
        return None
    return (
        f"One of the {len(influence):,} rows in {name} has {min(share, 0.99):.0%} of the variance: "
        "the data are too skewed or heavy-tailed for their size, so a limit may miss too often. "
        "Check that row, or cap the outcome by a rule fixed in advance."
    )


def _skewed(size: int, skewness: float, name: str | None, enough: float) -> str | None:
    if not (abs(skewness) > _SKEWED and size < enough * skewness**2):
        return None
    return (
        f"{size:,} observations{f' in {name}' if name else ''} are too few for data this skewed "
        f"(skewness {abs(skewness):.1f}): the limit on the side of the long tail may miss too "
        "often. "
    ) + passage("transform", "Check with seqboot.coverage, or analyse a transformed outcome.")


def _skewed_arm(values: Floats, name: str) -> str | None:
    return _skewed(len(values), central_moments(values)[2], name, _ENOUGH_IN_ARM)


def _skewed_estimate(arms: list[Floats]) -> str | None:
    """Judges one sample of the same total size whose mean is as skewed as the estimate."""
    moments = [(len(values), *central_moments(values)[1:]) for values in arms]
    error, size = math.hypot(*(sd / math.sqrt(n) for n, sd, _ in moments)), sum(map(len, arms))
    third = sum(skewness * (sd / (error or 1)) ** 3 / n**2 for n, sd, skewness in moments)
    return _skewed(size, third * math.sqrt(size), None, _ENOUGH)


def lopsided(sizes: Any, sds: Any, skewness: float) -> int | None:
    """The arm that makes a difference of two too skewed, if the values of both are this skewed."""
    errors = np.divide(sds, np.sqrt(sizes))
    thirds = (errors / (math.hypot(*errors) or 1.0)) ** 3 / np.sqrt(sizes)
    return int(thirds.argmax()) if abs(skewness) * np.ptp(thirds) > _LOPSIDED else None


def _thin_arm(influences: list[Floats], names: list[str]) -> str | None:
    """For a family in which a small arm cannot borrow the shape that a large one shows."""
    sizes, large = list(map(len, influences)), int(len(influences[1]) > len(influences[0]))
    skewness = central_moments(influences[large])[2]
    # A sample that lacks the tail has too small a spread, so the arms' are taken to be alike.
    if abs(skewness) < 1 or lopsided(sizes, [1, 1], skewness) is None:
        return None
    return (
        f"The values in {names[large]} are skewed, and the {sizes[1 - large]:,} in "
        f"{names[1 - large]} are too few to show their own long tail, so a limit may miss too "
        "often. The built-in comparisons allow for that."
    ) + _CHECK


def _skewed_variance(values: Floats) -> str | None:
    """Squares are far more skewed than the values, most of all in the tail that a sample lacks."""
    size, skewness = len(values), abs(central_moments(values)[2])
    if not skewness**2 > max(_NOT_NORMAL**2 * 6 / size, size / _ENOUGH_FOR_VARIANCE):
        return None
    return (
        f"{size:,} observations are too few for the variance of skewed data (skewness "
        f"{skewness:.1f}): the upper limit may miss too often."
    ) + _CHECK


def influences_of(sums: RowSums) -> list[Floats]:
    """What each row adds to the estimate, arm by arm, up to a factor and each arm's mean."""
    if sums.function.of_column:
        arms = sums.sample.by_arm(sums.compared_values())
        slope = float(sums.final.estimate[0]) if sums.function.ratio else 1.0
        return [-slope * arms[0], arms[1]] if len(arms) == 2 else arms
    found = sums.influence()
    return sums.sample.by_arm(np.zeros(len(sums.sample)) if found is None else found)


def in_arms(sums: RowSums, exact_for_counts: bool) -> list[str | None]:
    """For each arm the most telling fault, if it has any."""
    function, sample = sums.function, sums.sample
    names = [sample.arm_name(arm) for arm in range(sample.n_arms)]
    law = function.statistic.arm_law
    # With one sample and its sigma, nothing is estimated that a long tail could upset.
    if (function.of_column and exact_for_counts) or len(function.statistic.sigmas or ()) == 1:
        return []
    if law is not None:
        return [
            few_events(int(values.sum()), len(values) if sums.support.binary else None, name)
            for values, name in zip(sample.by_arm(sums.values), names, strict=True)
            if law.sum_law.cell
        ]
    if not function.of_column:
        scarce, influences = _sparse_features(sums), influences_of(sums)
        found = [
            few or _one_row(values, name, _ONE_ROW_OF_FEATURES)
            for few, values, name in zip(scarce, influences, names, strict=True)
        ]
        if function.form is Form.SPREAD:
            return [found[0] or _skewed_variance(sums.values)]
        borrows = function.metric or len(names) != 2
        return found if borrows or any(found) else [_thin_arm(influences, names)]
    arms = zip(*map(sample.by_arm, (sums.values, sums.compared_values())), names, strict=True)
    found = [
        _few_amounts(sums.support, values, name)
        or _one_row(compared, name, _ONE_ROW)
        or (_skewed_arm(compared, name) if sample.n_arms > 1 else None)
        for values, compared, name in arms
    ]
    if any(found) or not function.statistic.estimates_variance:
        return found
    return [_skewed_estimate(influences_of(sums))]
