"""The model of several treatments that may be dropped, under the closed test."""

from functools import partial
from typing import cast

import numpy as np

from seqboot._core.exact import MAX_CLOSED, Dunnett, dunnett_for
from seqboot._described import lazy
from seqboot._models._estimates import Estimates
from seqboot._models._look import Measures
from seqboot._models._model import Comparisons, Model
from seqboot._models._naive import Naive
from seqboot._models._remarks import Remarks
from seqboot._models.staged._combination import Combination
from seqboot._models.staged._model import StagedModel
from seqboot._models.staged._remarks import ClosedRemarks
from seqboot._models.staged._stages import ObservedStage, Stage, parts_of
from seqboot._models.treatments._model import TreatmentsModel
from seqboot._types import Flags, Floats, Ints
from seqboot.samples._sample import ArmSample


def best_of(merit: Floats, keep: int) -> Flags:
    """Which treatments, along the first axis, are the best so many. The first leads a tie."""
    return np.argsort(-merit, axis=0, kind="stable").argsort(axis=0) < keep


class StagedTreatments(StagedModel):
    """Its z is the closed test's for the leader, so bounds need not allow for the treatments."""

    data: ArmSample
    pooled: TreatmentsModel

    def __init__(
        self, sample: ArmSample, pooled: Model, combination: Combination, keep: int | None = None
    ) -> None:
        """`keep` is how many the rule lets go on after the first look, if it says."""
        if sample.n_arms > MAX_CLOSED + 1:
            raise ValueError(
                f"Got {sample.n_arms - 1} treatments. The closed test of a trial that may change "
                f"has a test for every set of them, and takes at most {MAX_CLOSED}."
            )
        super().__init__(sample, pooled, combination, ())
        self.keep, parts = keep, parts_of(sample, self.plan)
        #: By stage and arm.
        self.counts = np.array([own for _, own in parts], np.int64).reshape(-1, sample.n_arms)
        self._each = [
            [self._stage(part, own, arm) for part, own in parts] for arm in range(1, sample.n_arms)
        ]

    def _stage(self, part: ArmSample, counts: Ints, arm: int) -> Stage:
        own = counts[[0, arm]]
        return ObservedStage(part.pair(arm) if own.all() else None, own, self.plan)

    def _like(self, pooled: Model, count: int) -> "StagedTreatments":
        other = super()._like(pooled, count)
        other.counts, other._each = self.counts[:count], [own[:count] for own in self._each]
        return other

    @lazy
    def each_z(self) -> Floats:
        """Each stage's own, by stage and treatment."""
        found = np.array([[(one.z, one.degrees) for one in own] for own in self._each])
        return self.combination.taken(*found.reshape(len(self._each), -1, 2).T)

    @lazy
    def _tests(self) -> list[Dunnett]:
        return [dunnett_for(np.maximum(own, 1)) for own in self.counts]

    @lazy
    def _closed(self) -> tuple[Floats, Ints, Floats]:
        """Every treatment's z, and the leader with its own."""
        z, combination = self.each_z[..., None], self.combination
        closed = combination.closed(z, self.counts[:, 1:, None] > 0, self._tests)
        first, leading = combination.leading(closed, z)
        return closed[..., 0], first[:, 0], leading[:, 0]

    def rule_z(self) -> Floats:
        return self._closed[2]

    @property
    def last_stages(self) -> list[int]:
        """The latest that each treatment was in; -1 for none."""
        return [int(np.flatnonzero(own).max(initial=-1)) for own in self.counts.T[1:]]

    @lazy
    def _pairs(self) -> dict[int, StagedModel]:
        return {}

    def pair(self, arm: int) -> StagedModel:
        """The control and this arm, up to the latest stage that it was in."""
        if arm not in self._pairs:
            count = max(self.last_stages[arm - 1], 0) + 1
            present = ~np.isnan(self.each_z) @ (1 << np.arange(len(self._each)))
            among = [
                partial(x.deviate, members=k) for x, k in zip(self._tests, present, strict=True)
            ]
            given = self.data.pair(arm), self.pooled.pair(arm), self.combination
            self._pairs[arm] = StagedModel(*given, self._each[arm - 1][:count], among[:count])
        return self._pairs[arm]

    @property
    def winner(self) -> int:
        """The arm that leads at the latest look."""
        return int(self._closed[1][-1]) + 1

    @property
    def tested(self) -> StagedModel:
        return self.pair(self.winner)

    @lazy
    def _led(self) -> tuple[Comparisons, Measures]:
        found, (closed, first, leading) = self.by_stage.comparisons(), self._closed
        pairs = zip(found.trajectories, closed.T, strict=True)
        each = [Measures(one.n, one.estimate, one.standard_error, z) for one, z in pairs]
        values = np.array([(one.estimate, one.standard_error) for one in each])
        estimate, error = values[first, :, np.arange(len(first))].T
        found = found._replace(trajectories=each, leaders=first + 1, pair=self.pair)
        return found, Measures(each[0].n, estimate, error, leading)

    def comparisons(self) -> Comparisons:
        return self._led[0]

    def trajectory(self) -> Measures:
        return self._led[1]

    def observed(self, look: int) -> Estimates:
        return self.tested.observed(0)

    def naive_degrees(self, look: int) -> float:
        return self.tested.naive_degrees(0)

    def naive(self, look: int, observed: Estimates) -> Naive:
        return self.tested.naive(0, observed)

    def going_on(self) -> Flags:
        """The treatments of the next stage: the rule's choice, or else those of the latest."""
        if self.keep is None or not len(self.counts):
            return self.counts[-1:, 1:].sum(axis=0) > 0
        return best_of(self.combination.merit(self.each_z[0]), self.keep)

    def n_going_on(self) -> int:
        return max(int(self.going_on().sum()), 1)

    def later_pace(self) -> float:
        def worth(counts: Ints) -> Floats:
            control, own = counts[..., 0], counts[..., self.winner]
            return control * own / np.maximum(control + own, 1)

        latest = self.counts[-1] * np.append(True, self.going_on())
        now, later = worth(self.counts).sum() / self.counts.sum(), worth(latest) / latest.sum()
        return float(later / now) if now and later else 1.0

    @property
    def remarks(self) -> Remarks:
        stages = self.tested.stages if len(self.counts) else []
        z = cast(Floats, self.tested.stage_z if stages else np.empty(0))
        given = self.pooled.remarks, self.by_stage.remarks, self.combination, stages, z
        chosen = self.going_on() if self.keep else None
        return ClosedRemarks(given, self.data, self.last_stages, self.comparisons, chosen)
