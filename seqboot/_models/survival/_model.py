"""The model of a survival trial that is looked at on calendar dates, or at numbers of events."""

import copy
from typing import Any

import numpy as np

from seqboot._checks import NoInterval
from seqboot._described import lazy
from seqboot._models._family import Correction, Family, FamilyOptions, Resampling
from seqboot._models._look import Measures
from seqboot._models._model import Estimand, Model, Plan
from seqboot._models.survival._clocks import clock_of
from seqboot._models.survival._family import CoxFamily, SurvivalEstimates
from seqboot._models.survival._patients import Patients
from seqboot._types import Floats, Ints
from seqboot.samples._sample import Sample
from seqboot.samples._survival import SurvivalSample

# The score's variance must not underflow. A hazard ratio of exp(30) is already 1e13.
_LARGEST_NULL = 30
_LISTED_LOOKS = 12
_MOST_TIED = 8  # events at each time, on average


def survival_offer(sample: Sample, estimand: Estimand, plan: Plan) -> Resampling:
    """A root would need data from after the stop, so resampled trials rank themselves."""
    return Resampling(Correction.NEVER, own_ranking=True)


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

    def overrun(self, look: int) -> int:
        date = self.dates[look] + self.slack
        return int(np.count_nonzero(self.clock.leaves > date)) if self.end > date else 0

    def size_in_words(self) -> str:
        counts = (self.size, "patient"), (sum(self.patients.events()), "event")
        return " and ".join(f"{count:,} {name}{'s' * (count != 1)}" for count, name in counts)

    def look_in_words(self, look: int) -> str:
        return self.clock.look_in_words(look)

    def by_look(self) -> dict[str, list[Any]]:
        dates, labels = self.dates, list(map(self.clock.date_label, self.dates))
        planned = list(map(self.plan.schedule.label, range(len(dates))))
        return {
            "patients": self.patients.entered(dates + self.slack).tolist(),
            "events seen": self.clock.events(dates).tolist(),
        } | ({} if labels == planned else {"date": labels})

    def misreadings(self) -> list[str]:
        return self.clock.misreadings()

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        known = self._analysed(look)
        events, times = sum(known.events()), len(np.unique(known.time[known.event]))
        tied = (
            f"The {events:,} events share only {times:,} time{'s' * (times != 1)}. With ties this "
            "heavy Cox's model is a rough fit, and a limit may miss too often. Give finer times."
        )
        return self.misreadings() + self.clock.doubts(look) + [tied] * (events > _MOST_TIED * times)

    def overrun_in_words(self, extra: int) -> tuple[str, str]:
        patients = f"{extra:,} patient{'s' * (extra != 1)}"
        return f"{patients} with later follow-up", f"Later follow-up times of {patients}"

    def cut(self, look: int) -> Model:
        twin = copy.copy(self)
        twin.dates, twin.end = self.dates[: look + 1], float(self.dates[look])
        twin.size = int(self.patients.entered(twin.dates + self.slack)[-1])
        twin._trajectory = self._trajectory.part(0, look + 1)
        return twin

    def so_far(self) -> Model:
        twin = copy.copy(self)
        twin.dates = self.dates[: len(self.dates) - self.clock.ends_early]
        return twin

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
            treated, within = int(known.arm.sum()), " in its stratum" * self.sample.stratified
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

    def details(self, look: int) -> list[tuple[str, str]]:
        known = self._analysed(look)
        treated, events = int(known.arm.sum()), known.events()
        counts = [f"{x:,}" for x in self.clock.events(self.dates[: look + 1]).tolist()]
        if len(counts) > _LISTED_LOOKS:
            counts = [*counts[:3], "...", *counts[-3:]]
        lines = [
            (
                "Patients",
                f"{len(known.arm) - treated:,} control with {events[0]:,} events; "
                f"{treated:,} treated with {events[1]:,} events.",
            ),
            ("Events", f"By look: {'; '.join(counts)}."),
        ]
        if self.sample.stratified:
            lines.append(("Strata", f"{known.stratum.max() + 1:,}, each with its own baseline."))
        if self.observed(look).open_side:
            note = (
                "While both arms were at risk, every event was in one of them, so the data bound "
                "the hazard ratio on one side only. Cox's estimate is infinite; the naive one "
                "shown is the score over its information."
            )
            lines.append(("Note", note))
        return lines
