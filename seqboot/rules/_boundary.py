"""Rules that compare z with a lower and an upper bound at each look."""

from __future__ import annotations

import copy
import textwrap
from typing import Any, Self

import numpy as np

from seqboot._checks import positive
from seqboot._core._bias import BiasCurve
from seqboot._core._judges import BoundaryJudge
from seqboot._core._walk import Judge
from seqboot._core.laws import MAX_LOOKS, ExitProbabilities, StoppedLaw, normal_law
from seqboot._described import lazy, user_defined
from seqboot._types import Floats, Verdicts
from seqboot.parameters._model import Look, World
from seqboot.parameters._summary_model import positions
from seqboot.rules._base import StoppingRule
from seqboot.rules._laws import family_law, integrated_curve, normal_tail, rejecting_sides, t_bounds
from seqboot.rules._looks import label
from seqboot.rules._table import Column, bound_text, chance_text, table
from seqboot.samples._convert import as_numbers

# A z this close to a bound, relative to its size, has reached it: the rest is rounding.
_ROUNDING = 1e-10


def as_bounds(given: Any, name: str, sign: int, count: int) -> Floats:
    """One bound for each look, with `sign` times infinity where there is none."""
    absent = sign * np.inf
    values = np.asarray(absent if given is None else given)
    if values.dtype.kind == "O":
        values = np.array([absent if x is None else x for x in values.flat]).reshape(values.shape)
    if values.dtype.kind not in "iuf":
        raise TypeError(f"Got {name}={given!r}; bounds must be real numbers, or None for none.")
    if values.shape not in ((), (count,)):
        raise ValueError(
            f"Got {name} of shape {values.shape} for {count} looks; give one bound for each look, "
            "or one for all."
        )
    if np.isnan(values).any():
        raise ValueError(f"Got NaN in {name}; use None or an infinity for a look with no bound.")
    return np.where(np.isinf(values), absent, values) + np.zeros(count)


def check_order(lower: Floats, upper: Floats, looks: np.ndarray) -> None:
    """Raise if the bounds cross."""
    crossed = lower > upper
    if crossed.any():
        k = int(crossed.argmax())
        raise ValueError(
            f"At look {k + 1} ({label(looks[k])}) the lower bound {lower[k]:g} lies above the "
            f"upper bound {upper[k]:g}. Check that they are not swapped."
        )


def _widened(bounds: Floats, sign: int) -> Floats:
    return bounds + sign * _ROUNDING * np.clip(np.abs(bounds), 1.0, 1e6)


def _shaped_like(values: Floats, theta: Any) -> Any:
    return values.reshape(np.shape(theta)) if np.ndim(theta) else float(values[0])


class BoundaryRule(StoppingRule):
    """Stops when z reaches a bound. Subclass it and override `boundaries`.

    The bounds are tabulated once, so a subclass is as fast as a built-in rule, and every method
    and pivot works with it. Printing a rule gives a table of its bounds and error rates.

    Parameters
    ----------
    looks, monitor, null
        As for `StoppingRule`.

    Examples
    --------
    >>> class Narrowing(sb.BoundaryRule):
    ...     def boundaries(self, n):
    ...         return -2.5 - 4 / n, 2.5 + 4 / n
    >>> rule = Narrowing(looks=range(10, 201), monitor=sb.Mean(sigma=1.0))
    >>> rule.stopping_time(np.full(200, 0.5))
    28
    """

    #: The rule that `with_t_quantiles` was called on, if this one came from it.
    _normal_rule: BoundaryRule | None = None

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        """The lower and upper bounds on z for the array of looks `n`.

        Each is an array like `n` or one number. None or an infinity means no bound.
        """
        raise TypeError(f"{type(self).__name__} must define boundaries(self, n).")

    def stops(self, look: Look) -> Any:
        lower, upper = self._limits
        return (look.z >= upper[look._index]) | (look.z <= lower[look._index])

    def with_t_quantiles(self) -> Self:
        """This rule with each bound turned into the t quantile that has the same tail area.

        There are n - 1 degrees of freedom, or n - 2 for two arms. With an estimated variance and
        normal data, this keeps the error rates close to those of the bounds on z (Pocock 1977).

        Examples
        --------
        >>> rule = sb.GroupSequential([10, 20], upper=[2.797, 1.977], monitor=sb.MeanDifference())
        >>> rule.with_t_quantiles().upper.round(4).tolist()
        [3.8106, 2.1213]
        """
        if self._normal_rule is not None:
            return self
        self._require_bounds("with_t_quantiles")
        if not self.monitor._estimates_variance or self.monitor._orders_itself:
            raise ValueError(
                f"With {self.monitor!r}, z is not a t statistic, so the bounds need no change. "
                "t quantiles are for an estimated variance, as in Mean() and MeanDifference()."
            )
        if self.looks.dtype.kind != "i" or self._degrees(self.looks[0]) < 1:
            raise ValueError(
                f"Got a first look of {label(self.looks[0])}; for t quantiles the looks must count "
                f"observations, and start at {self.monitor._n_arms + 1} or more."
            )
        whole = self._untruncated()
        twin = copy.copy(whole)
        twin._fix(_normal_rule=whole)
        twin._after_t_quantiles()
        return twin if whole is self else twin.truncated(self.looks[-1])

    def power(self, theta: Any, *, sd: float | None = None) -> Any:
        """The exact chance of reaching a bound that rejects the null, at each `theta`.

        `sd` is the planning value of ``standard_error * sqrt(n)``. It is needed unless the monitor
        is ``Mean(sigma)``, `Proportion`, `PoissonRate` or `ExponentialMean`; z is then taken to be
        normal. Of bounds given as numbers, one rejects if it ends on its own side of zero.

        Examples
        --------
        >>> rule = sb.GroupSequential.pocock([20, 40], alpha=0.05, monitor=sb.Mean(sigma=1.0))
        >>> rule.power([0.0, 0.5]).round(3).tolist()
        [0.05, 0.853]
        """
        law, means = self._law_at(theta, sd)
        return _shaped_like(self._rejections(law.exit_probabilities(means)).sum(axis=1), theta)

    def expected_sample_size(self, theta: Any, *, sd: float | None = None) -> Any:
        """The exact mean of the look at which the rule stops, at each `theta`; see `power`.

        Examples
        --------
        >>> simon = sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25)
        >>> round(simon.expected_sample_size(0.25), 2)
        27.34
        """
        law, means = self._law_at(theta, sd)
        return _shaped_like(law.expected_size(means), theta)

    def _law_at(self, theta: Any, sd: float | None) -> tuple[StoppedLaw, Floats]:
        """The planned law, and these thetas on its scale."""
        self._require_bounds("an exact power or sample size")
        if self.looks.dtype.kind == "M":
            raise ValueError(
                "Got dates as looks, which do not give the information. Ask a rule with the same "
                "bounds and the expected numbers of events as looks, with sd=2."
            )
        thetas = as_numbers(np.ravel(theta), "theta")
        known = self.monitor._fixed_sd(self.null)
        if (known is None) == (sd is None):
            raise ValueError(
                f"Got sd={sd!r}, but {self.monitor!r} fixes it; leave sd out."
                if known
                else f"{self.monitor!r} does not fix the standard error. Pass sd=, your planning "
                "value of standard_error * sqrt(n): sigma for one sample, 2 * sigma for equal arms."
            )
        if self.monitor._parametric:
            return self._family_law, thetas
        means = (thetas - self.null) / (known or positive("sd", sd))
        return (self._normal_rule or self)._normal_law, means

    def _require_bounds(self, purpose: str) -> None:
        if self._z_bounds() is None:
            raise ValueError(
                f"{type(self).__name__} has no fixed bounds on z here, which {purpose} needs. "
                "Give them with GroupSequential, or study the rule with simulate()."
            )

    @lazy
    def _normal_law(self) -> StoppedLaw:
        """For a normal mean of unit variance, with the information as planned."""
        return normal_law(positions(self.looks), *self._limits)

    @lazy
    def _family_law(self) -> StoppedLaw:
        return family_law(self.monitor, self.null, self.looks.astype(float), *self._limits)

    def _rejecting_sides(self) -> tuple[bool, bool]:
        """Whether the lower and the upper bound reject the null, and are not for futility."""
        return rejecting_sides(*self._untruncated()._bounds)

    def _rejections(self, exits: ExitProbabilities) -> Floats:
        down, up = self._rejecting_sides()
        return down * exits.lower + up * exits.upper

    def _repeated_pvalue(self, look: int, z: float, alternative: str) -> float | None:
        """None, unless the bounds are one of a family indexed by the error rate."""
        return None

    def _plans_information(self) -> bool:
        """Whether the looks are in proportion to the information, and are not dates or times."""
        return self.looks.dtype.kind != "M" and not self.monitor._orders_itself

    def _untruncated(self) -> Self:
        return self._whole if isinstance(self._whole, type(self)) else self

    def _degrees(self, n: Any) -> Any:
        return n - self.monitor._n_arms

    def _t_factor(self, degrees: Any) -> Any:
        """The rule's z over the t statistic."""
        return np.sqrt((degrees + 1 - self.monitor._rule_ddof) / degrees)

    def _after_t_quantiles(self) -> None:
        """Bring public attributes into line with the bounds."""

    def _after_truncation(self) -> None:
        super()._after_truncation()
        if self._normal_rule is not None:
            self._fix(_normal_rule=self._normal_rule.truncated(self.looks[-1]))

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | ({} if self._normal_rule is None else {"t_quantiles": True})

    @classmethod
    def _build(cls, arguments: dict[str, Any]) -> Self:
        rule = cls._build_on_z({k: v for k, v in arguments.items() if k != "t_quantiles"})
        return rule.with_t_quantiles() if arguments.get("t_quantiles") else rule

    @classmethod
    def _build_on_z(cls, arguments: dict[str, Any]) -> Self:
        return cls(**arguments)

    @lazy
    def _bounds(self) -> tuple[Floats, Floats]:
        """The bounds as stated."""
        count = len(self.looks)
        if isinstance(self._whole, BoundaryRule):
            lower, upper = (side[:count].copy() for side in self._whole._bounds)
            if self._whole.looks[count - 1] != self.looks[-1]:
                lower[-1], upper[-1] = -np.inf, np.inf
            return lower, upper
        if self._normal_rule is not None:
            degrees = self._degrees(self.looks)
            lower, upper = (t_bounds(side, degrees) for side in self._normal_rule._bounds)
            return lower * self._t_factor(degrees), upper * self._t_factor(degrees)
        given = self.boundaries(self.looks.copy())
        name = f"{type(self).__name__}.boundaries"
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise TypeError(
                f"{name} returned {type(given).__name__}; it must return (lower, upper)."
            )
        lower = as_bounds(given[0], f"the lower bound from {name}", -1, count)
        upper = as_bounds(given[1], f"the upper bound from {name}", 1, count)
        check_order(lower, upper, self.looks)
        return lower, upper

    @lazy
    def _limits(self) -> tuple[Floats, Floats]:
        """The bounds as compared."""
        return _widened(self._bounds[0], 1), _widened(self._bounds[1], -1)

    def _z_bounds(self, standard_errors: Floats | None = None) -> tuple[Floats, Floats] | None:
        return None if user_defined(self, "stops") else self._limits

    def _compiled_judge(self, world: World) -> Judge | None:
        bounds = self._z_bounds()
        return None if bounds is None else BoundaryJudge(*bounds)

    def _verdicts(self, course: Look, first: int = 0) -> Verdicts:
        bounds = self._z_bounds()
        if bounds is None:
            return super()._verdicts(course, first)
        part = slice(first, first + len(course.z))
        above = course.z >= bounds[1][part]
        return above.view(np.int8) - ((course.z <= bounds[0][part]) & ~above)

    def _overshoot(self, course: Look, index: int, look: int, verdict: int) -> float | None:
        excess = verdict * (course.z[index] - self._bounds[verdict > 0][look])
        return float(excess * (1.0 if user_defined(self, "boundaries") else self._unit(look)))

    def _unit(self, look: int) -> float:
        """The rule's own scale over the scale of z."""
        return 1.0

    def _bias_curve(self) -> BiasCurve | None:
        return self._curve

    def _require_bias(self) -> None:
        if self.looks.dtype.kind == "M" and self._curve is None and not self._has_kappa():
            raise ValueError(
                "The bias correction needs the amount of data at each look, which dates do not "
                "give. Use NaivePivot(), or Exact(), which allows for the stopping."
            )
        super()._require_bias()

    @lazy
    def _curve(self) -> BiasCurve | None:
        if user_defined(self, "kappa") or self._z_bounds() is None:
            return None
        if len(self.looks) == 1:
            return BiasCurve([])
        closed = None if user_defined(self, "boundaries") else self._closed_form_curve()
        return closed or self._integrated_curve()

    def _closed_form_curve(self) -> BiasCurve | None:
        return None

    def _integrated_curve(self) -> BiasCurve | None:
        if self.looks.dtype.kind == "M":
            return None
        return integrated_curve(self.looks.astype(float), *self._bounds)

    def _condition(self) -> str:
        return f"z reaches a bound of {type(self).__name__}"

    def _in_words(self) -> str:
        words = super()._in_words()
        if user_defined(self, "boundaries") and not user_defined(self, "stops"):
            words = words.replace(self._condition(), BoundaryRule._condition(self))
        return words + " The bounds are turned into t quantiles." * (self._normal_rule is not None)

    def _bound_columns(self) -> dict[str, Column]:
        lower, upper = self._bounds
        return {"lower": (lower.tolist(), bound_text), "upper": (upper.tolist(), bound_text)}

    def _error_columns(self) -> dict[str, Column]:
        """Under the null: each look's own chance of rejecting, and the total so far."""
        on_z, (down, up) = self._normal_rule or self, self._rejecting_sides()
        nominal = [
            down * normal_tail(-lower) + up * normal_tail(upper)
            for lower, upper in zip(*on_z._bounds, strict=True)
        ]
        columns: dict[str, Column] = {"nominal p": (nominal, chance_text)}
        if len(self.looks) <= MAX_LOOKS and self._plans_information():
            parametric = self.monitor._parametric and self.looks.dtype.kind == "i"
            law, mean = (self._family_law, self.null) if parametric else (on_z._normal_law, 0.0)
            spent = self._rejections(law.exit_probabilities(mean))[0].cumsum()
            columns["error spent"] = spent.tolist(), chance_text
        return columns if down or up else {}

    def __str__(self) -> str:
        words = textwrap.fill(super().__str__(), 88, break_on_hyphens=False)
        if self._z_bounds() is None or not np.isfinite(self._bounds).any():
            return words
        looks: dict[str, Column] = {
            "look": (range(1, len(self.looks) + 1), label),
            "n" if self.looks.dtype.kind == "i" else "at": (list(self.looks), label),
        }
        return f"{words}\n\n{table(looks | self._bound_columns() | self._error_columns())}"
