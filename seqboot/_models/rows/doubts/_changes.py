"""Signs that the split between the arms is not the same throughout."""

import functools
import math
from typing import NamedTuple

import numpy as np

from seqboot._messages import Message
from seqboot._models.rows.doubts._alarm import at_this_size
from seqboot._types import Ints
from seqboot.samples._rows import Rows
from seqboot.samples._sample import ArmSample

_PERIODS = 32  # that rows are cut into; their looks may add as many
_MOST_PERIODS = 1024  # of totals; more are merged
_LEAST_PERIOD = 12  # rows; fewer show nothing
# Two rows for each user halve the changes of arm. This is midway between that and none.
_IN_RUNS = 0.75


class Stretch(NamedTuple):
    """Consecutive observations of which one arm has too many or too few."""

    first: int  # from 0
    end: int
    arm: int
    seen: int
    expected: float


def thinned(ends: Ints, most: int = _MOST_PERIODS) -> Ints:
    """The last is kept."""
    return ends[:: -math.ceil(len(ends) / most) or 1][::-1]


def periods_of_rows(size: int, looks: Ints) -> Ints:
    """Where each ends. A split is most often changed at a look."""
    ends, looks = _equal_periods(size, _PERIODS), looks[: looks.searchsorted(size)]
    return np.array(sorted({*ends.tolist(), *thinned(looks, _PERIODS).tolist()}))


def _equal_periods(size: int, most: int) -> Ints:
    count = min(max(size // _LEAST_PERIOD, 1), most)
    return np.arange(1, count + 1) * size // count


def counts_at(sample: ArmSample, ends: Ints) -> Ints:
    """As (ends, strata, arms)."""
    return sample.counts(ends)[:, None] if sample.strata is None else sample.counts_by_stratum(ends)


@functools.lru_cache(maxsize=64)
def _stretches(periods: int) -> tuple[Ints, Ints]:
    """The edges of each: every period alone, and all longer ones, on a grid if they are many."""
    grid = np.append(0, thinned(np.arange(1, periods + 1), 2 * _PERIODS))
    first, end = grid[np.array(np.triu_indices(len(grid), 1))]
    longer, each = end > first + 1, np.arange(periods)
    return np.append(each, first[longer]), np.append(each + 1, end[longer])


def uneven_stretch(counts: Ints) -> Stretch | None:
    """The clearest that chance cannot explain, from cumulative counts as (ends, strata, arms).

    With one split in each stratum, an arm's count in a stretch is a sum of hypergeometric ones. Its
    tail is taken to be Bernstein's, with the count's own third cumulant, so thin arms are safe.
    """
    if len(counts) < 2:
        return None
    counts = np.concatenate([np.zeros((1, *counts.shape[1:])), counts])
    sizes, (first, end) = counts.sum(axis=2), _stretches(len(counts) - 1)
    totals = np.maximum(sizes[-1], 2)
    judged = slice(counts.shape[2] == 2, None)  # of two arms, one tells all
    shares = counts[-1, :, judged] / np.maximum(sizes[-1], 1)[:, None]
    seen = counts[:, :, judged].sum(axis=1)
    surplus = seen - sizes @ shares
    gap, part = surplus[end] - surplus[first], (sizes[end] - sizes[first]) / totals
    spread, weights = part * (1 - part), shares * (1 - shares) * (totals**2 / (totals - 1))[:, None]
    variance = np.maximum(spread @ weights, 0.25)
    bound = math.log(2 * gap.size / at_this_size(int(totals.sum())))
    if (gap**2 / variance).max() < 2 * bound:
        return None
    third = (spread * (1 - 2 * part)) @ (weights * (1 - 2 * shares))
    evidence = gap**2 / (2 * (variance + np.maximum(third * gap / (3 * variance), 0)))
    if evidence.max() < bound:
        return None
    count = seen[end] - seen[first]
    if (closed := (count == 0) & (evidence >= bound)).any():
        evidence *= closed
    best, arm = np.unravel_index(evidence.argmax(), evidence.shape)
    start, stop = (int(sizes[edge[best]].sum()) for edge in (first, end))
    found = int(count[best, arm])
    return Stretch(start, stop, int(arm + judged.start), found, found - gap[best, arm])


def in_runs(sample: Rows) -> bool:
    """Whether the arm changes from row to row far less often than the split at the time allows."""
    if sample.arm is None:
        return False
    added = np.diff(sample.counts(_equal_periods(len(sample), 8)), axis=0, prepend=0)
    sizes = added.sum(axis=1)
    expected = (sizes - (added**2).sum(axis=1) / sizes).sum()
    return bool(np.count_nonzero(np.diff(sample.arm)) < _IN_RUNS * expected)


def changing_split(sample: ArmSample, counts: Ints) -> str | None:
    """`counts` are the sample's, at the end of each period."""
    if (found := uneven_stretch(counts)) is None:
        return None
    name, size = sample.arm_name(found.arm), found.end - found.first
    where = f"{found.first + 1:,} to {found.end:,}"
    if sample.n_arms > 2 and not found.seen:
        return Message(
            "Observations {where} added nobody to {name}. If the rows are not in order of arrival, "
            "sort them by time. If an arm was dropped or added on the way, give each phase a label "
            "in `strata=`; or if the outcomes had a part in that, analyse with `plan.adapted()`.",
            where=where,
            name=name,
        )
    share, usual = found.seen / size, found.expected / size
    digits = max(0, 1 - math.floor(math.log10(100 * abs(share - usual))))
    text = Message(
        "The split changes {scope}: {name} has {share} of observations {where}, and {usual} "
        "{overall}. If the outcome's level moves too, the comparison is biased. Give each phase or "
        "day a label of its own in `strata=`. If the split followed the results, as a bandit's "
        "does, analyse with `plan.adapted()`, which lets it change at each look.",
        scope="within the strata" if sample.stratified else "over time",
        name=name,
        share=f"{share:.{digits}%}",
        where=where,
        usual=f"{usual:.{digits}%}",
        overall="of their strata" if sample.stratified else "of all",
    )
    if isinstance(sample, Rows) and in_runs(sample):
        return (
            text + " The rows also come in runs of one arm: if a user has several, make them one."
        )
    return text + " If no change was planned, check the assignment and the logging."


def closed_arm(sample: ArmSample, counts: Ints) -> str | None:
    """Strata allow for the split after a treatment was dropped, but not for why it was."""
    if sample.n_arms <= 2 or not sample.stratified:
        return None
    found = uneven_stretch(counts.sum(axis=1, keepdims=True))
    if found is None or found.seen or found.end < sample.size:
        return None
    return Message(
        "Observations {where} added nobody to {name}. If it was dropped because of the outcomes so "
        "far, the results do not allow for that choice. Those of `plan.adapted()` do.",
        where=f"{found.first + 1:,} to {found.end:,}",
        name=sample.arm_name(found.arm),
    )
