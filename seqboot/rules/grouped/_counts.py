"""Bounds on a number of successes."""

from typing import Any

import numpy as np

from seqboot._described import set_arguments
from seqboot._models import Measures
from seqboot.parameters import Proportion
from seqboot.parameters._base import Parameter
from seqboot.rules._base import schedule_of, statistic_of, watch
from seqboot.rules._decision import BoundsDecision, Decision, Scale
from seqboot.rules.grouped._tabulated import Tabulated


class CountBoundaries(Tabulated):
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
        The value that the p-value and `power` test; by default 0.5.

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
        set_arguments(self, **watch(Proportion() if monitor is None else monitor, null))
        law = statistic_of(self).law
        if law is None or not law.sum_law.cell or not schedule_of(self).whole:
            raise ValueError(
                f"Got monitor={self.monitor!r} and looks of type {self.looks.dtype}; "
                "CountBoundaries needs whole numbers of trials and Proportion() or PoissonRate(). "
                "For anything else use GroupSequential."
            )

    def _count_sd(self, n: Any) -> Any:
        return (statistic_of(self).sd(self.null) or 0.0) * np.sqrt(n)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        lower, upper = ((side - n * self.null) / self._count_sd(n) for side in self._given_at(n))
        return lower, upper

    def _stated_decision(self) -> Decision:
        return _CountDecision(self, self._bounds, self._count_sd(self.looks))


class _CountDecision(BoundsDecision):
    def scale(self, trajectory: Measures | None) -> Scale:
        bounds = self.rule.lower, self.rule.upper
        return Scale("Count", lambda seen: seen.n * seen.estimate, bounds, ".6g")
