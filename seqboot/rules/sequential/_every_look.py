"""What the fully sequential tests share: a look at every observation, and straight bounds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from seqboot._core._bias import BiasCurve
from seqboot._messages import Message
from seqboot._types import Floats
from seqboot.rules._base import look_after_each, statistic_of
from seqboot.rules._boundary import BoundaryRule

APPROXIMATE = " Its error rates are approximate, since the variance is estimated."


def hyperbolas(bands: Sequence[tuple[float, float, float]], weight: float) -> BiasCurve:
    """`weight / (effect - pole)` on each band (start, stop, pole) that is not empty."""
    return BiasCurve([(a, b, 0, 0, weight, pole) for a, b, pole in bands if a < b])


class Lines(NamedTuple):
    """Bounds `intercept + slope * n` on z * sqrt(n). The lower intercept is negative."""

    lower_intercept: Any
    lower_slope: Any
    upper_intercept: Any
    upper_slope: Any

    def on_z(self, n: Any) -> tuple[Floats, Floats]:
        lower = (self.lower_intercept + self.lower_slope * n) / np.sqrt(n)
        upper = (self.upper_intercept + self.upper_slope * n) / np.sqrt(n)
        middle = (lower + upper) / 2  # once the lines have met, every path stops
        return np.minimum(lower, middle), np.maximum(upper, middle)

    def kappa(self, effect: Floats, looks: np.ndarray) -> Floats:
        up = (effect - self.upper_slope) / self.upper_intercept
        down = (effect - self.lower_slope) / self.lower_intercept
        return np.clip(np.maximum(up, down), 1 / looks[-1], 1 / looks[0])

    def curve(self, looks: np.ndarray) -> BiasCurve:
        a, s, b, t = self.upper_intercept, self.upper_slope, self.lower_intercept, self.lower_slope
        turn = (s * b - t * a) / (b - a)  # the effect that reaches both lines at once
        down = (t + b / looks[0], min(t + b / looks[-1], turn), t)
        return hyperbolas([down, (max(s + a / looks[-1], turn), s + a / looks[0], s)], 0.5)


class EveryLook(BoundaryRule):
    """A look after each observation or batch, from `n_min` to `n_max`."""

    n_min: int
    n_max: int
    every = 1

    def _look_from(self, n_min: int | None, n_max: int, every: int) -> None:
        if n_min is None and statistic_of(self).sd(self.null) is None:
            raise ValueError(
                Message(
                    "{kind} needs `n_min` with `{monitor!r}`. With the variance estimated from the "
                    "first few observations, a nominal 5% error rate becomes 12 to 18%. Give "
                    "`n_min` (15 or more; the rates are then approximate), or "
                    "`monitor=Mean(sigma)` if the variance is known.",
                    kind=type(self).__name__,
                    monitor=self.monitor,
                )
            )
        look_after_each(self, n_min, n_max, every)

    def _bias_curve(self) -> BiasCurve:
        return self._unbatched_curve() if self._batch == 1 else super()._bias_curve()

    def _unbatched_curve(self) -> BiasCurve:
        """The closed form, which takes the rule to look all the time."""
        raise NotImplementedError
