"""A plan that enlarges its last stage when the results so far are promising."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seqboot._checks import MAX_AGGREGATED, got, integer, probability, real
from seqboot._described import set_arguments
from seqboot._messages import Message
from seqboot._models import Plan, Unit, label
from seqboot._types import Floats
from seqboot.rules._base import schedule_of
from seqboot.rules.adaptive._base import AdaptiveRule
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.samples._convert import as_numbers
from seqboot.samples._sample import Sample


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Resizing(StagedStopping):
    @property
    def longest(self) -> Any:
        return self.rule.n_max

    def plan(self, corrected: bool = False) -> Plan:
        return replace(super().plan(corrected), free_split=False)

    def looks_of(self, sample: Sample) -> np.ndarray:
        looks = self.schedule.looks
        earlier = self.at_looks(sample, looks[:-1])
        if len(z := earlier.rule_z()) < len(looks) - 1:
            return looks
        given = earlier.tested.stage_z[:, None], z[-1:], earlier.n_going_on()
        return np.append(looks[:-1], self.last_look(*given))

    def last_look(self, stage_z: Floats, z: Floats, n_treatments: int) -> np.ndarray:
        from scipy.special import ndtr, ndtri

        rule, combination = self.rule, self.combination
        (now, end), statistic = self.schedule.looks[-2:], combination.statistic
        # The mean z of one observation, as the stages estimate it. They went as planned.
        trend = combination.combined(stage_z)[-1] / np.sqrt(now)
        sign = combination.efficacy.side or np.where(trend < 0, -1, 1)
        needed = sum(self.needed(len(self.schedule) - 2, z, sign, n_treatments))
        sd = statistic.spread(self.null, self.null + trend * (statistic.sd(self.null) or 0))
        power = ndtr((sign * trend * np.sqrt(end - now) - needed) / sd)
        wanted = np.maximum(needed + sd * ndtri(rule.power), 0)  # as the stage's mean z
        with np.errstate(all="ignore"):
            enough = (wanted / np.maximum(sign * trend, 0)) ** 2
        last = np.fmax(np.minimum(now + enough, rule.n_max), end)
        last = np.where((rule.promising[0] <= power) & (power <= rule.promising[1]), last, end)
        return np.ceil(last - 1e-9).astype(np.int64) if self.schedule.whole else last


class Reestimated(AdaptiveRule):
    """A plan that chooses the size of its last stage, by the rule of Mehta and Pocock (2011).

    At the last look but one it finds the conditional power at the estimate. If that is promising,
    the last stage grows until it gives `power`. It never shrinks. The test is that of `Adapted`,
    and `interim` gives the size as its `next_look`. Make one with ``plan.reestimated(...)``.

    Parameters
    ----------
    plan : GroupSequential
        Its looks count observations or events.
    power : float
        The conditional power to aim for.
    n_max : int
        The greatest last look.
    promising : pair of float
        The least and the greatest conditional power at which the size is changed.

    Examples
    --------
    >>> plan = sb.GroupSequential.obrien_fleming([50, 100], alpha=0.05, monitor=sb.Mean(1.0))
    >>> rule = plan.reestimated(power=0.9, n_max=300)
    >>> [sb.interim(np.full(50, x), rule).next_look for x in (0.05, 0.2, 0.3)]
    [100, 228, 100]
    """

    power: float
    n_max: Any
    promising: tuple[float, float]

    def __init__(self, plan: Any, *, power: float, n_max: int, promising: Any = (0.3, 0.8)) -> None:
        super().__init__(plan)
        schedule, zone = schedule_of(self), tuple(as_numbers(promising, "promising").tolist())
        if len(schedule) < 2 or schedule.unit is Unit.TIME:
            raise ValueError(
                Message(
                    "To choose its last size, a plan needs two or more looks that count "
                    'observations, or events with `LogHazardRatio(clock="events")`.'
                )
            )
        most = (
            integer("n_max", n_max, most=MAX_AGGREGATED) if schedule.whole else real("n_max", n_max)
        )
        if most < self.looks[-1]:
            raise ValueError(
                got("n_max", n_max)
                + f"; it is the whole size, and must be at least the plan's, {schedule.label(-1)}."
            )
        if len(zone) != 2 or not 0 <= zone[0] <= zone[1] <= 1:
            raise ValueError(
                got("promising", promising)
                + "; it must be two conditional powers from 0 to 1, the lower first."
            )
        set_arguments(self, power=probability("power", power), n_max=most, promising=zone)

    def _staged(self, **parts: Any) -> StagedStopping:
        return _Resizing(**parts)

    def _changes(self) -> str:
        low, high = self.promising
        return (
            f"If the conditional power before the last stage is from {low:g} to {high:g}, that "
            f"stage grows to make it {self.power:g}, up to {label(self.n_max)} in all."
        )
