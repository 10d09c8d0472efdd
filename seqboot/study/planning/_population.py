"""The patients that a survival trial is planned for."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from seqboot._checks import got, integer, positive, seed_from, warn, with_warnings
from seqboot._described import changed
from seqboot._messages import Message, python_only
from seqboot._models import Unit
from seqboot._types import Floats
from seqboot.inference._prepare import checked_rule
from seqboot.rules._base import StoppingRule
from seqboot.rules._stopping import Stopping
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.rules.grouped._resizing import Resizing
from seqboot.study._simulate import simulate
from seqboot.study._simulation_result import SimulationResult
from seqboot.study.planning._calibration import Calibration, powers_tried, standard_error
from seqboot.study.planning._course import LARGEST_THETA
from seqboot.study.planning._patients import PatientPlan
from seqboot.study.planning._timeline import Timeline, looks_on, patients_for, stop_chances
from seqboot.study.planning._trials import checked_schedule, other_split, shortfalls


def _checked_ratio(hazard_ratio: Any, stopping: Stopping) -> float:
    if hazard_ratio is None:
        if stopping.designed_for is None:
            raise ValueError(Message("The rule was not sized for an effect; give `hazard_ratio=`."))
        hazard_ratio = math.exp(min(stopping.designed_for, 2 * LARGEST_THETA))
    if abs(math.log(positive("hazard_ratio", hazard_ratio))) > LARGEST_THETA:
        raise ValueError(got("hazard_ratio", hazard_ratio) + "; it must be nearer to 1.")
    return float(hazard_ratio)


def _stops(trials: SimulationResult, n_looks: int) -> Floats:
    return np.bincount(trials.look - 1, minlength=n_looks) / len(trials.look)


class SurvivalPopulation(PatientPlan):
    """The patients of a planned survival trial, for its timeline, `simulate` and `coverage`.

    All times and rates have one unit, such as months. A study's theta is the log of the hazard
    ratio. In a simulated trial the patients enter on schedule, and take turns at the arms.

    Parameters
    ----------
    control_median : float, optional
        That of the control's times, which are then exponential.
    rates, starts : float or array_like
        The patients who enter in a unit of time, and when each rate starts, from 0. The last rate
        goes on until all have entered. One rate needs no start.
    patients : int, optional
        In both arms together. A `timeline` with `finish_by` finds it.
    dropout_hazard : float
        Alike in both arms. A loss of 5% in 12 months is ``-log(0.95) / 12``.
    allocation : float
        The treated for each control.
    control_hazards, hazard_starts : array_like, optional
        In place of the median: the control's hazards, and the time since entry at which each
        starts, from 0. A last one of 0 is a cure.
    effect_start : float
        The time since entry before which the treated have the control's hazard.

    Examples
    --------
    >>> population = sb.SurvivalPopulation(
    ...     control_median=12, rates=[20, 45], starts=[0, 6], patients=900
    ... )
    >>> rule = sb.GroupSequential.design(
    ...     3, effect=np.log(0.7), alpha=0.05, power=0.9, monitor=sb.LogHazardRatio()
    ... )
    >>> population.timeline(rule, hazard_ratio=0.7).times.round(1).tolist()
    [14.0, 19.3, 23.6]
    >>> population.timeline(rule, finish_by=30).patients
    529
    """

    def timeline(
        self,
        rule: StoppingRule,
        hazard_ratio: float | None = None,
        *,
        finish_by: float | None = None,
    ) -> Timeline:
        """The expected time and enrolment at each look, and the expected length.

        Parameters
        ----------
        rule : StoppingRule
            Its looks count events, or are times. If it is not bounds on z, its chances of stopping
            come from `simulate`, with the seed 0.
        hazard_ratio : float, optional
            By default the one that the rule was designed for.
        finish_by : float, optional
            The time by which the last look should be expected. The fewest patients who do that,
            and are nearly sure to have its events, take the place of `patients`.

        Examples
        --------
        >>> population = sb.SurvivalPopulation(control_median=12, rates=30)
        >>> rule = sb.FixedSample(300, monitor=sb.LogHazardRatio(clock="events"))
        >>> population.timeline(rule, 0.7, finish_by=36).patients
        400
        """
        stopping = checked_rule(rule)
        schedule, ratio = checked_schedule(stopping), _checked_ratio(hazard_ratio, stopping)
        if isinstance(stopping, StagedStopping):
            raise ValueError(
                "A trial that may change has no timeline before it does. Ask for that of its plan"
                + python_only(", or see the times from simulate")
                + "."
            )
        population, counts, last = self, schedule.unit is Unit.EVENTS, float(schedule.looks[-1])
        if finish_by is not None:
            if not counts:
                raise ValueError(Message("The looks are times, so leave out `finish_by=`."))
            time = positive("finish_by", finish_by)
            needed = patients_for(self._course(ratio, math.inf), last, time)
            population = changed(self, patients=needed)
        course, bounds = population._course(ratio), stopping.decision.bounds
        warnings = other_split(self.allocation, stopping)
        warnings += shortfalls(course, last) if counts else []
        for warning in warnings:
            warn(warning)
        times, events = looks_on(course, schedule)
        if bounds is not None:
            chances = stop_chances(course, bounds, times, events)
        elif len(times) == 1:
            chances = np.ones(1)
        else:
            chances = _stops(simulate(rule, population, theta=math.log(ratio), rng=0), len(times))
        return Timeline(
            population=population,
            rule=rule,
            hazard_ratio=ratio,
            times=times,
            enrolled=course.enrolled(times),
            events=events,
            stop_chances=chances,
            _simulated=bounds is None and len(times) > 1,
            _warnings=warnings,
        )

    def calibrate(
        self,
        rule: StoppingRule,
        *,
        finish_by: float | None = None,
        n_trials: int = 20_000,
        rng: Any = None,
        workers: Any = 1,
    ) -> Calibration:
        """Simulate a design's power in this population, and find the events that give its aim.

        Schoenfeld's formula, which `GroupSequential.design` uses, is off by some points of power
        with a large effect or unequal arms, and by far more if the effect starts late.

        Parameters
        ----------
        rule : GroupSequential
            From `GroupSequential.design`, with this population's `allocation`.
        finish_by : float, optional
            As for `timeline`. Each design that is tried gets the patients that it needs.
        n_trials : int
            For each of those, of which there are usually two to four.
        rng, workers
            As for `simulate`.

        Examples
        --------
        >>> population = sb.SurvivalPopulation(12, rates=20, patients=150)
        >>> design = sb.GroupSequential.design(
        ...     2, effect=np.log(0.5), alpha=0.05, power=0.9, monitor=sb.LogHazardRatio()
        ... )
        >>> round(population.calibrate(design, n_trials=4000, rng=1).power, 2)
        0.9
        """
        stopping, seed = checked_rule(rule), seed_from(rng)
        checked_schedule(stopping)
        resizing, n_trials = Resizing.of(rule), integer("n_trials", n_trials, 100)
        target = resizing.target
        for mismatch in other_split(self.allocation, stopping):
            raise ValueError(mismatch)
        timelines: dict[int, Timeline] = {}
        options: Any = {"theta": stopping.designed_for, "n_trials": n_trials, "rng": seed}

        def power_of(design: StoppingRule) -> float:
            planned = self.timeline(design, finish_by=finish_by)
            trials = simulate(design, planned.population, workers=workers, **options)
            chances = _stops(trials, len(design.looks))
            timelines[design.looks[-1]] = replace(planned, stop_chances=chances, _simulated=True)
            return float(np.mean(trials.boundary == ("upper" if target.effect > 0 else "lower")))

        tried = powers_tried(resizing, lambda one: with_warnings(power_of, one)[0], n_trials)
        best, power = min(tried.values(), key=lambda one: abs(one[1] - target.power))
        before, timeline = tried[resizing.rule.looks[-1]][1], timelines[best.looks[-1]]
        if abs(power - target.power) > max(3 * standard_error(target.power, n_trials), 0.01):
            advice = " The trial needs more patients or time, or an effect that starts sooner."
            advice *= power < target.power
            raise ValueError(
                f"The design has a power of {before:.3f} in this population, and no size was found "
                f"that has {target.power:g}. The nearest is {power:.3f}, with "
                f"{best.looks[-1]:,} events of {timeline.patients:,} patients.{advice}"
            )
        for warning in timeline._warnings:
            warn(f"{warning} The power is that of the others.")
        return Calibration(
            rule=best,
            power=power,
            original=rule,
            original_power=before,
            target_power=target.power,
            n_trials=n_trials,
            seed=seed,
            timeline=timeline,
        )
