"""What a study at an interim look may yet come to: its conditional power, and the size for one."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seqboot._messages import Message
from seqboot._models import Unit
from seqboot._types import Floats
from seqboot.inference._scale_of_z import ScaleOfZ
from seqboot.rules._stopping import Stopping
from seqboot.rules.design._bounds import Bounds
from seqboot.rules.design._chances import combined_power, conditional_power

_LEAST_IN_ARM = 2  # observations in a stage
_MOST_GROWTH = 1e9


class Outlook(NamedTuple):
    """The rule's `z` and the `estimate` at a `look`, from 0."""

    stopping: Stopping
    basis: ScaleOfZ
    look: int
    z: float
    estimate: float

    @property
    def bounds(self) -> Bounds:
        assert self.stopping.decision.bounds is not None
        return self.stopping.decision.bounds

    @property
    def _sizes(self) -> tuple[float, Floats]:
        """That of the data so far, and those of the stages to come."""
        looks = np.array(self.basis.looks or self.stopping.schedule.planned, float)[self.look :]
        return float(looks[0]), np.diff(looks)

    def _means(self, basis: ScaleOfZ, thetas: Floats, later: Floats) -> Floats | None:
        now = self._sizes[0]
        past = now / (now + basis.pace * later.sum())
        return basis.means(thetas, self.estimate, self.stopping.null, past)

    def _combined(self, theta: float, later: Floats) -> float:
        """With the planned weights, and later stages of these sizes."""
        mean = self._means(replace(self.basis, exact=False), np.array([theta]), later)
        means = mean * np.sqrt(self.basis.pace * later / self._sizes[0])
        return combined_power(self.bounds, self.look, self.z, means)

    def power(self, thetas: Floats) -> Floats:
        later = self._sizes[1]
        if self.basis.looks is not None:
            return np.array([self._combined(theta, later) for theta in thetas.tolist()])
        means = self._means(self.basis, thetas, later)
        return conditional_power(self.bounds, self.look, self.z, thetas, means, self.basis.pace)

    def size_for(self, power: float, theta: float, n_arms: int) -> Any:
        """The least last look that gives this power."""
        from scipy.optimize import brentq

        schedule, (now, later) = self.stopping.schedule, self._sizes
        if schedule.unit is Unit.TIME:
            raise ValueError(
                Message(
                    "The looks are times, which are not sizes. Give the plan looks that count "
                    'observations, or events with `LogHazardRatio(clock="events")`.'
                )
            )

        def shortfall(growth: float) -> float:
            return power - self._combined(theta, growth * later)

        least = _LEAST_IN_ARM * n_arms / later.min() if schedule.whole else 1 / _MOST_GROWTH
        low = growth = least
        while shortfall(growth) > 0:
            if growth > _MOST_GROWTH:
                raise ValueError(
                    Message(
                        "No size gives `power={power:g}` at `theta={theta:.6g}`, which is not on a "
                        "side of the null that the plan can reject for. Give the effect that the "
                        "trial should find as `theta=`.",
                        power=power,
                        theta=theta,
                    )
                )
            low, growth = growth, max(8 * growth, 1.0)
        if growth > least:
            growth = brentq(shortfall, low, growth, xtol=1e-12, rtol=1e-12)
        total = now + growth * float(later.sum())
        return math.ceil(total - 1e-7) if schedule.whole else total
