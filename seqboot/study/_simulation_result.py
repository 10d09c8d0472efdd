"""The result of simulating a rule, as text and as columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from seqboot._described import to_json
from seqboot._fields import label, number, one_of, read_seed, truth, whole_number
from seqboot._text import EqualIfStoredAlike, aligned, plain
from seqboot._types import Floats, Ints
from seqboot.inference._arm_table import stored_label
from seqboot.inference._values import BOUNDARIES
from seqboot.study._columns import COLUMNS_VERSION, Columns, read_theta
from seqboot.study._maker import effect_of, in_words

_COURSE = "time", "events"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationResult(EqualIfStoredAlike):
    """Where each simulated trial stopped.

    Attributes
    ----------
    n, look, estimate : ndarray
        The observations or the patients entered at the stop, the look (from 1), and the naive
        estimate there.
    boundary : ndarray of object
        ``"upper"``, ``"lower"`` or None, as in `IntervalResult`.
    overshoot : ndarray
        As in `IntervalResult`, with NaN where the rule has no scale.
    time, events : ndarray or None
        For survival trials, when each stopped and its events by then. Dates are given as days from
        the first entry.
    winner : ndarray of object or None
        With several treatments, the label of the one with the best z, which the others are about.
    theta : float or ndarray
    seed : int
        This and `theta` are None if it was opened from columns that do not hold them.

    Examples
    --------
    >>> from scipy import stats
    >>> sb.simulate(sb.FixedSample(5), stats.norm(), n_trials=3, rng=1).to_dict()["n"]
    [5, 5, 5]
    """

    n: Ints
    look: Ints
    estimate: Floats
    boundary: np.ndarray
    overshoot: Floats
    theta: Any
    seed: int | None
    time: Floats | None = None
    events: Ints | None = None
    _labels: tuple[Any, ...] = ()
    _arm: Ints | int = 1  # the winner's
    _sides_of_null: bool = False  # whether `boundary` says no more than that

    @property
    def winner(self) -> np.ndarray | None:
        return np.fromiter(self._labels, object)[self._arm - 1] if self._labels else None

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns of equal length, for ``pandas.DataFrame`` or JSON."""
        names = (
            "n",
            "look",
            "estimate",
            "boundary",
            "overshoot",
            *_COURSE * (self.time is not None),
        )
        columns = {name: to_json(getattr(self, name)) for name in names}
        if self.winner is not None:
            columns["winner"] = list(map(stored_label, self.winner))
        if self.seed is None:
            return columns
        setting = {"theta": to_json(self.theta), "seed": self.seed}
        if self._labels:
            setting["treatments"] = list(map(stored_label, self._labels))
        if self._sides_of_null:
            setting["sides_of_null"] = True
        setting["format_version"] = COLUMNS_VERSION
        return columns | {name: [value] * len(self.n) for name, value in setting.items()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open `to_dict`, from this release or an earlier one.

        An estimate that was infinite comes back as NaN, and a label that is no number as text.

        Examples
        --------
        >>> from scipy import stats
        >>> trials = sb.simulate(sb.FixedSample(5), stats.norm(), n_trials=3, rng=1)
        >>> sb.SimulationResult.from_dict(trials.to_dict()) == trials
        True
        """
        columns = Columns(stored, "simulation", "n")
        labels, arm = _winners(columns)
        theta: Any = None
        seed = None
        if columns.versioned or "theta" in columns or "seed" in columns:
            theta, seed = columns.constant("theta", read_theta), columns.constant("seed", read_seed)
        if isinstance(theta, list):
            if len(theta) != len(labels):
                raise columns.damaged("theta", "does not have one effect for each of 'treatments'")
            theta = np.array(theta)
        course = any(name in columns for name in _COURSE)
        return cls(
            n=np.array(columns.each("n", whole_number(0)), np.int64),
            look=np.array(columns.each("look", whole_number(1)), np.int64),
            estimate=np.array(columns.each("estimate", number(absent=math.nan))),
            boundary=np.array(columns.each("boundary", one_of(BOUNDARIES)), object),
            overshoot=np.array(columns.each("overshoot", number(0, absent=math.nan))),
            time=np.array(columns.each("time", number())) if course else None,
            events=np.array(columns.each("events", whole_number(0)), np.int64) if course else None,
            theta=theta,
            seed=seed,
            _labels=labels,
            _arm=arm,
            _sides_of_null="sides_of_null" in columns and columns.constant("sides_of_null", truth),
        )

    def __hash__(self) -> int:
        return hash((len(self.n), self.seed))

    def summary(self) -> str:
        """The result as a table, with standard errors."""
        title = f"{len(self.n):,} trials"
        quantities: dict[str, np.ndarray] = {"Sample size": self.n}
        if self.time is not None and self.events is not None:
            quantities |= {"Events": self.events, "Time of the stop": self.time}
        if self.theta is not None:
            title += f" at theta = {in_words(self.theta, 12)}"
            effects = effect_of(self.theta, self._arm)
            quantities["Bias of the naive estimate"] = self.estimate - effects
        upper, lower = "Upper boundary reached", "Lower boundary reached"
        if self._sides_of_null:
            upper, lower = "Stopped above the null", "Stopped below the null"
        quantities |= {
            upper: self.boundary == "upper",
            lower: self.boundary == "lower",
            "Overshoot": self.overshoot,
        }
        for arm, name in enumerate(self._labels, 1):
            quantities[f"Won by {plain(name)}"] = won = np.equal(self._arm, arm)
            if won.any():
                quantities[f"Sample size when {plain(name)} won"] = self.n[won]
        rows = [["", "mean", "standard error"]]
        for name, values in quantities.items():
            if not np.isnan(values).any():
                with np.errstate(all="ignore"):  # a ratio may be huge or infinite
                    error = values.std() / np.sqrt(max(len(values) - 1, 1))
                rows.append([name, f"{values.mean():.5g}", f"{error:.2g}"])
        return "\n".join([title, *aligned(rows)])


def _labels(entry: Any) -> tuple[Any, ...]:
    if not isinstance(entry, list) or len(set(map(label, entry))) < 2:
        raise ValueError("it must list the labels of several treatments")
    return tuple(entry)


def _winners(columns: Columns) -> tuple[tuple[Any, ...], Ints | int]:
    """The labels of any treatments, and the number of each trial's winner."""
    if "winner" not in columns and "treatments" not in columns:
        return (), 1
    winners = columns.each("winner", label)
    if columns.versioned or "treatments" in columns:
        labels = columns.constant("treatments", _labels)
    else:  # only those that won are known; numbers come before text
        labels = tuple(sorted(set(winners), key=lambda one: (isinstance(one, str), one)))
    arms = {one: arm for arm, one in enumerate(labels, 1)}
    for winner in winners:
        if winner not in arms:
            raise columns.damaged("winner", f"holds {winner!r}, which is not in 'treatments'")
    return labels, np.array([arms[winner] for winner in winners], np.intp)
