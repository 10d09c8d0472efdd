"""The model of a survival trial that is looked at on calendar dates."""

import copy

import numpy as np

from seqboot._checks import NoInterval
from seqboot._described import lazy
from seqboot._models._family import Correction, Family, FamilyOptions, Resampling
from seqboot._models._look import Measures
from seqboot._models._model import Estimand, Model, Plan
from seqboot._models._schedule import Schedule
from seqboot._models.survival._family import CoxFamily, SurvivalEstimates
from seqboot._models.survival._follow_up import FollowUp, Patients
from seqboot._types import Floats
from seqboot.samples._sample import Sample
from seqboot.samples._survival import SurvivalSample

# An event at 0.1 + 0.2 belongs to a look at 0.3. Relative to the size of the calendar times.
_ROUNDING = 1e-14
# The score's variance must not underflow. A hazard ratio of exp(30) is already 1e13.
_LARGEST_NULL = 30
_LISTED_LOOKS = 12


def survival_offer(sample: Sample, estimand: Estimand, plan: Plan) -> Resampling:
    """A root would need data from after the stop, so resampled trials rank themselves."""
    return Resampling(Correction.NEVER, own_ranking=True)


def _calendar(entry: np.ndarray, schedule: Schedule) -> tuple[Floats, Floats]:
    """The entries and the looks as numbers in the unit of the follow-up times."""
    dated = entry.dtype.kind == "M"
    if dated != schedule.dated:
        kinds = ("dates", "numbers") if dated else ("numbers", "dates")
        raise ValueError(
            f"Got {kinds[0]} in entry but {kinds[1]} as the rule's looks. A survival trial "
            "looks at points in time, so both must be dates, or both plain times. Use "
            "GroupSequential(looks, ...); with one look and no bounds it is a fixed design."
        )
    if not dated:
        return entry, schedule.looks.astype(float)
    origin, day = entry.min(), np.timedelta64(1, "D")
    return (entry - origin) / day, (schedule.looks - origin) / day


class SurvivalModel(Model):
    """Reads the trial as it stood at each look, and at `end`, where the data analysed close."""

    sample: SurvivalSample

    def __init__(self, sample: SurvivalSample, estimand: Estimand, plan: Plan) -> None:
        if not (plan.reads_monitor and estimand.same_quantity(plan.monitor)):
            raise ValueError(
                f"The rule does not monitor {estimand!r}, and Survival data have no secondary "
                "endpoint. Use a rule with monitor=LogHazardRatio(), and leave out parameter=."
            )
        super().__init__(sample, estimand, plan)
        self.size = len(sample.time)
        if not self.size:
            raise ValueError("Got no patients; there is nothing to analyse yet.")
        if abs(plan.null) > _LARGEST_NULL:
            raise ValueError(
                f"Got null={plan.null:g}; it is the log of a hazard ratio, and must lie between "
                f"-{_LARGEST_NULL} and {_LARGEST_NULL}. For a ratio r, pass math.log(r)."
            )
        entry, dates = _calendar(sample.entry, plan.schedule)
        self.patients = Patients.in_order(entry, sample.time, sample.event, sample.arm)
        self.leaves = self.patients.entry + self.patients.time
        self.end = float(self.leaves.max())
        self.slack = _ROUNDING * max(abs(self.patients.entry[0]), min(abs(self.end), dates[-1]))
        self.dates = self._dates_reached(dates)

    def _dates_reached(self, dates: Floats) -> Floats:
        """The calendar time up to which each look that the data reach can see.

        The first look at or after the last follow-up sees everything. Later ones are yet to come,
        unless nobody was still being followed, in which case they would see the same.
        """
        last = int(dates.searchsorted(self.end - self.slack))
        censored = self.leaves[~self.patients.event].max(initial=-np.inf)
        if last == len(dates) or censored <= (dates[last - 1] + self.slack if last else -np.inf):
            return dates
        # Those censored when the data closed did not withdraw: nobody was followed any further.
        closed = self.end if censored >= self.end - self.slack else np.inf
        return np.minimum(dates[: last + 1], closed)

    def _read(self, dates: Floats) -> SurvivalEstimates:
        closes = dates + self.slack
        return SurvivalEstimates(
            self.patients.entered(closes), self.patients.states(closes, self.plan.null)
        )

    @lazy
    def _trajectory(self) -> SurvivalEstimates:
        return self._read(self.dates)

    def trajectory(self) -> Measures:
        return self._trajectory.monitored()

    def overrun(self, look: int) -> int:
        date = self.dates[look] + self.slack
        return int(np.count_nonzero(self.leaves > date)) if self.end > date else 0

    def size_in_words(self) -> str:
        return f"{self.size:,} patient{'s' * (self.size != 1)}"

    def overrun_in_words(self, extra: int) -> tuple[str, str]:
        patients = f"{extra:,} patient{'s' * (extra != 1)}"
        return f"{patients} with later follow-up", f"Later follow-up times of {patients}"

    def cut(self, look: int) -> Model:
        twin = copy.copy(self)
        twin.dates, twin.end = self.dates[: look + 1], float(self.dates[look])
        twin.size = int(self._trajectory.n[look])
        twin._trajectory = self._trajectory.part(0, look + 1)
        return twin

    def closing_dates(self, look: int) -> Floats:
        """The looks up to this one, and then the end of any overrun."""
        dates = self.dates[: look + 1]
        return np.append(dates, self.end) if self.overrun(look) else dates

    def _analysed(self, look: int) -> FollowUp:
        return FollowUp(self.patients, self.closing_dates(look)[-1], self.slack)

    def _final(self, look: int) -> SurvivalEstimates:
        if self.overrun(look):
            return self._read(np.array([self.end]))
        return self._trajectory.part(look, look + 1)

    def observed(self, look: int) -> SurvivalEstimates:
        final = self._final(look)
        if not final.standard_error[0] > 0:
            known = self._analysed(look)
            treated = int(known.arm.sum())
            raise NoInterval(
                f"By look {look + 1}, {known.size - treated:,} control and {treated:,} treated "
                f"patients had entered, with {sum(known.events()):,} events. A hazard ratio needs "
                "an event at which both arms had someone at risk, and someone went on. Check the "
                "data and that the looks are on the scale of entry, or look later."
            )
        final.open_side = int(final.open_sides[0])
        return final

    def family(self, look: int, options: FamilyOptions) -> Family:
        return CoxFamily(
            self.patients,
            self.closing_dates(look) + self.slack,
            self._analysed(look),
            self._trajectory.part(0, look + 1),
            self._final(look),
            self.plan,
        )

    def details(self, look: int) -> list[tuple[str, str]]:
        known = self._analysed(look)
        treated, events = int(known.arm.sum()), known.events()
        failures = np.sort(self.leaves[self.patients.event])
        by_look = failures.searchsorted(self.dates[: look + 1] + self.slack, side="right")
        counts = [f"{x:,}" for x in by_look.tolist()]
        if len(counts) > _LISTED_LOOKS:
            counts = [*counts[:3], "...", *counts[-3:]]
        lines = [
            (
                "Patients",
                f"{known.size - treated:,} control with {events[0]:,} events; "
                f"{treated:,} treated with {events[1]:,} events.",
            ),
            ("Events", f"By look: {'; '.join(counts)}."),
        ]
        if self.observed(look).open_side:
            note = (
                "While both arms were at risk, every event was in one of them, so the data bound "
                "the hazard ratio on one side only. Cox's estimate is infinite; the naive one "
                "shown is the score over its information."
            )
            lines.append(("Note", note))
        return lines
