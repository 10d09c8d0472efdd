"""Rules that compare z with a lower and an upper bound at each look."""

from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from seqboot._checks import positive, warn
from seqboot._core._bias import BiasCurve
from seqboot._described import lazy
from seqboot._messages import Message
from seqboot._models import Look, Schedule
from seqboot._text import paragraph
from seqboot.rules._base import StoppingRule, schedule_of, statistic_of
from seqboot.rules._bias import Bias, CurveBias, UnknownBias, integrated_curve
from seqboot.rules._decision import BoundsDecision, Decision
from seqboot.rules._stopping import Overrides
from seqboot.rules._table import bounds_table, caveats
from seqboot.rules.design._bounds import Bounds, check_order
from seqboot.rules.design._chances import Chances, normal_chances, parametric_chances
from seqboot.rules.variants._derivation import Variant
from seqboot.rules.variants._t_quantiles import TQuantiles
from seqboot.rules.variants._truncated import Truncated
from seqboot.samples._alignment import check_paired
from seqboot.samples._convert import as_bounds, as_numbers, shaped_like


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

    _stored_variants: ClassVar[tuple[type[Variant], ...]] = (TQuantiles, Truncated)

    def boundaries(self, n: np.ndarray) -> tuple[Any, Any]:
        """The lower and upper bounds on z for the array of looks `n`.

        Each is an array like `n` or one number. None or an infinity means no bound.
        """
        raise TypeError(f"{type(self).__name__} must define boundaries(self, n).")

    def stops(self, look: Look) -> Any:
        lower, upper = self._bounds.limits
        return (look.z >= upper[look._index]) | (look.z <= lower[look._index])

    def with_t_quantiles(self) -> Self:
        """This rule with each bound turned into the t quantile that has the same tail area.

        There are n - 1 degrees of freedom; n - 2 for two arms or a series, and n - 3 for a series
        with an intercept. In a design for several treatments, n is that of one comparison.
        With an estimated variance and normal data, this keeps the error rates
        close to those of the bounds on z (Pocock 1977).

        Examples
        --------
        >>> rule = sb.GroupSequential([10, 20], upper=[2.797, 1.977], monitor=sb.MeanDifference())
        >>> rule.with_t_quantiles().upper.round(4).tolist()
        [3.8106, 2.1213]
        """
        self._require_bounds("with_t_quantiles")
        return TQuantiles.of(self)

    def power(self, theta: Any, *, sd: float | None = None) -> Any:
        """The exact chance of reaching a bound that rejects the null, at each `theta`.

        `sd` is the planning value of ``standard_error * sqrt(n)``. It is needed unless the monitor
        is ``Mean(sigma)``, `Proportion`, `PoissonRate` or `ExponentialMean`, or the rule is from
        `GroupSequential.design`; z is then taken to be normal. So it is for `ExponentialMean` with
        two-sided futility. Every futility bound is obeyed. Of bounds given as numbers, one rejects
        if it ends on its own side of zero. With several treatments it is the power of one on its
        own; the chance that the experiment rejects for some treatment is at least that.

        Examples
        --------
        >>> rule = sb.GroupSequential.pocock([20, 40], alpha=0.05, monitor=sb.Mean(sigma=1.0))
        >>> rule.power([0.0, 0.5]).round(3).tolist()
        [0.05, 0.853]
        """
        powers = self._chances(theta, sd).rejects.sum(axis=1)
        for warning in self._bounds.doubted_sides():
            warn(warning)
        return shaped_like(powers, theta)

    def expected_sample_size(self, theta: Any, *, sd: float | None = None) -> Any:
        """The exact mean of the look at which the rule stops, at each `theta`; see `power`.

        Examples
        --------
        >>> simon = sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25)
        >>> round(simon.expected_sample_size(0.25), 2)
        27.34
        """
        self._derivation.check_expected_size()
        return shaped_like(self._chances(theta, sd).stops @ self.looks, theta)

    def _chances(self, theta: Any, sd: float | None) -> Chances:
        self._require_bounds("an exact power or sample size")
        bounds = self._bounds
        if bounds.schedule.dated:
            raise ValueError(
                "Got dates as looks, which do not give the information. Ask a rule with the same "
                "bounds and the expected numbers of events as looks, with sd=2."
            )
        thetas = as_numbers(np.ravel(theta), "theta")
        known = bounds.statistic.sd(self.null)
        if known is not None and sd is not None:
            raise ValueError(
                Message(
                    "Got sd={sd!r}, but `{monitor!r}` fixes it; leave sd out.",
                    sd=sd,
                    monitor=self.monitor,
                )
            )
        if bounds.statistic.law is not None:
            return parametric_chances(bounds, thetas)
        if sd is None:
            planned = known or self._derivation.planned_sd(self, thetas)
        else:
            planned = positive("sd", sd)
        if planned is None:
            raise ValueError(
                Message(
                    "`{monitor!r}` does not fix the standard error. Pass sd=, your planning value "
                    "of standard_error * sqrt(n): sigma for one sample, 2 * sigma for equal arms.",
                    monitor=self.monitor,
                )
            )
        return normal_chances(bounds, (thetas - self.null) / planned)

    def _require_bounds(self, purpose: str) -> None:
        if self._as_contract.decision.bounds is None:
            raise ValueError(
                f"{type(self).__name__} has no fixed bounds on z here, which {purpose} needs. "
                "Give them with GroupSequential, or study the rule with simulate()."
            )

    def _after_t_quantiles(self) -> None:
        """Bring public attributes into line with the bounds."""

    @lazy
    def _bounds(self) -> Bounds:
        return self._derivation.bounds(self)

    def _stated_bounds(self) -> Bounds:
        """What `boundaries` gives, checked."""
        count = len(self.looks)
        given = self.boundaries(self.looks.copy())
        name = f"{type(self).__name__}.boundaries"
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise TypeError(
                f"{name} returned {type(given).__name__}; it must return (lower, upper)."
            )
        check_paired(lower=given[0], upper=given[1])
        lower = as_bounds(given[0], f"the lower bound from {name}", -1, count)
        upper = as_bounds(given[1], f"the upper bound from {name}", 1, count)
        check_order(lower, upper, self.looks)
        sides = None if Overrides.of(self).boundaries else self._rejecting_sides()
        return Bounds(schedule_of(self), statistic_of(self), self.null, lower, upper, sides=sides)

    def _rejecting_sides(self) -> tuple[bool, bool] | None:
        """Whether the class's own lower and upper bound reject; None leaves that to their signs."""
        return None

    def _as_decision(self, own: Overrides) -> Decision:
        return BoundsDecision(self, self._bounds) if own.boundaries else self._stated_decision()

    def _stated_decision(self) -> Decision:
        """That of the class's own `boundaries`, on the scale on which it states them."""
        return BoundsDecision(self, self._bounds)

    def _as_bias(self, own: Overrides, decision: Decision) -> Bias:
        bias, bounds = super()._as_bias(own, decision), decision.bounds
        if own.kappa:
            return bias
        if bounds is not None and len(self.looks) == 1:
            return CurveBias(bounds, partial(BiasCurve, []), bias.has_kappa)
        if Schedule(self.looks).dated:
            return UnknownBias(
                Message(
                    "The bias correction needs the amount of data at each look, which dates do not "
                    "give. Use `NaivePivot()`, or `Exact()`, which allows for the stopping."
                )
            )
        if bounds is None:
            return bias
        make = partial(integrated_curve, bounds) if own.boundaries else self._bias_curve
        return CurveBias(bounds, make, bias.has_kappa)

    def _bias_curve(self) -> BiasCurve:
        """For the class's own `boundaries`, which may have a closed form."""
        return integrated_curve(self._bounds)

    def _condition(self) -> str:
        return f"z reaches a bound of {type(self).__name__}"

    def _obeyed_condition(self, own: Overrides) -> str:
        if own.boundaries and not own.stops:
            return BoundaryRule._condition(self)
        return super()._obeyed_condition(own)

    def __str__(self) -> str:
        parts = [paragraph(super().__str__())]
        decision = self._as_contract.decision
        bounds = decision.bounds
        if bounds is not None and np.isfinite([bounds.lower, bounds.upper]).any():
            parts += [bounds_table(bounds, decision.scale(None), bounds.schedule), *caveats(bounds)]
        return "\n\n".join([*parts, *self._derivation.paragraphs(self)])
