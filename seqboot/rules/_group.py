"""Rules with a bound given for each look."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from seqboot._types import Floats
from seqboot.parameters import Proportion
from seqboot.parameters._base import Parameter
from seqboot.rules._boundary import BoundaryRule, as_bounds, check_order
from seqboot.rules._looks import as_looks


class _Tabulated(BoundaryRule):
    """Keeps `upper` and `lower` as they were given, on the scale of `_statistic`."""

    upper: Floats
    lower: Floats
    _statistic: str

    def _tabulate(self, looks: Any, upper: Any, lower: Any) -> None:
        looks = as_looks(looks)
        self._set(
            looks=looks,
            upper=as_bounds(upper, "upper", 1, len(looks)),
            lower=as_bounds(lower, "lower", -1, len(looks)),
        )
        check_order(self.lower, self.upper, looks)

    def _given_at(self, n: np.ndarray) -> tuple[Floats, Floats]:
        index = np.minimum(self.looks.searchsorted(n), len(self.looks) - 1)
        is_look = self.looks[index] == n
        return (
            np.where(is_look, self.lower[index], -np.inf),
            np.where(is_look, self.upper[index], np.inf),
        )

    def _after_truncation(self) -> None:
        assert isinstance(self._whole, _Tabulated)
        lower, upper = self._whole._given_at(self.looks)
        self._fix(lower=lower, upper=upper)

    def _condition(self) -> str:
        sides = []
        for sign, bounds in ((">=", self.upper), ("<=", self.lower)):
            shown = [f"{x:.5g}" if math.isfinite(x) else "none" for x in bounds.tolist()]
            if set(shown) != {"none"}:
                shown = shown if len(shown) <= 8 else [*shown[:3], "...", shown[-1]]
                listed = shown[0] if len(set(shown)) == 1 else f"({', '.join(shown)})"
                sides.append(f"{self._statistic} {sign} {listed}")
        return " or ".join(sides) or "the last look is reached"


class GroupSequential(_Tabulated):
    """Stops at the first look at which z reaches its upper or lower bound.

    Parameters
    ----------
    looks : array_like
        Cumulative numbers of observations, both arms together. With `Summaries` they may be on any
        scale; with `Survival` they are dates or times.
    upper, lower : array_like or float, optional
        The bounds on z at each look. None or an infinity means no bound.
    monitor, null
        As for `StoppingRule`.

    Examples
    --------
    >>> rule = sb.GroupSequential([20, 40], upper=[2.797, 1.977], monitor=sb.Mean(sigma=1.0))
    >>> rule.stopping_time(np.full(40, 0.7))
    20
    """

    _statistic = "z"

    def __init__(
        self,
        looks: Any,
        upper: Any = None,
        lower: Any = None,
        *,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        self._tabulate(looks, upper, lower)
        self._watch(monitor, null)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        return self._given_at(n)


class CountBoundaries(_Tabulated):
    """Stops when the number of successes reaches a bound, as in Armitage's and Simon's plans.

    Parameters
    ----------
    looks : array_like
        Cumulative numbers of trials.
    upper, lower : array_like, optional
        It stops at ``successes >= upper[k]`` or ``successes <= lower[k]``. They need not be whole
        numbers. None or an infinity means no bound.
    monitor : Proportion or PoissonRate, optional
        By default ``Proportion()``.
    null : float
        The value that the p-value tests.

    Examples
    --------
    >>> simon = sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25)
    >>> simon.stopping_time([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0])
    11
    """

    _statistic = "successes"

    def __init__(
        self,
        looks: Any,
        upper: Any = None,
        lower: Any = None,
        *,
        monitor: Parameter | None = None,
        null: float | None = 0.5,
    ) -> None:
        self._tabulate(looks, upper, lower)
        self._watch(Proportion() if monitor is None else monitor, null)
        if not self.monitor._parametric or self.looks.dtype.kind != "i":
            raise ValueError(
                f"Got monitor={self.monitor!r} and looks of type {self.looks.dtype}; "
                "CountBoundaries needs whole numbers of trials and Proportion() or PoissonRate(). "
                "For anything else use GroupSequential."
            )

    def _count_sd(self, n: Any) -> Any:
        return (self.monitor._fixed_sd(self.null) or 0.0) * np.sqrt(n)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        lower, upper = ((side - n * self.null) / self._count_sd(n) for side in self._given_at(n))
        return lower, upper

    def _unit(self, look: int) -> float:
        return float(self._count_sd(self.looks[look]))
