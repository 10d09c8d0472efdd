"""Bounds on z with a given type I error: Pocock's, O'Brien and Fleming's, and error spending.

Inside this module every design rejects upwards, and `level` is the error of one side.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from numbers import Real
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.laws import (
    DEPTH,
    Continuation,
    Curve,
    Normal,
    checked_sizes,
    log_probability,
    normal_law,
)

Floats = NDArray[np.float64]
Bounds = tuple[Floats, Floats]
# From information fractions and a level, the log of the error spent by each fraction.
LogSpending = Callable[[Floats, float], Floats]

# The number of sides that reject, and the sign that turns the design upwards.
_ALTERNATIVES = {"two-sided": (2, 1.0), "greater": (1, 1.0), "less": (1, -1.0)}
_Z_TOLERANCE = 1e-9


def pocock_bounds(
    looks: ArrayLike,
    *,
    alpha: float,
    alternative: str = "two-sided",
    futility: ArrayLike | None = None,
) -> Bounds:
    """The (lower, upper) bounds of Pocock (1977): the same z at every look."""
    plan = _Plan.checked(looks, alpha, alternative, futility)
    return plan.bounds(_scale_to_level(plan, np.ones_like(plan.looks)))


def obrien_fleming_bounds(
    looks: ArrayLike,
    *,
    alpha: float,
    alternative: str = "two-sided",
    futility: ArrayLike | None = None,
) -> Bounds:
    """The (lower, upper) bounds of O'Brien and Fleming (1979): the same sum at every look."""
    plan = _Plan.checked(looks, alpha, alternative, futility)
    return plan.bounds(_scale_to_level(plan, np.sqrt(plan.looks[-1] / plan.looks)))


def alpha_spending_bounds(
    looks: ArrayLike,
    *,
    alpha: float,
    alternative: str = "two-sided",
    futility: ArrayLike | None = None,
    spending: str | Callable[..., float] = "obrien-fleming",
    gamma: float | None = None,
    n_planned: float | None = None,
) -> Bounds:
    """The (lower, upper) bounds of Lan and DeMets (1983). The last look spends what is left.

    Each side of a two-sided design spends ``alpha / 2``. A function given as ``spending`` is
    either ``f(t)``, which rises to 1 or to ``alpha``, or ``f(t, level)``, which rises to the
    level of one side.
    """
    plan = _Plan.checked(looks, alpha, alternative, futility)
    log_spending = _log_spending(spending, gamma, alpha)
    log_spent = log_spending(_fractions(plan.looks, n_planned), plan.level)
    return plan.bounds(_spend(plan, _log_increments(log_spent)))


@dataclass(frozen=True)
class _Plan:
    looks: Floats
    level: float
    two_sided: bool
    sign: float
    futility: Floats  # one for each look, minus infinity where there is none

    @classmethod
    def checked(
        cls, looks: ArrayLike, alpha: float, alternative: str, futility: ArrayLike | None
    ) -> _Plan:
        sizes = checked_sizes(looks)
        if alternative not in _ALTERNATIVES:
            raise ValueError(
                f"Got alternative={alternative!r}; it must be 'two-sided', 'greater' or 'less'."
            )
        sides, sign = _ALTERNATIVES[alternative]
        if not 0 < _number("alpha", alpha) < sides / 2:
            raise ValueError(
                f"Got alpha={alpha!r}; for alternative={alternative!r} it must lie strictly "
                f"between 0 and {sides / 2:g}. For a 5% test, pass 0.05."
            )
        floor = np.full(len(sizes), -np.inf)
        if futility is not None:
            if sides == 2:
                raise ValueError(
                    "Got futility bounds for a two-sided design, whose lower bound already "
                    "rejects. Pass alternative='greater' or 'less'."
                )
            floor[:-1] = _checked_futility(futility, len(sizes), sign)
        return cls(sizes, alpha / sides, sides == 2, sign, floor)

    def lower(self, efficacy: Floats) -> Floats:
        return -efficacy if self.two_sided else self.futility

    def bounds(self, efficacy: Floats) -> Bounds:
        """The (lower, upper) bounds in the direction that was asked for."""
        lower = self.lower(efficacy)
        if (crossed := np.flatnonzero(lower >= efficacy)).size:
            k = crossed[0]
            raise ValueError(
                f"The futility bound {self.sign * lower[k]:g} at look {k + 1} is past the "
                f"efficacy bound {self.sign * efficacy[k]:.4g}, so the trial could not go on. "
                "Choose a futility bound that stops less often."
            )
        return (lower, efficacy) if self.sign > 0 else (-efficacy, -lower)


def _number(name: str, value: object) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"Got {name}={value!r}; it must be a number.")
    if not math.isfinite(value):
        raise ValueError(f"Got {name}={value!r}; it must be finite.")
    return float(value)


def _checked_futility(futility: ArrayLike, looks: int, sign: float) -> Floats:
    given = np.array(futility, dtype=object, ndmin=1)
    bounds = np.array([-sign * np.inf if z is None else z for z in given], dtype=float)
    if bounds.shape != (looks - 1,) or np.isnan(bounds).any():
        raise ValueError(
            f"Got futility={futility!r}; it needs {looks - 1} z values, one for each look but "
            "the last. Use None at a look with no futility bound."
        )
    return np.where(np.isinf(bounds), -np.inf, sign * bounds)


def _fractions(looks: Floats, n_planned: float | None) -> Floats:
    planned = looks[-1] if n_planned is None else _number("n_planned", n_planned)
    if planned <= looks[:-1].max(initial=0.0):
        raise ValueError(
            f"Got n_planned={n_planned!r} with looks {looks}; it must be positive and greater "
            "than every look but the last. A look that reaches the plan is the final one, so "
            "leave out those after it."
        )
    return np.append(looks[:-1] / planned, 1.0)


def _scale_to_level(plan: _Plan, shape: Floats) -> Floats:
    """The multiple of `shape`, whose least value is 1, that has the plan's level."""
    quantile = NormalDist().inv_cdf

    def excess(scale: float) -> float:
        law = normal_law(plan.looks, plan.lower(scale * shape), scale * shape)
        error = float(law.exit_probabilities(0.0).upper.sum())
        # On the normal scale this is almost linear, which saves recursions.
        return quantile(min(max(error, 1e-300), 1 - 1e-12)) - quantile(plan.level)

    bonferroni = -quantile(plan.level / len(shape))
    return shape * _falling_root(excess, bonferroni)


def _spend(plan: _Plan, log_errors: Floats) -> Floats:
    """The bounds that are first crossed with these log probabilities under the null."""
    state = Continuation(Normal())
    efficacy = np.full(len(plan.looks), np.inf)
    for k, (n, log_error) in enumerate(zip(plan.looks.tolist(), log_errors.tolist(), strict=True)):
        if log_error > -np.inf:
            curve = state.curve_at(n, depth=DEPTH - log_error)
            efficacy[k] = _bound_spending(curve, n, log_error, look=k + 1)
        else:
            curve = state.curve_at(n)
        root = math.sqrt(n)
        state = state.after(n, curve, plan.lower(efficacy)[k] * root, efficacy[k] * root)
    return efficacy


def _bound_spending(curve: Curve, n: float, log_error: float, look: int) -> float:
    from scipy.special import ndtri_exp

    def excess(z: float) -> float:
        crossing = log_probability(Normal(), curve, 0.0, z * math.sqrt(n), np.inf)
        return max(crossing - log_error, -DEPTH)

    if excess(-np.inf) <= 0:
        raise ValueError(
            f"The futility bounds stop so many trials that look {look} cannot spend its error "
            f"of {math.exp(log_error):.3g}. Choose bounds that stop less often."
        )
    return _falling_root(excess, -ndtri_exp(log_error))


def _falling_root(function: Callable[[float], float], ceiling: float) -> float:
    """The zero of a decreasing function, which is known to lie at or below `ceiling`."""
    from scipy.optimize import brentq

    function = cache(function)
    high, step = ceiling + 1e-3, 0.5
    while function(high - step) < 0:
        high, step = high - step, 2 * step
    return float(brentq(function, high - step, high, xtol=_Z_TOLERANCE))


def _log_increments(log_spent: Floats) -> Floats:
    before = np.append(-np.inf, log_spent[:-1])
    increments = np.full_like(log_spent, -np.inf)
    rises = log_spent > before
    increments[rises] = log_spent[rises] + np.log(-np.expm1(before[rises] - log_spent[rises]))
    return increments


def _obrien_fleming(t: Floats, level: float) -> Floats:
    from scipy.special import log_ndtr, ndtri

    return math.log(2) + log_ndtr(ndtri(level / 2) / np.sqrt(t))


def _pocock(t: Floats, level: float) -> Floats:
    return np.log(level * np.log1p((math.e - 1) * t))


def _kim_demets(gamma: float) -> LogSpending:
    if gamma <= 0:
        raise ValueError(
            f"Got gamma={gamma!r}; Kim-DeMets spending, alpha * t**gamma, needs a positive one. "
            "1 is close to Pocock's bounds and 3 to O'Brien and Fleming's."
        )
    return lambda t, level: math.log(level) + gamma * np.log(t)


def _hwang_shih_decani(gamma: float) -> LogSpending:
    if gamma == 0:
        return _kim_demets(1.0)
    # (1 - exp(-gamma * t)) / (1 - exp(-gamma)), in a form that overflows for neither sign.
    return lambda t, level: (
        np.log(level * np.expm1(-abs(gamma) * t) / math.expm1(-abs(gamma)))
        + min(gamma, 0) * (1 - t)
    )


_FUNCTIONS: dict[str, LogSpending] = {"obrien-fleming": _obrien_fleming, "pocock": _pocock}
_FAMILIES: dict[str, Callable[[float], LogSpending]] = {
    "kim-demets": _kim_demets,
    "hwang-shih-decani": _hwang_shih_decani,
}


def _log_spending(
    spending: str | Callable[..., float], gamma: float | None, alpha: float
) -> LogSpending:
    names = [*_FUNCTIONS, *_FAMILIES]
    if not callable(spending) and spending not in names:
        raise ValueError(f"Got spending={spending!r}; it must be a function or one of {names}.")
    if not callable(spending) and spending in _FAMILIES:
        if gamma is None:
            raise ValueError(
                f"Got spending={spending!r} without gamma, which sets its shape. Usual values "
                "are 1 to 3 for 'kim-demets' and -4 to 1 for 'hwang-shih-decani'."
            )
        return _FAMILIES[spending](_number("gamma", gamma))
    if gamma is not None:
        raise ValueError(
            f"Got gamma={gamma!r}, but spending={spending!r} takes none. Leave it out, or "
            f"choose one of {list(_FAMILIES)}."
        )
    return _from_function(spending, alpha) if callable(spending) else _FUNCTIONS[spending]


def _from_function(function: Callable[..., float], alpha: float) -> LogSpending:
    def log_spending(fractions: Floats, level: float) -> Floats:
        extra, totals = ((level,), [level]) if _needs_level(function) else ((), [1.0, alpha])
        spent = np.array([float(function(t, *extra)) for t in fractions.tolist()])
        rising = (np.diff(spent, prepend=0.0) >= 0).all()
        if not (rising and np.isclose(spent[-1], totals, rtol=1e-6, atol=0).any()):
            raise ValueError(
                f"The spending function gave {spent} at the fractions {fractions}. It must "
                f"return the cumulative error, which starts at 0 or more, never falls, and is "
                f"{' or '.join(f'{total:g}' for total in totals)} at 1."
            )
        with np.errstate(divide="ignore"):
            return np.log(level * spent / spent[-1])

    return log_spending


def _needs_level(function: Callable[..., float]) -> bool:
    try:
        inspect.signature(function).bind(1.0)
    except TypeError:
        return True
    except ValueError:  # a built-in with no signature
        pass
    return False
