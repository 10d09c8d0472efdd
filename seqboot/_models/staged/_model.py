"""The model of one comparison, whose z combines those of its stages."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from typing import NoReturn, Self, cast

import numpy as np

from seqboot._checks import NoInterval
from seqboot._described import lazy
from seqboot._models._estimates import Estimates
from seqboot._models._family import FamilyOptions
from seqboot._models._look import Measures
from seqboot._models._model import Comparisons, Model
from seqboot._models._naive import Naive
from seqboot._models._remarks import Remarks
from seqboot._models.rows._model import RowModel
from seqboot._models.staged._combination import Combination
from seqboot._models.staged._remarks import StagedRemarks
from seqboot._models.staged._skew import added_bias
from seqboot._models.staged._stages import Stage
from seqboot._types import Floats
from seqboot.samples._sample import ArmSample, Sample


class StagedModel(Model):
    """`pooled` reads the same data with no regard to the stages, and gives the naive estimate."""

    takes_late_data = False

    def __init__(
        self,
        sample: Sample,
        pooled: Model,
        combination: Combination,
        stages: Sequence[Stage],
        among: Sequence[Callable[[Floats], Floats]] = (),
    ) -> None:
        """`among` allows for any other treatments: for each stage, what that makes of a z."""
        super().__init__(pooled.sample, pooled.estimand, pooled.plan)
        self.data, self.pooled, self.combination = sample, pooled, combination
        self._stages, self._among = stages, among
        self.size, self.counts_observations = pooled.size, pooled.counts_observations
        self.clock = pooled.clock

    @property
    def tested(self) -> StagedModel:
        """The comparison that an interval is about."""
        return self

    @property
    def stages(self) -> Sequence[Stage]:
        return self._stages

    @lazy
    def _degrees(self) -> Floats:
        return np.array([stage.degrees for stage in self.stages])

    @lazy
    def stage_z(self) -> Floats:
        """As the rule takes them."""
        return self.combination.taken(np.array([one.z for one in self.stages]), self._degrees)

    def stage_z_at(self, theta: float) -> Floats:
        """The same, if theta were the null."""
        z = np.array([stage.z_at(theta) for stage in self.stages])
        return self.combination.taken(z, self._degrees)

    def z_at(self, theta: float) -> tuple[float, float]:
        """The latest z against theta as too low, and as too high, allowing for other treatments."""
        z, combined = self.stage_z_at(theta), self.combination.combined
        both = np.column_stack([z, -z])
        for stage, adjusted in enumerate(self._among):
            if not np.isnan(z[stage]):
                both[stage] = adjusted(both[stage])
        rising, falling = combined(both)[-1].tolist()
        return rising, -falling

    @lazy
    def by_stage(self) -> Model:
        """`pooled`, with arms compared within stages. A split that changes cannot bias that."""
        if not isinstance(self.data, ArmSample) or self.data.n_arms == 1:
            return self.pooled
        return self.estimand.model(self.data.within(self.plan.looks), self.plan)

    def rule_z(self) -> Floats:
        """At each look that the data reach."""
        return self.combination.combined(self.stage_z)

    @lazy
    def _trajectory(self) -> Measures:
        seen = self.by_stage.trajectory()
        return Measures(seen.n, seen.estimate, seen.standard_error, self.rule_z())

    def trajectory(self) -> Measures:
        return self._trajectory

    def comparisons(self) -> Comparisons:
        seen = [self.trajectory()]
        return self.pooled.comparisons()._replace(trajectories=seen, pair=lambda _: self)

    def overrun(self, look: int) -> int:
        return self.pooled.overrun(look)

    def _like(self, pooled: Model, count: int) -> Self:
        """With the first `count` stages."""
        other = copy.copy(self)
        other.pooled, other.sample, other.size = pooled, pooled.sample, pooled.size
        other._stages, other._among = self._stages[:count], self._among[:count]
        return other

    def cut(self, look: int) -> Model:
        other = self._like(self.pooled.cut(look), look + 1)
        if isinstance(self.data, ArmSample):
            other.data = self.data.head(other.size)
        return other

    def so_far(self) -> Model:
        running = self.pooled.so_far()
        return self if running is self.pooled else self._like(running, len(running.trajectory().z))

    def n_silent(self, naive: Estimates) -> int:
        """How many of the first stages say nothing of theta.

        With no events a difference has no z at the null, but it has one beside it.
        """
        null, high = self.plan.null, self.estimand.bounds[1]
        near = null + min(float(naive.standard_error[0]), (high - null) / 2)
        heard = (abs(x.z) > 0 or abs(x.z_at(near)) > 0 for x in self.stages)
        return next((k for k, speaks in enumerate(heard) if speaks), len(self.stages))

    def observed(self, look: int) -> Estimates:
        found = self.pooled.observed(look)
        if self.n_silent(found) == len(self.stages):
            raise NoInterval(
                "No stage has a z of its own: in each, an arm has too few observations, or there "
                "are no events or no spread. Check the looks, and that the rows are in order of "
                "arrival."
            )
        return found

    def family(self, look: int, options: FamilyOptions) -> NoReturn:
        raise NotImplementedError  # each stage has its own

    def naive_degrees(self, look: int) -> float:
        return self.pooled.naive_degrees(look)

    def naive(self, look: int, observed: Estimates) -> Naive:
        return self.pooled.naive(look, observed)

    def n_going_on(self) -> int:
        """How many treatments the next stage has, as far as is known."""
        return 1

    def later_pace(self) -> float:
        """As `pace`, if later stages are split as the latest was."""
        return self.by_stage.pace() or 1.0

    def _skew_bias(self) -> float:
        """As `added_bias`; 0 unless z is studentised, and the data show their shape."""
        used = [k for k, one in enumerate(self.stages) if one.model and not math.isnan(one.z)]
        if len(used) < 2 or not self.combination.statistic.estimates_variance:
            return 0.0
        counts = [cast(RowModel, self.stages[k].model).sums.arm_sizes for k in used]
        weights = self.combination.weights[: len(self.stages)]
        shares = weights[used] / np.linalg.norm(weights)
        return added_bias(cast(RowModel, self.pooled).sums, np.array(counts), shares)

    @property
    def remarks(self) -> Remarks:
        given = self.pooled.remarks, self.by_stage.remarks, self.combination
        return StagedRemarks(*given, self.stages, self.stage_z, self._skew_bias)
