"""Group sequential rules, and the designs that compute their bounds and sizes."""

from collections.abc import Callable, Iterator
from typing import Any, Self, cast

import numpy as np

from seqboot._checks import flag, warn
from seqboot._described import computed, set_arguments, set_fixed
from seqboot._messages import Message, passage, python_only
from seqboot._models import as_looks
from seqboot._types import Floats
from seqboot.parameters import LogHazardRatio, MeanDifference, ProportionDifference
from seqboot.parameters._base import Parameter
from seqboot.rules._base import watch
from seqboot.rules._stopping import Overrides
from seqboot.rules._table import futility_sentences
from seqboot.rules.adaptive._adaptable import Adaptable
from seqboot.rules.design._bounds import sides_of
from seqboot.rules.design._designs import GroupDesign, OBrienFleming, Pocock, Spending, WangTsiatis
from seqboot.rules.design._futility import Futility, futile_side
from seqboot.rules.design._moved import futility_kept, futility_spent, looks_after
from seqboot.rules.design._sizes import as_fractions, candidates
from seqboot.rules.design._target import Target
from seqboot.rules.grouped._tabulated import Tabulated
from seqboot.rules.variants._designed import Designed, Sized
from seqboot.rules.variants._non_binding import NonBinding
from seqboot.rules.variants._t_quantiles import TQuantiles
from seqboot.rules.variants._truncated import Truncated
from seqboot.samples._alignment import check_paired

_TOLERATED = 1.2  # times alpha
_FEW_OUTCOMES = 5


def _monitor(design: GroupDesign, monitor: Any, sigma: Any = None, control_rate: Any = None) -> Any:
    """The monitor that a design's arguments can only mean."""
    if monitor is None and control_rate is not None:
        return ProportionDifference()
    if monitor is None and (np.ndim(sigma) or design.n_treatments > 1):
        return MeanDifference()
    return monitor


class GroupSequential(Adaptable, Tabulated):
    """Stops at the first look at which z reaches its upper or lower bound.

    `pocock`, `obrien_fleming`, `wang_tsiatis` and `alpha_spending` compute the bounds from an error
    rate. `design` also computes the looks, from a power. `adapted`, `reestimated` and `selecting`
    let the trial change on the way.

    Parameters
    ----------
    looks : array_like
        Cumulative numbers of observations, both arms together. With `Summaries` they may be on any
        scale; with `Survival` they are dates, or what the monitor's `clock` says.
    upper, lower : array_like or float, optional
        The bounds on z at each look. None or an infinity means no bound.
    futility : array_like, optional
        A bound on z at each look but the last; None where there is none. It is a lower bound if
        only `upper` rejects, and an upper one if only `lower` does. If both do it bounds
        ``abs(z)``, and must not bind.
    binding : bool
        With True, futility bounds become part of `lower` or `upper`. With False, data that end
        at one have stopped there, and data that go on past it have not. The interval holds
        either way.
    monitor, null
        As for `StoppingRule`.

    Attributes
    ----------
    futility : ndarray or None
        At each look but the last, binding or not; infinite where there is none.
    binding : bool

    Examples
    --------
    >>> rule = sb.GroupSequential([20, 40], upper=[2.797, 1.977], monitor=sb.Mean(sigma=1.0))
    >>> rule.stopping_time(np.full(40, 0.7))
    20
    """

    _statistic = "z"
    _stored_variants = (Designed, Sized, TQuantiles, Truncated)

    def __init__(
        self,
        looks: Any,
        upper: Any = None,
        lower: Any = None,
        *,
        futility: Any = None,
        binding: bool = True,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        self._tabulate(looks, upper, lower, futility)
        binding = flag("binding", binding)
        if futility is not None:
            side = futile_side(sides_of(self.lower, self.upper), binding)
            if binding:
                found = Futility.beside(futility, side, self.lower, self.upper)
                lower, upper = found.binding(self.lower, self.upper)
                set_arguments(self, upper=upper, lower=lower)
            else:
                set_fixed(self, _derivation=NonBinding.beside(self, futility, side))
        set_arguments(self, **watch(monitor, null))

    @computed
    def futility(self) -> Floats | None:
        return self._bounds.futility_bounds

    @computed
    def binding(self) -> bool:
        return self._derivation.binding

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        return self._given_at(n)

    def at(self, looks: Any, *, final: bool = False) -> Self:
        """The same design at the looks that really happened, if the results did not choose them.

        Alpha and beta are spent again, and futility binds or not as before. Futility bounds that
        were given as numbers keep to about their sizes. A design of one shape, such as Pocock's,
        gets new bounds at every look; so use error spending if the looks may move.

        Parameters
        ----------
        looks : array_like
            All those so far. Planned looks beyond them stay, and any may be added to the list.
        final : bool
            Whether the last of them ends the study, though it falls short of the plan. It then
            spends all the error that is left, as one that reaches the plan does.

        Examples
        --------
        >>> plan = sb.GroupSequential.alpha_spending([100, 200, 300], alpha=0.05)
        >>> moved = plan.at([110, 205])
        >>> moved.looks.tolist(), moved.upper.round(3).tolist()
        ([110, 205, 300], [3.522, 2.477, 1.997])
        """
        design, target = self._bounds.design, self._derivation.target
        if design is None or self._derivation.whole(self) is not self:
            raise ValueError(
                Message("Move a plan first, and end it early afterwards: `rule.truncated(n)`.")
                if design
                else Message(
                    "This rule's bounds were given as numbers, so there is no error to spend at "
                    "other looks. Make it with {design}.",
                    design=passage("a design", "a design such as GroupSequential.alpha_spending"),
                )
            )
        end = design.planned_end(self.looks)
        looks = looks_after(self.looks, as_looks(looks), end, flag("final", final))
        if np.array_equal(looks, self.looks):
            return self
        design = design.moved(self.looks, looks)
        futility: Any = None
        if target is not None and target.futility_spending is not None:
            futility = futility_spent(
                cast(Spending, design), target, self.looks, looks, self.binding
            )
        elif (given := (self._bounds.normal or self._bounds).futility_bounds) is not None:
            futility = futility_kept(given, self.looks, looks) or None
        rule = self._designed(design, looks, futility, self.binding, self.monitor, self.null)
        rule = rule if target is None else Sized.of(rule, target)
        return rule if self._bounds.normal is None else rule.with_t_quantiles()

    @classmethod
    def pocock(
        cls,
        looks: Any,
        *,
        alpha: float,
        alternative: str = "two-sided",
        futility: Any = None,
        binding: bool = True,
        n_treatments: int = 1,
        allocation: float = 1.0,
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
        futility, binding
            As for `GroupSequential`. Only binding bounds lower those for efficacy, and only with
            one treatment.
        n_treatments : int
            How many are compared with one control; see `compare_arms`. `alpha` is then the chance
            of any false rejection, and `monitor` is by default ``MeanDifference()``.
        allocation : float
            The size of each treatment over the control's. `simulate` and `coverage` follow it, and
            with several treatments so do the bounds.
        monitor, null
            As for `StoppingRule`.

        Examples
        --------
        >>> sb.GroupSequential.pocock([20, 40, 60], alpha=0.05).upper.round(3).tolist()
        [2.289, 2.289, 2.289]
        """
        design = Pocock(alpha, alternative, n_treatments=n_treatments, allocation=allocation)
        return cls._designed(design, looks, futility, binding, monitor, null)

    @classmethod
    def obrien_fleming(
        cls,
        looks: Any,
        *,
        alpha: float,
        alternative: str = "two-sided",
        futility: Any = None,
        binding: bool = True,
        n_treatments: int = 1,
        allocation: float = 1.0,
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
        design = OBrienFleming(alpha, alternative, n_treatments=n_treatments, allocation=allocation)
        return cls._designed(design, looks, futility, binding, monitor, null)

    @classmethod
    def wang_tsiatis(
        cls,
        looks: Any,
        *,
        delta: float,
        alpha: float,
        alternative: str = "two-sided",
        futility: Any = None,
        binding: bool = True,
        n_treatments: int = 1,
        allocation: float = 1.0,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> Self:
        """The design of Wang and Tsiatis (1987): bounds in proportion to ``looks**(delta - 0.5)``.

        A `delta` of 0 gives `obrien_fleming`, and 0.5 gives `pocock`, whose arguments it takes.

        Examples
        --------
        >>> rule = sb.GroupSequential.wang_tsiatis([20, 40], delta=0.25, alpha=0.05)
        >>> rule.upper.round(3).tolist()
        [2.424, 2.038]
        """
        design = WangTsiatis(
            alpha, alternative, delta, n_treatments=n_treatments, allocation=allocation
        )
        return cls._designed(design, looks, futility, binding, monitor, null)

    @classmethod
    def alpha_spending(
        cls,
        looks: Any,
        *,
        alpha: float,
        alternative: str = "two-sided",
        futility: Any = None,
        binding: bool = True,
        spending: str | Callable[..., float] = "obrien-fleming",
        gamma: float | None = None,
        n_planned: float | None = None,
        spending_time: Any = None,
        n_treatments: int = 1,
        allocation: float = 1.0,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> Self:
        """The design of Lan and DeMets (1983): each look spends a set part of the type I error.

        Each side of a two-sided design spends ``alpha / 2``. The last look spends what is left.

        Parameters
        ----------
        looks, alpha, alternative, futility, binding, n_treatments, allocation, monitor, null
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
        spending_time : array_like, optional
            The share of the plan at which each look spends, where that is not its share of the
            information. The last is 1, and may be left out.

        Examples
        --------
        >>> rule = sb.GroupSequential.alpha_spending([37, 56], alpha=0.05, n_planned=57)
        >>> rule.upper.round(3).tolist()
        [2.549, 1.988]
        """
        check_paired(looks=looks, spending_time=spending_time, futility=futility)
        looks = as_looks(looks)
        design = Spending(
            alpha, alternative, n_planned, n_treatments=n_treatments, allocation=allocation
        )
        design = design.timed(spending_time, len(looks)).following(spending, gamma, looks)
        return cls._designed(design, looks, futility, binding, monitor, null)

    @classmethod
    def design(
        cls,
        fractions: Any,
        *,
        effect: float,
        alpha: float,
        power: float,
        alternative: str = "two-sided",
        spending: str | Callable[..., float] = "obrien-fleming",
        gamma: float | None = None,
        futility_spending: str | None = None,
        futility_gamma: float | None = None,
        binding: bool = False,
        sigma: Any = None,
        control_rate: float | None = None,
        n_treatments: int = 1,
        allocation: float = 1.0,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> Self:
        """The rule, with whole-number looks, that has this power at ``null + effect``.

        Print it for its sizes and its chances of stopping. Its `power` and `expected_sample_size`
        need no `sd`. z is taken to be normal; for one `Proportion`, `PoissonRate` or
        `ExponentialMean` the size is then raised until the exact power is reached too. Events come
        from Schoenfeld's formula, which `SurvivalPopulation.calibrate` corrects.

        Parameters
        ----------
        fractions : int or array_like
            The number of equal looks, or each one's share of the last.
        effect : float
            The distance from the null; negative with ``alternative="less"``.
        alpha, alternative, spending, gamma
            As for `alpha_spending`.
        power : float
            With every futility bound obeyed.
        futility_spending, futility_gamma : optional
            One of the four families of `spending`, by which futility bounds spend ``1 - power``.
        binding : bool
            As for `GroupSequential`.
        sigma : float or pair of float, optional
            For means, the standard deviation of one observation, or the control's and the
            treatment's. With covariates it is that of the residuals.
        control_rate : float, optional
            For two proportions.
        n_treatments : int
            As for `pocock`. The looks count all arms, and `power` is that of one treatment.
        allocation : float
            The treated for each control; with several treatments, in each.
        monitor : Parameter, optional
            One of those three, `Mean`, `MeanDifference`, `ProportionDifference`, `RiskRatio`, or
            `LogHazardRatio`, for which the looks count events. By default it is ``Mean()``; or a
            difference, given a `control_rate`, a pair as `sigma`, or several treatments.
        null : float, optional
            As for `StoppingRule`.

        Examples
        --------
        >>> rule = sb.GroupSequential.design(
        ...     3, effect=5, alpha=0.05, power=0.9, sigma=10, monitor=sb.MeanDifference()
        ... )
        >>> rule.looks.tolist(), round(rule.power(5), 2)
        ([57, 114, 171], 0.9)
        """
        fractions, binding = as_fractions(fractions), flag("binding", binding)
        design = Spending(alpha, alternative, n_treatments=n_treatments, allocation=allocation)
        if type(monitor) is LogHazardRatio and monitor.clock is None:
            monitor = LogHazardRatio("events", covariates=monitor.covariates)
        monitor, null = watch(_monitor(design, monitor, sigma, control_rate), null).values()
        assert monitor is not None and null is not None
        estimand, assumed = monitor._as_contract, (allocation, sigma, control_rate)
        target = Target(
            effect, power, *assumed, futility_spending, futility_gamma, design.n_treatments
        ).checked(estimand, null, design.sides)
        if futility_spending is not None:
            futile_side(design.sides, binding)
        design = design.following(spending, gamma, fractions)
        rules = cls._sized(fractions, design, target, binding, monitor, null)
        if estimand.statistic.law is None:
            rule = next(rules)
            if (fewest := target.fewest_outcomes(rule.looks[-1])) < _FEW_OUTCOMES:
                warn(
                    f"At the control's rate, an arm expects only {fewest:.2g} of one outcome by "
                    "the end, so the design may not keep its errors."
                    + python_only(" Check it with simulate.")
                )
            return rule
        rule = next(rule for rule in rules if rule.power(null + target.effect) >= target.power)
        spent = rule._bounds.error_spent()
        if spent is not None and spent[-1] > _TOLERATED * design.alpha:
            warn(
                f"With so few observations z is not close to normal, and the type I error is "
                f"{spent[-1]:.3g}, not {design.alpha:g}. Ask for a smaller alpha."
            )
        return rule

    @classmethod
    def _sized(
        cls, fractions: Floats, design: Spending, target: Target, binding: bool, *watched: Any
    ) -> Iterator[Self]:
        """Ever larger rules that have the power if z is normal. `watched` is monitor and null."""
        monitor, null = watched
        found = candidates(fractions, design, target, binding, monitor._as_contract, null)
        for looks, futility, sized in found:
            yield Sized.of(cls._designed(design, looks, futility, binding, monitor, null), sized)

    @classmethod
    def _designed(
        cls, design: GroupDesign, looks: Any, futility: Any, binding: bool, monitor: Any, null: Any
    ) -> Self:
        binding = flag("binding", binding)
        check_paired(looks=looks, futility=futility)
        lower, upper = design.bounds(as_looks(looks), futility if binding else None)
        rule = cls(looks, upper, lower, monitor=_monitor(design, monitor), null=null)
        if futility is not None and not binding:
            side = futile_side(design.sides, binding)
            rule = NonBinding.beside(rule, futility, side).applied_to(rule)
        # A subclass that stops in its own way does not have the design's error rate.
        own = Overrides.of(rule)
        return rule if own.stops or own.boundaries else Designed.of(rule, design)

    def _binding_in_words(self) -> list[str]:
        bounds = self._as_contract.decision.bounds
        return [] if bounds is None or not self.binding else futility_sentences(bounds)

    def _in_words(self) -> str:
        return " ".join([super()._in_words(), *self._binding_in_words()])

    def _after_t_quantiles(self) -> None:
        if not Overrides.of(self).boundaries:
            set_fixed(self, lower=self._bounds.lower, upper=self._bounds.upper)
