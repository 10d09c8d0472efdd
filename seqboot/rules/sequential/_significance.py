"""The repeated significance test."""

import math
from typing import Any

import numpy as np

from seqboot._checks import positive
from seqboot._core._bias import BiasCurve
from seqboot._described import set_arguments
from seqboot._types import Floats
from seqboot.parameters._base import Parameter
from seqboot.rules._base import look_after_each, watch
from seqboot.rules.sequential._every_look import EveryLook, hyperbolas


class RepeatedSignificanceTest(EveryLook):
    """Stops when ``abs(z)`` reaches a constant.

    With ``Mean(ddof=0)`` it is rule (3.6) of Lai, Su and Chuang (2006).

    Parameters
    ----------
    critical_value : float
        The constant.
    n_min, n_max : int
        The first and the last look.
    every : int
        The observations between looks, from `n_min` on. The last batch may be shorter.
    monitor, null
        As for `StoppingRule`.

    Examples
    --------
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=sb.Mean(sigma=1.0))
    >>> rule.stopping_time(np.full(75, 0.5))
    36
    """

    critical_value: float

    def __init__(
        self,
        critical_value: float,
        *,
        n_min: int,
        n_max: int,
        every: int = 1,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        set_arguments(self, critical_value=positive("critical_value", critical_value))
        set_arguments(self, **watch(monitor, null))
        look_after_each(self, n_min, n_max, every)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        upper = np.full(np.shape(n), self.critical_value)
        return -upper, upper

    def kappa(self, effect: Floats, sd: Floats) -> Any:
        return np.clip((effect / self.critical_value) ** 2, 1 / self.n_max, 1 / self.n_min)

    def _unbatched_curve(self) -> BiasCurve:
        near, far = (self.critical_value / math.sqrt(n) for n in (self.n_max, self.n_min))
        return hyperbolas([(-far, -near, 0), (near, far, 0)], 1.0)

    def _condition(self) -> str:
        return f"|z| reaches {self.critical_value:g}"
