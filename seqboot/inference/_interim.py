"""The monitoring report of a study that may not have stopped."""

import contextlib
import math
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, warn
from seqboot._models import Measures, Model, Unit, label
from seqboot._text import percent
from seqboot.inference._arm_table import ArmTable, arm_table, joint_intervals
from seqboot.inference._interim_report import Course, InterimReport, straightened
from seqboot.inference._prepare import checked_method, checked_rule
from seqboot.inference._summary import rule_in_words
from seqboot.inference._values import Interval
from seqboot.methods._procedure import Question
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.exact._joint import JointTest
from seqboot.methods.exact._repeated import Repeated, repeated_level, repeated_limits
from seqboot.rules._base import StoppingRule
from seqboot.rules._decision import FUTILE
from seqboot.rules._stopping import Stop, Stopping
from seqboot.samples._rows import ManyArms, as_sample
from seqboot.samples._sample import Sample, SeveralTreatments

_SMALL_Z = 1e-3
_NO_CEILING = 1e-12  # a rate so small that only the square root is left
_MOST_INTERVALS = 400  # the latest looks; each takes a pass over its data


def _trial(course: Course, look: int) -> StoppedTrial | None:
    """The data as they stood at this look; None if they give no estimate."""
    stopping, model, _ = course
    try:
        cut = model.cut(look) if model.overrun(look) else model
        return StoppedTrial(stopping, cut, Stop(look, 0, 0.0), 0)
    except NoInterval:
        return None


def _repeated(
    course: Course, sample: Sample, looks: list[int], now: StoppedTrial | None
) -> tuple[dict[int, Interval], float | None]:
    """The intervals of those looks that have one, and their level. `now` is the latest look."""
    try:
        checked_method(Repeated(), Question.of(sample, course.stopping, course.stopping.monitor))
    except ValueError:
        return {}, None
    found, latest = {}, None
    for look in looks[-_MOST_INTERVALS:]:
        if (trial := now if look == course.stop.look else _trial(course, look)) is not None:
            with contextlib.suppress(NoInterval):
                found[look], latest = Interval(*repeated_limits(trial, "two-sided")), trial
    return found, None if latest is None else repeated_level(latest, "two-sided")


def _scale_of_z(trial: StoppedTrial | None) -> dict[str, Any]:
    """Unless the data have an exact law, z's mean is the `straightened` theta over `error`."""
    if trial is None:
        return {"exact": False, "rate": None, "error": math.nan}
    observed, null, rate = trial.observed, trial.stopping.null, None
    with np.errstate(all="ignore"):
        seen = observed.monitored()
        z, other, error = seen.z[0], observed.reported(), seen.z_error[0]
        if observed.error_moves:
            if trial.estimand.ratio:
                binary = trial.estimand.statistic.arm_law is not None
                rate = float(seen.mean[0, 0]) if binary else _NO_CEILING
            if abs(z) < _SMALL_Z:
                other = null + _SMALL_Z * trial.standard_error
                z -= observed.z_at(other)[0]
            error = (straightened(other, rate) - straightened(null, rate)) / z
    return {"exact": trial.model.law is not None, "rate": rate, "error": float(error)}


def _rows(stopping: Stopping, model: Model, seen: Measures, count: int) -> dict[str, list[Any]]:
    scale, unknown = stopping.decision.scale(seen), np.full(count, np.nan)
    read = stopping.decision.reads_monitor
    columns = {"estimate": seen.estimate if read else unknown, "z": seen.z if read else unknown}
    with np.errstate(all="ignore"):
        if scale.name != "z":
            columns[scale.name] = scale.of(seen) if count else unknown
    if scale.bounds is not None:
        columns["lower"], columns["upper"] = scale.bounds
    if stopping.futility is not None:
        columns["futility"] = stopping.futility.bounds
    schedule = stopping.schedule
    looks = schedule.looks[:count]
    sizes = {schedule.heading: list(map(label, looks)) if schedule.dated else looks.tolist()}
    own = {name: values[:count] for name, values in model.by_look().items()}
    return sizes | own | {name: values[:count].tolist() for name, values in columns.items()}


def _arms(
    course: Course, trial: StoppedTrial | None, known: list[str]
) -> tuple[ArmTable, list[str]]:
    """With intervals and further warnings, if there is a `trial`."""
    _, model, (look, _, _) = course
    if trial is None:
        found = (model.cut(look) if look >= 0 else model).comparisons()
        return arm_table(found, look, [None] * len(found.trajectories)), []
    test = JointTest(trial, math.nan)
    intervals, warnings = joint_intervals(test, known)
    return arm_table(test.comparisons, look, intervals), warnings


def _status(course: Course, stopped: bool, boundary: str | None) -> str:
    stopping, model, (look, verdict, _) = course
    schedule = stopping.schedule
    events = " events" * (schedule.unit is Unit.EVENTS)
    if look < 0:
        first = f"The first is at {schedule.label(0)}{events}."
        return f"No look yet, after {model.size_in_words()}. {first}"
    at = f"look {look + 1:,} of {len(schedule):,} ({model.look_in_words(look)})"
    if stopped and verdict != FUTILE:
        where = f", on the {boundary} boundary" if boundary else ""
        text = f"Stopped at {at}{where if verdict else ', with no boundary reached'}."
    else:
        futile = f"At a futility bound at {at}. It does not bind, so the study may stop or go on."
        text = futile if stopped else f"Not stopped at {at}."
        text += f" The next look is at {schedule.label(look + 1)}{events}."
    if extra := model.overrun(look):
        text += f" {model.overrun_in_words(extra)[1]} were left out."
    return text


def interim(data: Any, rule: StoppingRule) -> InterimReport:
    """Has the rule stopped, and how does the study look so far?

    It reads the data up to the stop, or else up to the latest look that they reach. Looking does no
    harm: the repeated intervals hold at all the looks at once.

    Parameters
    ----------
    data, rule
        As for `confidence_interval` or `compare_arms`.

    Returns
    -------
    InterimReport

    Examples
    --------
    >>> rule = sb.GroupSequential.obrien_fleming([50, 100], alpha=0.05)
    >>> report = sb.interim(sb.Summaries([0.3], [0.14]), rule)
    >>> report.stopped, report.next_look, round(report.conditional_power(), 2)
    (False, 100, 0.93)
    """
    stopping = checked_rule(rule)
    sample = as_sample(data, stopping.reads(stopping.subject))
    model = stopping.model(sample, stopping.subject).so_far()
    seen = model.trajectory()
    stop = stopping.first_stop(seen)
    course = Course(stopping, model, stop or Stop(len(seen.z) - 1, 0, 0.0))
    look, verdict, _ = course.stop
    count, boundary = look + 1, None
    if verdict:
        boundary = (None, "upper", "lower")[stopping.sides(np.array([verdict]), seen.z[[look]])[0]]
    rows = _rows(stopping, model, seen, count)
    estimated = np.flatnonzero(~np.isnan(rows["estimate"])).tolist()
    trial = _trial(course, look) if look in estimated else None
    intervals, level = _repeated(course, sample, estimated, trial)
    paragraphs = [
        ["Status", _status(course, bool(stop), boundary)],
        ["Rule", rule_in_words(stopping)],
    ]
    warnings = trial.model.warnings(look, bool(model.law)) if trial else model.misreadings()
    arms, several = None, sample.kind is SeveralTreatments
    if several or isinstance(data, ManyArms):
        arms, more = _arms(course, trial if level is not None else None, warnings)
        warnings = warnings + more
    if level is not None:
        text = (
            f"The repeated intervals hold at all the looks{' and for all treatments' * several} at "
            f"once, with level {percent(level)}."
        )
        paragraphs.append(["Intervals", text + " Each look's row is that of its leader." * several])
    for warning in warnings:
        warn(warning)
        paragraphs.append(["Warning", warning])
    return InterimReport(
        rule=rule,
        stopped=stop is not None,
        boundary=boundary,
        look=count,
        next_look=rule.looks[count].item() if stop is None or verdict == FUTILE else None,
        z=rows["z"][-1] if count else math.nan,
        estimate=rows["estimate"][-1] if count else math.nan,
        repeated_interval=intervals.get(look),
        confidence_level=level,
        rows=rows | {"repeated interval": list(map(intervals.get, range(count)))},
        arms=arms,
        _basis=_scale_of_z(trial),
        _paragraphs=paragraphs,
        _title=stopping.monitor.name,
        _course=course,
    )
