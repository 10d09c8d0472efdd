"""The family that reruns the whole experiment, with the choice of its winner."""

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np

from seqboot._core import _tuned as tuned
from seqboot._core.walk._walk import Source
from seqboot._models._family import Member
from seqboot._models.rows.drawing._paths import Groups
from seqboot._models.rows.families._arms import ArmFamily, Arms
from seqboot._models.treatments._leader import leading_member

_LEAST_RATE = 1e-12  # so that every effect is finite


def rival_gains(
    tested: float, own: float, gains: Iterable[float], side: int, constant: Iterable[bool] = ()
) -> list[float]:
    """How far from the null to put treatments with these estimates, to test a value for the winner.

    `own` is its estimate, and `side` that of efficacy. A `constant` one does not follow it.
    """
    sign = side or math.copysign(1.0, own)
    best = sign * tested
    rise = tuned.FOLLOW * max(best - sign * own, 0.0)
    worst = -math.inf if side else -abs(best)  # or it would win on the other side
    risen = (sign * gain + (0.0 if fixed else rise) for gain, fixed in zip_longest(gains, constant))
    return [sign * max(min(gain, best), worst) for gain in risen]


class WinnerFamily(ArmFamily):
    """The winner has the effect theta, and each other treatment about its own estimate.

    None is better than the winner, which it beat. `inner` gives the laws of the arms.
    """

    def __init__(
        self, inner: ArmFamily, estimates: Sequence[float], constant: Sequence[bool]
    ) -> None:
        """Each treatment's estimate, and whether it and the control have one outcome only."""
        self.inner, self.sums, self.groups = inner, inner.sums, inner.groups
        self.changes, self.limits = inner.changes, inner.limits
        self.exact_for_counts = inner.exact_for_counts
        self._gains = [self._gain(estimate) for estimate in estimates]
        self._constant = constant
        assert self.sums.plan.efficacy is not None
        self._side = self.sums.plan.efficacy.side
        self._own = self._gains[self.sums.treatment - 1]
        self._latest: tuple[float, list[float] | None] = math.nan, None

    def _gain(self, theta: float) -> float:
        """How far theta is from the null; for a ratio, on the log scale."""
        null = self.sums.plan.null
        return math.log(theta / null) if self.sums.function.ratio else theta - null

    def _effect(self, gain: float) -> float:
        null = self.sums.plan.null
        return null * math.exp(gain) if self.sums.function.ratio else null + gain

    def _rivals(self, theta: float) -> list[float]:
        """The effects of the treatments other than the winner, with an entry for it too."""
        given = self._gain(theta), self._own, self._gains, self._side, self._constant
        return list(map(self._effect, rival_gains(*given)))

    def means(self, theta: float) -> list[float] | None:
        """Those of all the arms."""
        tested, means = self._latest
        if tested != theta:
            means = self._means(theta)
            self._latest = theta, means
        return means

    def _means(self, theta: float) -> list[float] | None:
        function = self.sums.function
        pair = None if function.ratio and theta <= 0 else self.inner.means(theta)
        if pair is None:
            return None
        assert function.treated is not None
        means = [pair[0]]
        for arm, effect in enumerate(self._rivals(theta), 1):
            low, high = self.inner.reach_of(arm)
            margin = _LEAST_RATE * (high - low if high - low < math.inf else abs(pair[0] - pair[1]))
            mean = function.treated(pair[0], effect)
            # If all three arms have one outcome only, the winner did not beat this one.
            if self._constant[arm - 1] and self._constant[self.sums.treatment - 1]:
                mean = float(self.sums.whole.fit.raw_mean[0, 0])
            means.append(min(max(mean, low + margin), high - margin))
        means[self.sums.treatment] = pair[1]
        return means

    def effects(self, theta: float) -> list[float]:
        """Those that `means` gives. An arm's range may not allow the one that was wanted."""
        means = self.means(theta)
        assert means is not None
        with np.errstate(all="ignore"):
            found = self.sums.function.value(np.array([means[:1] * (len(means) - 1), means[1:]]))
        found = np.where(np.isfinite(found), found, self._rivals(theta))
        found[self.sums.treatment - 1] = theta
        return found.tolist()

    def arms(self, means: Sequence[float]) -> Arms:
        return self.inner.arms(means)

    def carried_arms(self, means: Sequence[float]) -> Arms:
        return self.inner.carried_arms(means)

    def source_of(self, arms: Arms, spare: int = 0) -> Source:
        return self.inner.source_of(arms, spare + 1)

    def member_of(self, arms: Arms, source: Source) -> Member:
        return leading_member(self.groups, source, arms.reading, Groups.resampled, self.effects)

    def description(self) -> str:
        return (
            "Each resample reruns all arms and chooses its own winner; the other treatments keep "
            "about their estimates, but are no better than the candidate value. "
            f"{self.inner.description()}"
        )

    def warnings(self, tail: float) -> list[str]:
        return self.inner.warnings(tail)
