"""One comparison on what one look added, which is independent of all before it."""

import math
from abc import ABC, abstractmethod
from typing import cast

import numpy as np

from seqboot._described import ForgetsCaches, lazy
from seqboot._messages import Message
from seqboot._models._model import Model, Plan
from seqboot._models._schedule import Schedule
from seqboot._models._summaries import SummaryModel
from seqboot._models.rows._model import RowModel
from seqboot._models.staged._combination import degrees_of
from seqboot._models.survival._model import LARGEST_NULL, SurvivalModel
from seqboot._types import Floats, Ints
from seqboot.samples._sample import ArmSample, Sample

_FARTHEST_Z = 1e5


class Stage(ForgetsCaches, ABC):
    """Its z is NaN if it has too few observations, or no spread."""

    degrees = math.inf
    #: Its own data, and their model as a fixed sample, if they are enough for a z.
    data: ArmSample | None = None
    model: Model | None = None

    def __init__(self, null: float) -> None:
        self.null = null

    @abstractmethod
    def _z_at(self, theta: float) -> float: ...

    def z_at(self, theta: float) -> float:
        """The monitor's z, if theta were its null."""
        return min(max(self._z_at(theta), -_FARTHEST_Z), _FARTHEST_Z)  # which passes NaN on

    @lazy
    def z(self) -> float:
        return self.z_at(self.null)


class ObservedStage(Stage):
    """Rows or totals, of one sample or two arms."""

    def __init__(self, part: ArmSample | None, counts: Ints, plan: Plan) -> None:
        """There is no `part` if an arm is empty."""
        super().__init__(plan.null)
        self.degrees = float(degrees_of(counts, plan.monitor.statistic))
        if part is not None and self.degrees > 0:
            schedule = Schedule(np.array([part.size]), fixed=True)
            alone = Plan(schedule, plan.monitor, plan.null, corrected=plan.corrected)
            self.data, self.model = part, plan.monitor.model(part, alone)

    def _z_at(self, theta: float) -> float:
        if self.model is None:
            return math.nan
        return cast(RowModel, self.model).sums.whole.z_at(theta)[0]


class _SummaryStage(Stage):
    def __init__(self, null: float, z: float, error: float, degrees: float) -> None:
        super().__init__(null)
        self._own, self._error, self.degrees = z, error, degrees

    def _z_at(self, theta: float) -> float:
        return self._own - (theta - self.null) / self._error


class _Scores:
    """Cox's score and information at each look, for any theta."""

    def __init__(self, model: SurvivalModel) -> None:
        self.model, self.latest = model, (math.nan, np.empty(0))

    def stage_z(self, theta: float) -> Floats:
        tested, found = self.latest
        if tested != theta:
            seen = self.model.tested_at(min(max(theta, -LARGEST_NULL), LARGEST_NULL))
            with np.errstate(all="ignore"):
                totals = np.nan_to_num([seen.z / seen.z_error, seen.z_error**-2])
                score, information = np.diff(totals, prepend=0)
                found = np.where(information > 0, score / np.sqrt(information), np.nan)
            self.latest = theta, found
        return found


class _ScoreStage(Stage):
    def __init__(self, scores: _Scores, look: int) -> None:
        super().__init__(scores.model.plan.null)
        self._scores, self._look = scores, look

    def _z_at(self, theta: float) -> float:
        return float(self._scores.stage_z(theta)[self._look])


def parts_of(sample: ArmSample, plan: Plan) -> list[tuple[ArmSample, Ints]]:
    """What each look that the data reach added, and the size of each arm in that."""
    looks = plan.looks[plan.looks <= sample.size]
    counts, edges = np.diff(sample.counts(looks), axis=0, prepend=0), [0, *looks.tolist()]
    return [(sample.part(*edges[k : k + 2]), own) for k, own in enumerate(counts)]


def _of_summaries(model: SummaryModel) -> list[Stage]:
    if model.sample.skipped:
        raise ValueError(
            Message(
                "Got `Summaries` that start at look {first}. A trial that may change is tested "
                "stage by stage, so give those of every look.",
                first=model.sample.skipped + 1,
            )
        )
    seen, schedule = model.trajectory(), model.plan.schedule
    sizes, information = model.planned[: len(seen.z)].astype(float), seen.standard_error**-2
    if model.sample.information == "planned":
        information = sizes * information[-1] / sizes[-1]
    errors = np.diff(information, prepend=0) ** -0.5
    z = np.diff(seen.z * np.sqrt(information), prepend=0) * errors
    degrees = model.plan.monitor.statistic.degrees(np.diff(sizes, prepend=0))
    if degrees is None or not schedule.whole:
        degrees = np.full(len(z), np.inf)
    return [_SummaryStage(model.plan.null, *own) for own in zip(z, errors, degrees, strict=True)]


def stages_of(model: Model, sample: Sample) -> list[Stage]:
    """Those of the looks that a model of this sample reaches."""
    if isinstance(model, SummaryModel):
        return _of_summaries(model)
    if isinstance(model, SurvivalModel):
        scores = _Scores(model)
        return [_ScoreStage(scores, look) for look in range(len(model.dates))]
    parts = parts_of(cast(ArmSample, sample), model.plan)
    return [ObservedStage(part if own.all() else None, own, model.plan) for part, own in parts]
