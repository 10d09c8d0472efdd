"""The triangular test."""

import math
from typing import Any, Self

import numpy as np

from seqboot._checks import integer, positive, probability, real
from seqboot._core._bias import BiasCurve
from seqboot._described import lazy, set_arguments
from seqboot._normal import OVERSHOOT
from seqboot._types import Floats
from seqboot.parameters._base import Parameter
from seqboot.rules._base import StoppingRule, statistic_of, watch
from seqboot.rules._decision import BoundsDecision, Decision
from seqboot.rules.sequential._every_look import APPROXIMATE, EveryLook, Lines


class TriangularTest(EveryLook):
    """Stops when ``z * sqrt(n)`` leaves a triangle (Whitehead and Stratton 1983).

    It goes on between ``-intercept + lower_slope * n`` and ``intercept + upper_slope * n``.
    `design` derives these from an effect and error rates.

    Parameters
    ----------
    intercept, upper_slope, lower_slope : float
        The lines. The overshoot is on their scale.
    n_min : int, optional
        The first look; required when the variance is estimated, and otherwise `every`.
    n_max : int
        The last look.
    every : int
        The observations between looks, from `n_min` on. The last batch may be shorter.
    monitor, null
        As for `StoppingRule`.

    Examples
    --------
    >>> rule = sb.TriangularTest.design(
    ...     effect=0.5, alpha=0.025, power=0.9, monitor=sb.Mean(sigma=1.0)
    ... )
    >>> round(rule.intercept, 2), rule.n_max
    (9.33, 62)
    """

    intercept: float
    upper_slope: float
    lower_slope: float

    def __init__(
        self,
        *,
        intercept: float,
        upper_slope: float,
        lower_slope: float,
        n_min: int | None = None,
        n_max: int,
        every: int = 1,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        set_arguments(
            self,
            intercept=positive("intercept", intercept),
            upper_slope=real("upper_slope", upper_slope),
            lower_slope=real("lower_slope", lower_slope),
        )
        set_arguments(self, **watch(monitor, null))
        self._look_from(n_min, n_max, every)

    @classmethod
    def design(
        cls,
        *,
        effect: float,
        alpha: float,
        power: float,
        n_min: int | None = None,
        n_max: int | None = None,
        every: int = 1,
        sd: float | None = None,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> Self:
        """The triangular test of `null` against ``null + effect``, at one-sided level `alpha`.

        `effect` is in the parameter's units. If the monitor estimates the variance, `sd` is your
        planning value of ``standard_error * sqrt(n)``; by default it is 1, which makes `effect` a
        standardised one, and the error rates are approximate. `n_max` is by default the apex.
        """
        from statistics import NormalDist

        size, chance = probability("alpha", alpha), probability("power", power)
        every = integer("every", every)
        if size >= min(chance, 0.5) or real("effect", effect) == 0:
            raise ValueError(
                f"Got effect={effect!r}, alpha={alpha!r} and power={power!r}; the effect must not "
                "be 0, and alpha must be below both 0.5 and the power."
            )
        probe = StoppingRule([1], monitor=monitor, null=null)
        known = statistic_of(probe).sd(probe.null)
        if known is not None and sd is not None:
            raise ValueError(f"Got sd={sd!r}, but {probe.monitor!r} fixes it; leave sd out.")
        z_alpha, z_power = -NormalDist().inv_cdf(size), NormalDist().inv_cdf(chance)
        # The effect at which the power is 1 - alpha, where the triangle is symmetric.
        drift = 2 * z_alpha / (z_alpha + z_power) * abs(effect)
        drift /= known or (1.0 if sd is None else positive("sd", sd))
        # The lines are derived for Brownian motion, so they are moved in by the overshoot.
        intercept = 2 / drift * math.log(1 / (2 * size)) - OVERSHOOT * math.sqrt(every)
        if intercept <= 0:
            raise ValueError(f"Got effect={effect!r}, so large that the first look decides.")
        slopes = sorted(math.copysign(drift * share, effect) for share in (0.25, 0.75))
        first = every if n_min is None else integer("n_min", n_min)
        batches = max(math.ceil((4 * intercept / drift - first) / every), 0)
        return cls(
            intercept=intercept,
            upper_slope=slopes[0],
            lower_slope=slopes[1],
            n_min=n_min,
            n_max=first + batches * every if n_max is None else n_max,
            every=every,
            monitor=monitor,
            null=null,
        )

    @lazy
    def _lines(self) -> Lines:
        return Lines(-self.intercept, self.lower_slope, self.intercept, self.upper_slope)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        return self._lines.on_z(n)

    def kappa(self, effect: Floats, sd: Floats) -> Any:
        return self._lines.kappa(effect, self.looks)

    def _unbatched_curve(self) -> BiasCurve:
        return self._lines.curve(self.looks)

    def _rejecting_sides(self) -> tuple[bool, bool] | None:
        """Where both lines slope one way, the other side accepts the null, wherever it ends."""
        low, high = sorted([self.lower_slope, self.upper_slope])
        return (low < 0, high > 0) if (low < 0) != (high > 0) else None

    def _stated_decision(self) -> Decision:
        return BoundsDecision(self, self._bounds, np.sqrt(self.looks))

    def _condition(self) -> str:
        return (
            f"z sqrt(n) leaves ({-self.intercept:.4g} {self.lower_slope:+.4g} n, "
            f"{self.intercept:.4g} {self.upper_slope:+.4g} n)"
        )

    def _in_words(self) -> str:
        words = super()._in_words()
        return words + APPROXIMATE if statistic_of(self).sd(self.null) is None else words
