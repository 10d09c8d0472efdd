"""Draws the trials of a `SurvivalPopulation` for a study."""

from __future__ import annotations  # so that numpy.random is not imported

import math

import numpy as np

from seqboot._checks import warn
from seqboot._messages import Message
from seqboot._models import Estimand, Schedule, Unit
from seqboot._models.survival._regression import covariates_of
from seqboot.rules._stopping import Stopping
from seqboot.samples._survival import SurvivalSample
from seqboot.study._maker import Maker, Theta
from seqboot.study._survival import Cohorts
from seqboot.study.planning._course import LARGEST_THETA, RARELY_SHORT, Course, OutOfPatients


def checked_schedule(stopping: Stopping) -> Schedule:
    """That of a rule whose looks are events, or times on the population's own scale."""
    schedule, monitor = stopping.schedule, stopping.monitor
    if SurvivalSample not in monitor.models or monitor.statistic.guesses_clock or schedule.dated:
        raise ValueError(
            Message(
                "A population of patients needs a rule whose looks count events, with "
                '`monitor=LogHazardRatio(clock="events")`; or are plain times from the start, with '
                '`LogHazardRatio(clock="time")`.'
            )
        )
    if stopping.treatments.number > 1:
        raise ValueError("A population of patients has one treatment, but the rule is for several.")
    return schedule


def other_split(allocation: float, stopping: Stopping) -> list[str]:
    """A warning if the rule was made for another."""
    if stopping.allocation is None or math.isclose(stopping.allocation, allocation):
        return []
    return [
        Message(
            "The design has `allocation={planned:g}`, and the population {given:g}. Give both the "
            "same.",
            planned=stopping.allocation,
            given=allocation,
        )
    ]


def shortfalls(course: Course, events: float) -> list[str]:
    """A warning if trials often run out of patients before these events. Raises if most do."""
    most = course.most_events
    reach = (
        f"At a hazard ratio of {course.ratio:.4g}, {course.patients:,.0f} patients can be expected "
        f"to have {most:,.1f} events, however long they are followed"
    )
    if events > most * (1 + 1e-12):
        advice = "The hazard must be above 0 somewhere."
        if most:
            advice = Message(
                "That takes `patients={least}` at the very least.", least=course.fewest_for(events)
            )
        raise OutOfPatients(f"{reach}, but the last look is at {events:,.6g}. " + advice)
    if (chance := course.chance_of_fewer(events)) <= RARELY_SHORT:
        return []
    return [f"{reach}. So about {chance:.0%} of trials would never have {events:,.6g}."]


class PatientMaker(Maker):
    """A trial that could never have the events of its last look is drawn again."""

    def __init__(self, course: Course, stopping: Stopping, estimand: Estimand) -> None:
        self.course, self.schedule = course, checked_schedule(stopping)
        if covariates_of(estimand) or covariates_of(stopping.monitor):
            raise ValueError(
                Message(
                    "A population of patients has no covariates, so leave out `covariates=`. The "
                    "adjusted test needs about as many events as the plain one would with none."
                )
            )
        counts = self.schedule.unit is Unit.EVENTS
        if counts and not self.schedule.whole:
            raise ValueError("A simulated trial needs looks that are whole numbers of events.")
        if self.schedule.fixed and not counts and self.schedule.looks[0] == course.patients:
            raise ValueError(
                "A FixedSample of all the patients sees all their follow-up, which has no planned "
                f"end. For a look at that time, use GroupSequential([{course.patients}], ...)."
            )
        self.needed = int(stopping.longest) if counts else 0
        for warning in other_split(course.allocation, stopping):
            warn(warning)

    def rows(self, size: int) -> int:
        return int(self.course.patients)

    def _at(self, theta: Theta) -> Course:
        if isinstance(theta, np.ndarray) or abs(theta) > LARGEST_THETA:
            raise ValueError(
                f"Got theta={np.array(theta).tolist()!r}; it must be one log hazard ratio, between "
                f"-{LARGEST_THETA} and {LARGEST_THETA}."
            )
        return self.course._replace(ratio=math.exp(theta))

    def check(self, theta: Theta) -> None:
        course = self._at(theta)
        for warning in shortfalls(course, self.needed) if self.needed else []:
            warn(f"{warning} The figures are for the others.")

    def make(self, rng: np.random.Generator, theta: Theta, size: int, count: int) -> Cohorts:
        course, horizon = self._at(theta), 1.0 if self.needed else float(self.schedule.looks[-1])
        trials = course.draw(rng, count, horizon)
        while (short := trials.event.sum(axis=1) < self.needed).any():
            again = course.draw(rng, int(short.sum()), horizon)
            trials.time[short], trials.event[short] = again.time, again.event
        return trials
