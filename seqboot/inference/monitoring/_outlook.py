"""What a study at an interim look may yet come to: its conditional power, and the size for one."""

import math
from typing import Any, NamedTuple, Self, cast

import numpy as np

from seqboot._messages import Message
from seqboot._models import Unit
from seqboot._types import Floats
from seqboot.inference.monitoring._scale_of_z import ScaleOfZ
from seqboot.methods._trial import StoppedTrial
from seqboot.rules._stopping import Stop, Stopping
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.rules.design._bounds import Bounds
from seqboot.rules.design._chances import combined_power, conditional_power
from seqboot.rules.grouped._group_sequential import GroupSequential
from seqboot.samples._sample import Sample

_LEAST_IN_ARM = 2  # observations in a stage
_MOST_GROWTH = 1e9


class Outlook(NamedTuple):
    """The rule's `z` and the `estimate` at a `look`, from 0."""

    stopping: Stopping
    basis: ScaleOfZ
    look: int
    z: float
    estimate: float

    def adapted(self, sample: Sample | None) -> Self:
        """That of the same data under ``plan.adapted()``, if the rule is still the plan itself."""
        plan = self.stopping.rule
        if isinstance(self.stopping, StagedStopping):
            return self
        if not isinstance(plan, GroupSequential):
            raise ValueError(
                f"{type(plan).__name__} cannot change its size on the way. Plan such a trial as a "
                "group sequential one."
            )
        if sample is None:
            raise ValueError(
                "A stored report of a plan does not hold the stages. Call interim again, or store "
                "the report of plan.adapted()."
            )
        stopping = plan.adapted()._as_contract
        model = stopping.model(sample, stopping.monitor).cut(self.look)
        basis = ScaleOfZ.of(StoppedTrial(stopping, model, Stop(self.look, 0, 0.0), 0)).beside(model)
        z = float(model.trajectory().z[-1])
        return self._replace(stopping=stopping, basis=basis, z=z)

    @property
    def bounds(self) -> Bounds:
        assert self.stopping.decision.bounds is not None
        return self.stopping.decision.bounds

    @property
    def _sizes(self) -> tuple[float, Floats]:
        """That of the data so far, and those of the stages to come."""
        looks = np.array(self.basis.looks or self.stopping.schedule.planned, float)[self.look :]
        return float(looks[0]), np.diff(looks)

    def _means(self, thetas: Floats, later: Floats) -> Floats | None:
        now, basis = self._sizes[0], self.basis
        past = now / (now + basis.pace * later.sum())
        return basis.means(thetas, self.estimate, self.stopping.null, past)

    def _combined(self, theta: float, later: Floats) -> float:
        """With the planned weights, and later stages of these sizes."""
        mean = self._means(np.array([theta]), later)
        stopping = cast(StagedStopping, self.stopping)
        sign = stopping.combination.efficacy.side or math.copysign(1, theta - stopping.null)
        cost = stopping.needed(self.look, self.z, sign, self.basis.treatments)[1]
        means = mean * np.sqrt(self.basis.pace * later / self._sizes[0]) - sign * cost
        sd = stopping.monitor.statistic.spread(stopping.null, np.array([theta]))
        return combined_power(self.bounds, self.look, self.z, means, float(np.ravel(sd)[0]))

    def power(self, thetas: Floats) -> Floats:
        later = self._sizes[1]
        if self.basis.looks is not None:
            return np.array([self._combined(theta, later) for theta in thetas.tolist()])
        means = self._means(thetas, later)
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
