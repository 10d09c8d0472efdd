"""Rules with a bound given for each look."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from seqboot._described import set_arguments, set_fixed
from seqboot._models import Measures, as_looks
from seqboot._types import Floats
from seqboot.parameters import Proportion
from seqboot.parameters._base import Parameter
from seqboot.rules._base import schedule_of, statistic_of, watch
from seqboot.rules._boundary import BoundaryRule
from seqboot.rules._decision import BoundsDecision, Decision, Scale
from seqboot.rules._stopping import Overrides
from seqboot.rules.design._bounds import check_order
from seqboot.rules.design._designs import GroupDesign, OBrienFleming, Pocock, Spending
from seqboot.samples._convert import as_bounds


class _Tabulated(BoundaryRule):
    """Keeps `upper` and `lower` as they were given, on the scale of `_statistic`."""

    upper: Floats
    lower: Floats
    _statistic: str

    def _tabulate(self, looks: Any, upper: Any, lower: Any) -> None:
        looks = as_looks(looks)
        set_arguments(self, looks=looks, upper=as_bounds(upper, "upper", 1, len(looks)))
        set_arguments(self, lower=as_bounds(lower, "lower", -1, len(looks)))
        check_order(self.lower, self.upper, looks)

    def _given_at(self, n: np.ndarray) -> tuple[Floats, Floats]:
        index = np.minimum(self.looks.searchsorted(n), len(self.looks) - 1)
        is_look = self.looks[index] == n
        lower = np.where(is_look, self.lower[index], -np.inf)
        return lower, np.where(is_look, self.upper[index], np.inf)

    def _after_truncation(self) -> None:
        super()._after_truncation()
        assert self._whole is not None
        lower, upper = self._whole._given_at(self.looks)
        set_fixed(self, lower=lower, upper=upper)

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

    `pocock`, `obrien_fleming` and `alpha_spending` compute the bounds from an error rate.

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
        set_arguments(self, **watch(monitor, null))

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        return self._given_at(n)

    @classmethod
    def pocock(
        cls,
        looks: Any,
        *,
        alpha: float,
        alternative: str = "two-sided",
        futility: Any = None,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> Self:
        """The design of Pocock (1977): the same bound on z at every look.

        Parameters
        ----------
        looks : array_like
            In proportion to the information; they need not be evenly spaced.
        alpha : float
            The type I error, over both sides if the design has two.
        alternative : {"two-sided", "greater", "less"}
            Which bounds reject.
        futility : array_like, optional
            For a one-sided design, a binding bound on z at each look but the last; None where there
            is none. With ``"less"`` these are upper bounds.
        monitor, null
            As for `StoppingRule`.

        Examples
        --------
        >>> sb.GroupSequential.pocock([20, 40, 60], alpha=0.05).upper.round(3).tolist()
        [2.289, 2.289, 2.289]
        """
        return cls._designed(Pocock(alpha, alternative), looks, futility, monitor, null)

    @classmethod
    def obrien_fleming(
        cls,
        looks: Any,
        *,
        alpha: float,
        alternative: str = "two-sided",
        futility: Any = None,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> Self:
        """The design of O'Brien and Fleming (1979): bounds in proportion to ``1 / sqrt(looks)``.

        The arguments are those of `pocock`.

        Examples
        --------
        >>> sb.GroupSequential.obrien_fleming([20, 40], alpha=0.05).upper.round(3).tolist()
        [2.797, 1.977]
        """
        return cls._designed(OBrienFleming(alpha, alternative), looks, futility, monitor, null)

    @classmethod
    def alpha_spending(
        cls,
        looks: Any,
        *,
        alpha: float,
        alternative: str = "two-sided",
        futility: Any = None,
        spending: str | Callable[..., float] = "obrien-fleming",
        gamma: float | None = None,
        n_planned: float | None = None,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> Self:
        """The design of Lan and DeMets (1983): each look spends a set part of the type I error.

        Each side of a two-sided design spends ``alpha / 2``. The last look spends what is left.

        Parameters
        ----------
        looks, alpha, alternative, futility, monitor, null
            As for `pocock`.
        spending : str or callable
            ``"obrien-fleming"``, ``"pocock"``, ``"kim-demets"``, ``"hwang-shih-decani"``, or a
            function of the information fraction: either ``f(t)``, which rises to 1 or to `alpha`,
            or ``f(t, level)``, which rises to the error of one side.
        gamma : float, optional
            The parameter of Kim and DeMets's or of Hwang, Shih and DeCani's family.
        n_planned : float, optional
            The planned last look, when the real one fell short of it or passed it. Fractions are
            of this, so that the earlier bounds stay as they were.

        Examples
        --------
        >>> rule = sb.GroupSequential.alpha_spending([37, 56], alpha=0.05, n_planned=57)
        >>> rule.upper.round(3).tolist()
        [2.549, 1.988]
        """
        design = Spending(alpha, alternative, n_planned).following(spending, gamma, as_looks(looks))
        return cls._designed(design, looks, futility, monitor, null)

    @classmethod
    def _designed(
        cls, design: GroupDesign, looks: Any, futility: Any, monitor: Parameter | None, null: Any
    ) -> Self:
        lower, upper = design.bounds(as_looks(looks), futility)
        rule = cls(looks, upper, lower, monitor=monitor, null=null)
        # A subclass that stops in its own way does not have the design's error rate.
        own = Overrides.of(rule)
        return rule if own.stops or own.boundaries else rule._with_design(design)

    def _after_t_quantiles(self) -> None:
        if not Overrides.of(self).boundaries:
            set_fixed(self, lower=self._bounds.lower, upper=self._bounds.upper)

    def _in_words(self) -> str:
        design = self._group_design
        if design is None:
            return super()._in_words()
        sides = "two-sided" if all(design.sides) else "one-sided"
        return f"{super()._in_words()} {design.in_words()}, {sides} alpha = {design.alpha:g}."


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
        set_arguments(self, **watch(Proportion() if monitor is None else monitor, null))
        if statistic_of(self).law is None or not schedule_of(self).whole:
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
