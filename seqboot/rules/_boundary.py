"""Rules that compare z with a lower and an upper bound at each look."""

from __future__ import annotations

from typing import Any

import numpy as np

from seqboot._core._bias import BiasCurve
from seqboot._core._judges import BoundaryJudge
from seqboot._core._walk import Judge
from seqboot._described import lazy, user_defined
from seqboot._types import Floats, Verdicts
from seqboot.parameters._model import Look, World
from seqboot.rules._base import StoppingRule
from seqboot.rules._looks import label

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


class BoundaryRule(StoppingRule):
    """Stops when z reaches a bound. Subclass it and override `boundaries`.

    The bounds are tabulated once, so a subclass is as fast as a built-in rule, and every method
    and pivot works with it.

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

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        """The lower and upper bounds on z for the array of looks `n`.

        Each is an array like `n` or one number. None or an infinity means no bound.
        """
        raise TypeError(f"{type(self).__name__} must define boundaries(self, n).")

    def stops(self, look: Look) -> Any:
        lower, upper = self._limits
        return (look.z >= upper[look._index]) | (look.z <= lower[look._index])

    @lazy
    def _bounds(self) -> tuple[Floats, Floats]:
        """The bounds as stated."""
        count = len(self.looks)
        if isinstance(self._whole, BoundaryRule):
            lower, upper = (side[:count].copy() for side in self._whole._bounds)
            if self._whole.looks[count - 1] != self.looks[-1]:
                lower[-1], upper[-1] = -np.inf, np.inf
            return lower, upper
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
        return None

    def _condition(self) -> str:
        return f"z reaches a bound of {type(self).__name__}"

    def _in_words(self) -> str:
        if user_defined(self, "boundaries") and not user_defined(self, "stops"):
            return super()._in_words().replace(self._condition(), BoundaryRule._condition(self))
        return super()._in_words()
