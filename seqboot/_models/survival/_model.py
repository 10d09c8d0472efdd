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
from seqboot._models.survival._clocks import clock_of
from seqboot._models.survival._family import CoxFamily, SurvivalEstimates
from seqboot._models.survival._patients import Patients
from seqboot._models.survival._remarks import SurvivalRemarks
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

    def __init__(self, sample: SurvivalSample, estimand: Estimand, plan: Plan) -> None:
        if not (plan.reads_monitor and estimand.same_quantity(plan.monitor)):
            raise ValueError(
                Message(
                    "The rule does not monitor `{estimand!r}`, and `Survival` data have no "
                    "secondary endpoint. Use a rule with `monitor=LogHazardRatio()`, and leave out "
                    "`parameter=`.",
                    estimand=estimand,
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
        self.clock = clock = clock_of(sample, plan)
        self.patients, self.slack = clock.patients, clock.slack
        self.dates, self.end = clock.dates, clock.end

    def _read(self, dates: Floats, sizes: Ints) -> SurvivalEstimates:
        return SurvivalEstimates(sizes, self.patients.states(dates + self.slack, self.plan.null))

    @lazy
    def _trajectory(self) -> SurvivalEstimates:
        return self._read(self.dates, self.clock.sizes(self.dates))

    def trajectory(self) -> Measures:
        return self._trajectory.monitored()

    def tested_at(self, theta: float) -> Measures:
        """The same, if theta were the null."""
        states = self.patients.states(self.dates + self.slack, theta)
        return SurvivalEstimates(self.clock.sizes(self.dates), states).monitored()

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
            return self._read(end, self.clock.late_size(end))
        return self._trajectory.part(look, look + 1)

    def observed(self, look: int) -> SurvivalEstimates:
        final = self._final(look)
        if not final.standard_error[0] > 0:
            known = self._analysed(look)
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
        final.open_side = int(final.open_sides[0])
        return final

    def family(self, look: int, options: FamilyOptions) -> Family:
        seen = self._trajectory.part(0, look + 1)
        return CoxFamily(self.clock, self.closing_dates(look), seen, self._final(look))

    @property
    def remarks(self) -> Remarks:
        return SurvivalRemarks(
            self.size, self.clock, self.dates, self.sample.stratified, self._analysed, self.observed
        )
