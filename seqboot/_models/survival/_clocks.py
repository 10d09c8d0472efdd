"""When the looks of a survival trial fall, in the data and in each resample."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from seqboot._core import _tuned as tuned
from seqboot._core.survival._survival import Cohort, EventCohort
from seqboot._messages import Message, passage
from seqboot._models._model import Plan
from seqboot._models._schedule import Unit, label
from seqboot._models.survival._patients import Patients
from seqboot._types import Floats, Ints
from seqboot.samples._survival import SurvivalSample

# An event at 0.1 + 0.2 belongs to a look at 0.3. Relative to the size of the calendar times.
ROUNDING = 1e-14
_SHORT = 0.25  # of the time between two looks
_NEVER = 36_500  # days
_DAY = np.timedelta64(1, "D")


class Clock(ABC):
    """Calendar times are numbers in the unit of the follow-up. Those within `slack` are equal."""

    dates: Floats  # the time up to which each look that the data reach can see
    ends_early = False  # whether follow-up ends well before the last look that it is read as
    words = ""  # what else a resample does, for the summary

    def __init__(self, sample: SurvivalSample, plan: Plan, covariates: Floats) -> None:
        self.plan, self.zone, dated = plan, sample.zone, sample.entry.dtype.kind == "M"
        self.origin = sample.entry.min() if dated else None
        entry = (sample.entry - self.origin) / _DAY if dated else sample.entry
        self.patients = Patients.in_order(entry, sample, covariates)
        self.leaves = self.patients.entry + self.patients.time
        self.end = float(self.leaves.max())
        self.slack = ROUNDING * max(abs(entry.min()), abs(min(self.end, self._horizon())))
        self.dates = self._dates()

    @property
    def periods(self) -> int:
        """As for `Baseline`."""
        return 1

    def _horizon(self) -> float:
        """A time that no look passes."""
        return self.end

    @abstractmethod
    def _dates(self) -> Floats: ...

    def sizes(self, dates: Floats) -> Ints:
        """`Look.n` at the first looks, which have these dates."""
        return self.patients.entered(dates + self.slack)

    def late_size(self, date: Floats) -> Ints:
        """The same for an analysis after the stop."""
        return self.sizes(date)

    def events(self, dates: Floats) -> Ints:
        return self.patients.failures().searchsorted(dates + self.slack, side="right")

    def cohort(self, n_patients: int, dates: Floats, n_looks: int) -> Cohort:
        """For resamples of the first patients. Any date beyond `n_looks` is an overrun's."""
        return Cohort(dates, self.sizes(dates), n_looks, self.slack)

    def progress(self, look: int) -> tuple[float, int]:
        """The time of a look that the data reach, and the events that it saw."""
        return float(self.dates[look]), int(self.events(self.dates[[look]])[0])

    def on_calendar(self, time: float) -> Any:
        """As the data give `entry`, and None for never. A date is the nearest local day."""
        if self.origin is None:
            return time if time < np.inf else None
        if time > _NEVER:
            return None
        seconds = round((time + self.zone + 0.5) * 86_400)
        return (self.origin + np.timedelta64(seconds, "s")).astype("M8[D]")

    def date_label(self, date: float) -> str:
        if self.origin is None:
            return label(date)
        return label(self.origin + np.timedelta64(round(date * 86_400), "s"))

    def look_in_words(self, look: int) -> str:
        return self.plan.schedule.label(look)

    def misreadings(self) -> list[str]:
        return []

    def doubts(self, look: int) -> list[str]:
        """About an analysis at this look."""
        return []


class _WholeFollowUp(Clock):
    """One look, at all that is known of every patient."""

    def _dates(self) -> Floats:
        return np.array([self.end])

    def look_in_words(self, look: int) -> str:
        return f"all the follow-up of {len(self.leaves):,} patients"


class _TimeClock(Clock):
    def _planned(self) -> Floats:
        schedule = self.plan.schedule
        if (self.origin is not None) != schedule.dated:
            kinds = ("numbers", "dates") if schedule.dated else ("dates", "numbers")
            raise ValueError(
                Message(
                    "Got {entry} in entry but {looks} as the rule's looks. If the looks count "
                    'events, give the rule `monitor=LogHazardRatio(clock="events")`. If they are '
                    "points in time, both must be dates, or both plain times. For all the "
                    "follow-up, use {whole}.",
                    entry=kinds[0],
                    looks=kinds[1],
                    whole=passage(
                        "all follow-up",
                        "FixedSample({size}, monitor=LogHazardRatio())",
                        size=len(self.leaves),
                    ),
                )
            )
        return (schedule.looks - self.origin) / _DAY if schedule.dated else schedule.looks * 1.0

    def _horizon(self) -> float:
        return float(self._planned()[-1])

    def _dates(self) -> Floats:
        """The first look at or after the last follow-up sees everything.

        Later ones are yet to come, unless nobody was still being followed, in which case they would
        see the same.
        """
        dates = self._planned()
        last = int(dates.searchsorted(self.end - self.slack))
        censored = self.leaves[~self.patients.event].max(initial=-np.inf)
        if last == len(dates) or censored <= (dates[last - 1] + self.slack if last else -np.inf):
            return dates
        before = dates[last - 1] if last else self.patients.entry[0]
        self.ends_early = bool(dates[last] - self.end > _SHORT * (dates[last] - before))
        # Those censored when the data closed did not withdraw: nobody was followed any further.
        closed = self.end if censored >= self.end - self.slack else np.inf
        return np.minimum(dates[: last + 1], closed)

    def doubts(self, look: int) -> list[str]:
        cut = np.count_nonzero(~self.patients.event & (self.leaves >= self.end - self.slack)) > 1
        if not (self.ends_early and cut and 0 < look == len(self.dates) - 1):
            return []
        end = self.date_label(self.end)
        return [
            f"The data were closed at {end}, well before look {look + 1} "
            f"({self.look_in_words(look)}), and are read as that look. If the trial goes on, use "
            "interim. If it ended then, for reasons unrelated to its results, use rule.truncated."
        ]

    def _zone_matters(self) -> list[str]:
        """Looks at midnight in UTC were probably given as plain dates, and meant as local ones."""
        looks, dates = self.plan.looks, self._planned()
        plain = (looks == looks.astype("datetime64[D]")).all()
        if not plain or (self.events(dates) == self.events(dates - self.zone)).all():
            return []
        return [
            "The entry dates have a time zone, but the looks are read in UTC, which changes the "
            "events that a look sees. Give the looks the same time zone, or give the data none."
        ]

    def misreadings(self) -> list[str]:
        schedule = self.plan.schedule
        if schedule.dated:
            return self._zone_matters() if self.zone else []
        if not self.plan.monitor.statistic.guesses_clock:
            return []
        whole = f" For all the follow-up, n must be {len(self.leaves)}, the patients."
        return [
            Message(
                "The rule's looks, which end at {end}, are read as times on the scale of entry. "
                'Say so with `LogHazardRatio(clock="time")`; or if they count events, with '
                '`clock="events"`.{whole}',
                end=schedule.label(-1),
                whole=whole if schedule.fixed else "",
            )
        ]


class _EventClock(Clock):
    words = " It looks on the dates of its own events, with no new patient after the data end."

    @property
    def periods(self) -> int:
        return tuned.PERIODS

    def _dates(self) -> Floats:
        schedule, failures = self.plan.schedule, self.patients.failures()
        if not schedule.whole:
            raise ValueError(
                Message(
                    'Got looks that end at {end}; with `clock="events"` and `Survival` data they '
                    "must all be whole numbers of events.",
                    end=schedule.label(-1),
                )
            )
        return failures[schedule.looks[schedule.looks <= len(failures)] - 1]

    def sizes(self, dates: Floats) -> Ints:
        return self.plan.looks[: len(dates)]

    def late_size(self, date: Floats) -> Ints:
        return self.events(date)

    def cohort(self, n_patients: int, dates: Floats, n_looks: int) -> Cohort:
        marks = np.append(self.plan.looks[:n_looks], self.events(dates[n_looks:])).astype(float)
        return EventCohort(marks, np.full(len(marks), n_patients, np.int64), n_looks, self.slack)

    def look_in_words(self, look: int) -> str:
        when = "at time" if self.origin is None else "on"
        return (
            f"{self.plan.schedule.label(look)} events, {when} {self.date_label(self.dates[look])}"
        )


def clock_of(sample: SurvivalSample, plan: Plan, covariates: Floats) -> Clock:
    schedule = plan.schedule
    if schedule.unit is Unit.EVENTS:
        return _EventClock(sample, plan, covariates)
    whole = schedule.fixed and schedule.looks[0] == len(sample.time)
    return (_WholeFollowUp if whole else _TimeClock)(sample, plan, covariates)
