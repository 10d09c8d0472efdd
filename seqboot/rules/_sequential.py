"""Fully sequential tests: the repeated significance test, Wald's, and the triangular test."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from seqboot._checks import integer, positive, probability, real
from seqboot._core._bias import BiasCurve
from seqboot._core.walk._walk import Judge, WaldJudge
from seqboot._described import lazy, set_arguments, set_fixed
from seqboot._models import Look, Measures
from seqboot._normal import OVERSHOOT
from seqboot._types import Floats, Ints, Verdicts
from seqboot.parameters._base import Parameter
from seqboot.rules._base import StoppingRule, look_after_each, statistic_of, watch
from seqboot.rules._boundary import BoundaryRule
from seqboot.rules._decision import BoundsDecision, Decision, Means
from seqboot.rules._stopping import Overrides

_APPROXIMATE = " Its error rates are approximate, since the variance is estimated."


def _hyperbolas(bands: Sequence[tuple[float, float, float]], weight: float) -> BiasCurve:
    """`weight / (effect - pole)` on each band (start, stop, pole) that is not empty."""
    return BiasCurve([(a, b, 0, 0, weight, pole) for a, b, pole in bands if a < b])


class _Lines(NamedTuple):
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
        return _hyperbolas([down, (max(s + a / looks[-1], turn), s + a / looks[0], s)], 0.5)


class _EveryLook(BoundaryRule):
    """A look after each observation or batch, from `n_min` to `n_max`."""

    n_min: int
    n_max: int
    every = 1

    def _look_from(self, n_min: int | None, n_max: int, every: int) -> None:
        if n_min is None and statistic_of(self).sd(self.null) is None:
            raise ValueError(
                f"{type(self).__name__} needs n_min with {self.monitor!r}. With the variance "
                "estimated from the first few observations, a nominal 5% error rate becomes 12 to "
                "18%. Give n_min (15 or more; the rates are then approximate), or "
                "monitor=Mean(sigma) if the variance is known."
            )
        look_after_each(self, n_min, n_max, every)

    def _bias_curve(self) -> BiasCurve:
        return self._unbatched_curve() if self._batch == 1 else super()._bias_curve()

    def _unbatched_curve(self) -> BiasCurve:
        """The closed form, which takes the rule to look all the time."""
        raise NotImplementedError


class RepeatedSignificanceTest(_EveryLook):
    """Stops when ``abs(z)`` reaches a constant. With ``Mean(ddof=0)`` it is the paper's (3.6).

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
        return _hyperbolas([(-far, -near, 0), (near, far, 0)], 1.0)

    def _condition(self) -> str:
        return f"|z| reaches {self.critical_value:g}"


class TriangularTest(_EveryLook):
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
    def _lines(self) -> _Lines:
        return _Lines(-self.intercept, self.lower_slope, self.intercept, self.upper_slope)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        return self._lines.on_z(n)

    def kappa(self, effect: Floats, sd: Floats) -> Any:
        return self._lines.kappa(effect, self.looks)

    def _unbatched_curve(self) -> BiasCurve:
        return self._lines.curve(self.looks)

    def _stated_decision(self) -> Decision:
        return BoundsDecision(self, self._bounds, np.sqrt(self.looks))

    def _condition(self) -> str:
        return (
            f"z sqrt(n) leaves ({-self.intercept:.4g} {self.lower_slope:+.4g} n, "
            f"{self.intercept:.4g} {self.upper_slope:+.4g} n)"
        )

    def _in_words(self) -> str:
        return super()._in_words() + _APPROXIMATE * (statistic_of(self).sd(self.null) is None)


class SPRT(_EveryLook):
    """Wald's sequential probability ratio test of `null` against ``null + effect``.

    Its bounds are moved in by the expected overshoot, so that it holds its error rates when the
    variance is known and `n_max` is seldom reached. With the variance estimated they are
    approximate. The overshoot is on the scale of the log likelihood ratio.

    Parameters
    ----------
    effect : float
        The alternative less the null, in the parameter's units.
    alpha, beta : float
        The chances of deciding for the alternative under the null, and the reverse.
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
    >>> rule = sb.SPRT(effect=0.5, alpha=0.05, beta=0.1, n_max=200, monitor=sb.Mean(sigma=1.0))
    >>> rule.stopping_time(np.full(200, 0.5))
    21
    """

    effect: float
    alpha: float
    beta: float
    #: The log likelihood ratio is a * z * sqrt(n) - b * n. None if the variance is estimated.
    _ratio: tuple[float, float] | None

    def __init__(
        self,
        *,
        effect: float,
        alpha: float,
        beta: float,
        n_min: int | None = None,
        n_max: int,
        every: int = 1,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        set_arguments(
            self,
            effect=real("effect", effect),
            alpha=probability("alpha", alpha),
            beta=probability("beta", beta),
        )
        set_arguments(self, **watch(monitor, null))
        low, high = self.monitor.bounds
        if effect == 0 or not low < self.null + effect < high:
            raise ValueError(
                f"Got effect={effect!r}; it must not be 0, and null + effect must lie strictly "
                f"between {low:g} and {high:g}."
            )
        if alpha + beta >= 1:
            raise ValueError(f"Got alpha={alpha!r} and beta={beta!r}; their sum must be below 1.")
        self._look_from(n_min, n_max, every)
        other = self.null + self.effect
        set_fixed(self, _ratio=statistic_of(self).likelihood_ratio(self.null, other))

    def _intercepts(self, a: Any) -> tuple[Any, Any]:
        """Wald's lower and upper limit on the log likelihood ratio, over a."""
        ends = math.log(self.beta / (1 - self.alpha)), math.log((1 - self.beta) / self.alpha)
        lower, upper = ends if self.effect > 0 else ends[::-1]
        return lower / a, upper / a

    @property
    def _overshoot(self) -> float:
        return OVERSHOOT * math.sqrt(self._batch)

    def _lines(self, sd: Any = None) -> _Lines:
        a, b = self._ratio or (self.effect / sd, (self.effect / sd) ** 2 / 2)
        lower, upper = self._intercepts(a)
        # However large the effect, the correction must not carry a bound across the middle.
        inward = self._overshoot
        lower, upper = np.minimum(lower + inward, -1e-9), np.maximum(upper - inward, 1e-9)
        return _Lines(lower, b / a, upper, b / a)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        if self._ratio is None:
            raise ValueError(
                "With an estimated variance, the SPRT's bounds on z depend on the data. Give "
                "monitor=Mean(sigma) to tabulate them."
            )
        return self._lines().on_z(n)

    def stops(self, look: Look) -> Any:
        if self._ratio is not None or Overrides.of(self).boundaries:
            return super().stops(look)
        return _PlugInDecision(self).verdicts_at(look) != 0

    def kappa(self, effect: Floats, sd: Floats) -> Any:
        return self._lines(sd).kappa(effect, self.looks)

    def _stated_decision(self) -> Decision:
        if self._ratio is None:
            return _PlugInDecision(self)
        return BoundsDecision(self, self._bounds, abs(self._ratio[0]) * np.sqrt(self.looks))

    def _unbatched_curve(self) -> BiasCurve:
        return self._lines().curve(self.looks)

    def _condition(self) -> str:
        return (
            f"Wald's test of {self.null:.10g} against {self.null + self.effect:.10g} decides "
            f"(alpha = {self.alpha:g}, beta = {self.beta:g})"
        )

    def _in_words(self) -> str:
        return super()._in_words() + _APPROXIMATE * (self._ratio is None)


class _PlugInDecision(Decision):
    """The SPRT when its bounds on z depend on the estimated variance."""

    rule: SPRT

    def _bounds_at(self, n: Any, standard_error: Floats) -> tuple[Floats, Floats]:
        return self.rule._lines(standard_error * np.sqrt(n)).on_z(n)

    def verdicts_at(self, look: Look) -> Verdicts:
        lower, upper = self._bounds_at(look.n, look.standard_error)
        return (look.z >= upper).view(np.int8) - (look.z <= lower)

    def verdicts(self, trajectory: Measures, first: int) -> Verdicts:
        return self.verdicts_at(trajectory)

    def judge(self, sizes: Ints, means: Means = None) -> Judge:
        rule, effect = self.rule, self.rule.effect
        return WaldJudge(sizes.astype(float), effect, *rule._intercepts(effect), rule._overshoot)

    def overshoot(self, seen: Measures, index: int, look: int, verdict: int) -> float:
        error = seen.standard_error[index]
        bound = self._bounds_at(self.rule.looks[look], error)[verdict > 0]
        return float(verdict * (seen.z[index] - bound) * abs(self.rule.effect) / error)

    def limits(self, standard_errors: Floats) -> tuple[Floats, Floats]:
        return self._bounds_at(self.rule.looks, standard_errors)
