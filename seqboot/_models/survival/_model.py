"""The model of a survival trial that is looked at on calendar dates, or at numbers of events."""

import copy

import numpy as np

from seqboot._checks import NoInterval
from seqboot._described import lazy
from seqboot._messages import Message, passage
from seqboot._models._family import Correction, Family, FamilyOptions, Resampling
from seqboot._models._look import Measures
from seqboot._models._model import Estimand, Model, Plan
from seqboot._models._remarks import Remarks
from seqboot._models.survival._adjustment import Adjustment
from seqboot._models.survival._clocks import Clock, clock_of
from seqboot._models.survival._estimates import SurvivalEstimates
from seqboot._models.survival._family import CoxFamily
from seqboot._models.survival._patients import Patients
from seqboot._models.survival._regression import Regression, standardized, terms_of
from seqboot._models.survival._remarks import SurvivalRemarks
from seqboot._text import counted
from seqboot._types import Floats, Ints
from seqboot.samples._sample import Sample
from seqboot.samples._survival import SurvivalSample

# The score's variance must not underflow. A hazard ratio of exp(30) is already 1e13.
LARGEST_NULL = 30


def survival_offer(sample: Sample, estimand: Estimand, plan: Plan) -> Resampling:
    """A root would need data from after the stop, so resampled trials rank themselves."""
    return Resampling(Correction.NEVER, own_ranking=True)


class SurvivalModel(Model):
    """Reads the trial as it stood at each look, and at `end`, where the data analysed close."""

    sample: SurvivalSample
    clock: Clock

    def __init__(self, sample: SurvivalSample, estimand: Estimand, plan: Plan) -> None:
        if not (plan.reads_monitor and SurvivalSample in plan.monitor.models):
            raise ValueError(
                Message(
                    "The rule does not monitor a hazard ratio, and `Survival` data have no other "
                    "endpoint. Use a rule with `monitor=LogHazardRatio()`."
                )
            )
        super().__init__(sample, estimand, plan)
        self.size = len(sample.time)
        if not self.size:
            raise ValueError("Got no patients; there is nothing to analyse yet.")
        if abs(plan.null) > LARGEST_NULL:
            raise ValueError(
                Message(
                    "Got `null={null:g}`; it is the log of a hazard ratio, and must lie between "
                    "-{most} and {most}. For a ratio r, pass {log}.",
                    log=passage("logarithm", "math.log(r)"),
                    null=plan.null,
                    most=LARGEST_NULL,
                )
            )
        watched, every = terms_of(sample, plan.monitor), terms_of(sample, estimand)
        if not set(watched) <= set(every):
            raise ValueError(
                Message(
                    "The rule monitors `{monitor!r}`, but `{estimand!r}` lacks some of those "
                    "covariates. One Cox model must give both, so name them all, or leave out "
                    "`parameter=`.",
                    monitor=plan.monitor,
                    estimand=estimand,
                )
            )
        #: The rule's, and then the estimand's if that has more covariates.
        self.regressions = [Regression.of(sample, watched, every)]
        if len(every) > len(watched):
            self.regressions.append(Regression.of(sample, every, every))
        self.clock = clock = clock_of(sample, plan, standardized(sample, every))
        self.patients, self.slack = clock.patients, clock.slack
        self.dates, self.end = clock.dates, clock.end

    def _read(self, dates: Floats, sizes: Ints, null: float) -> SurvivalEstimates:
        found = (one.summaries(self.patients, dates + self.slack, null) for one in self.regressions)
        return SurvivalEstimates(sizes, *found)

    @lazy
    def _trajectory(self) -> SurvivalEstimates:
        return self._read(self.dates, self.clock.sizes(self.dates), self.plan.null)

    def trajectory(self) -> Measures:
        return self._trajectory.monitored()

    def tested_at(self, theta: float) -> Measures:
        """The same, if theta were the null."""
        return self._read(self.dates, self.clock.sizes(self.dates), theta).monitored()

    def overrun(self, look: int) -> int:
        date = self.dates[look] + self.slack
        return int(np.count_nonzero(self.clock.leaves > date)) if self.end > date else 0

    def cut(self, look: int) -> Model:
        earlier = copy.copy(self)
        earlier.dates, earlier.end = self.dates[: look + 1], float(self.dates[look])
        earlier.size = int(self.patients.entered(earlier.dates + self.slack)[-1])
        earlier._trajectory = self._trajectory.part(0, look + 1)
        return earlier

    def so_far(self) -> Model:
        running = copy.copy(self)
        running.dates = self.dates[:-1] if self.clock.ends_early else self.dates
        return running

    def closing_dates(self, look: int) -> Floats:
        """The looks up to this one, and then the end of any overrun."""
        dates = self.dates[: look + 1]
        return np.append(dates, self.end) if self.overrun(look) else dates

    def _analysed(self, look: int) -> Patients:
        return self.patients.known_by(self.closing_dates(look)[-1] + self.slack)

    def _final(self, look: int) -> SurvivalEstimates:
        if self.overrun(look):
            end = np.array([self.end])
            return self._read(end, self.clock.late_size(end), self.plan.null)
        return self._trajectory.part(look, look + 1)

    def observed(self, look: int) -> SurvivalEstimates:
        final = self._final(look)
        if not final.standard_error[0] > 0:
            known, close = self._analysed(look), self.closing_dates(look)[-1:] + self.slack
            plain = SurvivalEstimates(
                final.n, Regression([], []).summaries(self.patients, close, 0)
            )
            if plain.standard_error[0] > 0:
                raise NoInterval(
                    Message(
                        "By look {look} the covariates of `{estimand!r}` leave nothing to learn of "
                        "the arm: they tell the arms apart, or are too many for {events}. Keep "
                        "only a few that were measured before the arms were assigned.",
                        look=look + 1,
                        estimand=self.estimand,
                        events=counted(sum(known.events()), "event"),
                    )
                )
            treated, within = (
                int(known.arm.sum()),
                " in its stratum" if self.sample.stratified else "",
            )
            raise NoInterval(
                f"By look {look + 1}, {len(known.arm) - treated:,} control and {treated:,} treated "
                f"patients had entered, with {sum(known.events()):,} events. A hazard ratio needs "
                f"an event at which both arms had someone at risk{within}, and not all of those "
                "had the event. Check the data and that the looks are on the scale of entry, or "
                "look later."
            )
        final.open_side = int(final.scores.open_side[0])
        return final

    def family(self, look: int, options: FamilyOptions) -> Family:
        seen = self._trajectory.part(0, look + 1)
        dates = self.closing_dates(look)
        return CoxFamily(self.clock, dates, seen, self._final(look), self.regressions)

    @property
    def remarks(self) -> Remarks:
        adjustment = Adjustment(self.sample, self.estimand, self.plan, self.regressions)
        given = self.size, self.clock, self.dates, adjustment
        return SurvivalRemarks(*given, self._analysed, self.observed)
