"""A plan that keeps only the best treatments after its first look."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from seqboot._checks import integer
from seqboot._core.exact import MAX_CLOSED
from seqboot._described import set_arguments
from seqboot._messages import Message, passage
from seqboot._models import Estimand, Model
from seqboot._models.staged._treatments import StagedTreatments, best_of
from seqboot._text import counted
from seqboot._types import Flags, Floats
from seqboot.rules._base import schedule_of
from seqboot.rules.adaptive._base import AdaptiveRule
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.samples._sample import ArmSample, Sample

_TIED = 1e-9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Selection(StagedStopping):
    @property
    def keep(self) -> int:
        return self.rule.keep

    def kept(self, first_z: Floats) -> Flags:
        return best_of(self.combination.merit(first_z), self.keep)

    def admit(self, sample: Sample, estimand: Estimand) -> None:
        if not isinstance(sample, ArmSample) or sample.n_arms - 1 <= self.keep:
            raise ValueError(
                Message(
                    "With `keep={keep}` the data need a control and at least {least} treatments, "
                    "those that were dropped among them. {advice}",
                    keep=self.keep,
                    least=self.keep + 1,
                    advice=passage("every arm", "Give every arm to compare_arms."),
                )
            )
        super().admit(sample, estimand)

    def _first_look(self, sample: Sample) -> StagedTreatments:
        return cast(StagedTreatments, self.at_looks(sample, self.schedule.looks[:1]))

    def _check_choice(self, sample: ArmSample) -> None:
        first = self._first_look(sample)
        stop = self.first_stop(first.trajectory())
        if not len(first.counts) or (stop and stop.verdict in (-1, 1)):
            return
        went_on = (sample.counts(np.array([sample.size]))[0] > first.counts[0])[1:]
        merit = self.combination.merit(first.each_z[0])
        least = np.sort(merit)[-self.keep] - _TIED
        if went_on.sum() > self.keep or (merit[went_on] < least).any():
            best, found = (
                ", ".join(repr(sample.labels[arm + 1]) for arm in np.flatnonzero(arms))
                for arms in (first.going_on(), went_on)
            )
            raise ValueError(
                Message(
                    "The rule keeps {best} after the first look, but the later data have {found}. "
                    "If the arms were chosen in another way, analyse with `plan.adapted()` and the "
                    "looks that happened.",
                    best=best,
                    found=found,
                )
            )

    def looks_of(self, sample: Sample) -> np.ndarray:
        sample, looks = cast(ArmSample, sample), self.schedule.looks
        self._check_choice(sample)
        allocation = self.designed.allocation
        share = (1 + self.keep * allocation) / (1 + (sample.n_arms - 1) * allocation)
        return looks[0] + np.ceil(share * np.diff(looks, prepend=looks[0]) - 1e-9).cumsum(dtype=int)

    def simulated(self, sample: Sample, estimand: Estimand, corrected: bool = False) -> Model:
        """Data with every arm to the planned end lose the later rows of those that are dropped."""
        self.admit(sample, estimand)
        sample, looks = cast(ArmSample, sample), self.schedule.looks
        if sample.size < looks[-1]:
            return self.model(sample, estimand, corrected)
        arms, counts = np.append(True, self._first_look(sample).going_on()), sample.counts(looks)
        taken = looks[0] + (counts - counts[0]) @ arms
        return self.at_looks(sample.keeping(arms, int(looks[0])), taken, corrected)


class Selecting(AdaptiveRule):
    """A plan in which only the best treatments go on after the first look, with the control.

    The best have the best z there, and each keeps its planned size, so later looks come at smaller
    totals than the plan's. The test is that of `Adapted`. Since the choice is known, the winner's
    interval from `compare_arms` can allow for it. Make one with ``plan.selecting()``.

    Parameters
    ----------
    plan : GroupSequential
        Its looks count all arms, as if none were dropped. There may be up to 10 treatments.
    keep : int
        How many of them go on.

    Examples
    --------
    >>> plan = sb.GroupSequential.obrien_fleming([400, 800], alpha=0.05, monitor=sb.RiskRatio())
    >>> data = sb.Aggregates([[100] * 4], successes=[[20, 22, 31, 25]])
    >>> report = sb.interim(data, plan.selecting(keep=1))
    >>> report.leader, report.next_look
    (2, 600)
    """

    keep: int

    def __init__(self, plan: Any, *, keep: int = 1) -> None:
        super().__init__(plan)
        set_arguments(self, keep=integer("keep", keep, most=MAX_CLOSED - 1))
        if not self._compares_means():
            raise ValueError(
                Message(
                    "To choose among treatments, the plan must compare the means of arms, and "
                    "`{monitor!r}` does not. Give it `monitor=MeanDifference()`, or the like.",
                    monitor=self.monitor,
                )
            )
        if len(self.looks) < 2 or not schedule_of(self).whole:
            raise ValueError(
                "To choose among treatments, a plan needs two or more looks that count "
                "observations."
            )
        if 1 < (number := plan._bounds.treatments.number) <= self.keep:
            raise ValueError(
                Message(
                    "Got `keep={keep}` for a plan with {planned}; it must drop at least one.",
                    keep=self.keep,
                    planned=counted(number, "treatment"),
                )
            )

    def _staged(self, **parts: Any) -> StagedStopping:
        return _Selection(**parts)

    def _changes(self) -> str:
        best = "treatment goes" if self.keep == 1 else f"{self.keep} treatments go"
        return f"After the first look only the best {best} on, and each arm keeps its planned size."
