"""When the looks of a planned survival trial are expected, and how long it will take."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from seqboot._checks import MAX_PATIENTS
from seqboot._described import to_json
from seqboot._fields import chance, list_of, number, text, truth
from seqboot._messages import Message, spelled
from seqboot._models import Schedule, Unit, label
from seqboot._restore import restore, stored_as
from seqboot._text import Column, EqualIfStoredAlike, labelled, paragraph, table
from seqboot._types import Floats
from seqboot.inference._stored import FORMAT_VERSION, fields_of
from seqboot.rules._base import StoppingRule
from seqboot.rules.design._bounds import Bounds
from seqboot.rules.design._chances import normal_chances
from seqboot.study.planning._course import Course, OutOfPatients
from seqboot.study.planning._patients import PatientPlan


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Timeline(EqualIfStoredAlike):
    """The expected course of a survival trial; from `SurvivalPopulation.timeline`.

    Attributes
    ----------
    times, enrolled, events : ndarray
        At each look: the time from the start, the patients entered, and their events.
    stop_chances : ndarray
        That of ending at each look, with any futility bound obeyed.
    expected_duration, expected_patients : float
        The means of `times` and `enrolled`, by those chances.
    patients : int
        How many enter if the trial does not stop first.
    hazard_ratio : float
    population : SurvivalPopulation
        With those `patients`.
    rule : StoppingRule

    Examples
    --------
    >>> population = sb.SurvivalPopulation(control_median=12, rates=30, patients=600)
    >>> hazard = sb.LogHazardRatio(clock="events")
    >>> rule = sb.GroupSequential.pocock([150, 300], alpha=0.05, monitor=hazard)
    >>> timeline = population.timeline(rule, hazard_ratio=0.7)
    >>> timeline.times.round(1).tolist(), round(timeline.expected_duration, 1)
    ([16.2, 25.1], 20.6)
    """

    population: Any
    rule: StoppingRule
    hazard_ratio: float
    times: Floats
    enrolled: Floats
    events: Floats
    stop_chances: Floats
    _simulated: bool  # whether the chances were
    _warnings: list[str]

    @property
    def patients(self) -> int:
        return self.population.patients

    @property
    def expected_duration(self) -> float:
        return float(self.stop_chances @ self.times)

    @property
    def expected_patients(self) -> float:
        return float(self.stop_chances @ self.enrolled)

    @property
    def _course(self) -> Course:
        return self.population._course(self.hazard_ratio)

    def summary(self) -> str:
        """A row for each look, and what the plan assumes."""
        columns: dict[str, Column] = {
            "look": (range(1, len(self.times) + 1), label),
            "events": (self.events.tolist(), lambda x: f"{x:,.1f}".removesuffix(".0")),
            "time": (self.times.tolist(), "{:,.4g}".format),
            "patients": (self.enrolled.tolist(), "{:,.0f}".format),
            "chance of stopping": (self.stop_chances.tolist(), "{:.3f}".format),
        }
        length = (
            f"The expected length is {self.expected_duration:,.4g}, with "
            f"{self.expected_patients:,.0f} patients. All {self.patients:,} would have entered by "
            f"{self._course.closes:,.4g}."
        )
        chances = "simulated" if self._simulated else "from Schoenfeld's approximation"
        method = (
            f"Each row has the expected events and patients at its time. The chances are "
            f"{chances}, with any futility bound obeyed."
        )
        if self.population.allocation != 1 and not self._simulated:
            method += " With unequal arms they can be off by several points."
        lines = [["Length", length], ["Patients", self.population._in_words()], ["Method", method]]
        lines += [["Warning", warning] for warning in self._warnings]
        title = paragraph(f"Timeline at a hazard ratio of {self.hazard_ratio:.4g}")
        return "\n".join([title, "", table(columns), "", *labelled(lines)])

    def to_dict(self) -> dict[str, Any]:
        """The form to store: strict JSON."""
        return spelled(self._with_messages())

    def _with_messages(self) -> dict[str, Any]:
        values = {name.lstrip("_"): value for name, value in vars(self).items()}
        means = {name: getattr(self, name) for name in ("expected_duration", "expected_patients")}
        return {"format_version": FORMAT_VERSION, **to_json(values | means)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open a stored timeline."""
        fields = fields_of(stored, "timeline")
        count = len(fields.get("times", list_of(number(0))))
        if not count:
            raise fields.damaged("times", "is empty")
        readers = dict.fromkeys(("times", "enrolled", "events"), list_of(number(0), count))
        columns = fields.each_of(readers | {"stop_chances": list_of(chance, count)})
        return cls(
            population=fields.get("population", _read_population),
            rule=fields.get("rule", stored_as(StoppingRule)),
            hazard_ratio=fields.get("hazard_ratio", number(1e-5, 1e5)),
            **{name: np.array(values) for name, values in columns.items()},
            _simulated=fields.get("simulated", truth),
            _warnings=fields.get("warnings", list_of(text)),
        )

    def __hash__(self) -> int:
        return hash((self.patients, self.hazard_ratio))


def _read_population(entry: Any) -> PatientPlan:
    found = restore(entry)
    if not isinstance(found, PatientPlan) or found.patients is None:
        raise ValueError("it must be a stored SurvivalPopulation, with its patients")
    return found


def looks_on(course: Course, schedule: Schedule) -> tuple[Floats, Floats]:
    """The time and the events of each."""
    looks = schedule.looks.astype(float)
    if schedule.unit is Unit.EVENTS:
        times = np.array([course.time_of(events) for events in looks.tolist()])
        if math.isinf(times[-1]):
            raise OutOfPatients(
                f"The last look waits for all {course.most_events:,.6g} events that the patients "
                "can have, which no time can be expected to bring. Enrol more."
            )
        return times, looks
    events = course.events(looks)
    if not (rises := np.diff(events, prepend=0.0) > 1e-9 * events[-1]).all():
        raise ValueError(
            f"No new event is expected by the look at {schedule.label(int(rises.argmin()))}. Check "
            "that the looks, the rates and the hazard have one unit of time."
        )
    return looks, events


def stop_chances(course: Course, bounds: Bounds, times: Floats, events: Floats) -> Floats:
    """Each event has the same information (Schoenfeld 1981), and the hazard ratio of its time."""
    affected = course.events(times, course.effect_start)
    scores = np.diff(math.log(course.ratio) * affected - bounds.null * events, prepend=0.0)
    means = scores * np.sqrt(course.shares.prod() / np.diff(events, prepend=0.0))
    in_events = dataclasses.replace(bounds.normal or bounds, schedule=Schedule(events))
    return normal_chances(in_events.standardized(means, 1.0), np.zeros(1)).stops[0]


def patients_for(course: Course, events: float, time: float) -> int:
    """The fewest with whom so many events are expected by this time, and nearly sure to come."""
    from scipy.optimize import brentq

    def excess(patients: float) -> float:
        return float(course._replace(patients=patients).events(time)) - events

    most = min(math.floor(course.accrual.total(time)), MAX_PATIENTS)
    if (reached := events + excess(most) if most else 0.0) >= events:
        found = math.ceil(brentq(excess, min(events, most) / 2, most, xtol=1e-9) - 1e-7)
        return max(found, min(course.fewest_for(events), most))
    soonest = course._replace(patients=math.inf).time_of(events)
    advice = "Enrol faster."
    if math.isfinite(soonest):
        advice = f"With no end to enrolment, the last look would come at {soonest:,.4g}."
    raise OutOfPatients(
        Message(
            "By `finish_by={time:g}`, only {most:,} patients can enter, and they would have "
            "{reached:,.1f} of the {events:,.6g} events. {advice}",
            time=time,
            most=most,
            reached=reached,
            events=events,
            advice=advice,
        )
    )
