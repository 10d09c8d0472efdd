"""The monitoring report of a study that may not have stopped."""

import math
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, warn
from seqboot._models import Measures, Model, Unit, label
from seqboot._text import percent
from seqboot.inference._interim_report import Course, InterimReport
from seqboot.inference._prepare import checked_method, checked_rule
from seqboot.inference._summary import rule_in_words
from seqboot.inference._values import Interval
from seqboot.methods._procedure import Question
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.exact._repeated import Repeated, repeated_level, repeated_limits
from seqboot.rules._base import StoppingRule
from seqboot.rules._decision import FUTILE
from seqboot.rules._stopping import Stop, Stopping
from seqboot.samples._rows import as_sample

_MOST_INTERVALS = 400  # the latest looks; each takes a pass over its data


def _until(model: Model, look: int) -> Model:
    return model.cut(look) if model.overrun(look) else model


def _trial(stopping: Stopping, model: Model, look: int) -> StoppedTrial | None:
    """None if the data at this look give no estimate."""
    try:
        return StoppedTrial(stopping, _until(model, look), Stop(look, 0, 0.0), 0)
    except NoInterval:
        return None


def _repeats(question: Question) -> bool:
    try:
        checked_method(Repeated(), question)
    except ValueError:
        return False
    return True


def _interval(trial: StoppedTrial | None) -> Interval | None:
    try:
        return None if trial is None else Interval(*repeated_limits(trial, "two-sided"))
    except NoInterval:
        return None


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


def _status(course: Course, stop: Stop | None, side: int) -> str:
    stopping, model, (look, verdict, _) = course
    schedule = stopping.schedule
    at = (
        f"look {look + 1:,} of {len(schedule):,} ({model.look_in_words(look)})" if look >= 0 else ""
    )
    text = f"Not stopped at {at}." if at else f"No look yet, after {model.size_in_words()}."
    if verdict == FUTILE:
        text = f"At a futility bound at {at}. It does not bind, so the study may stop or go on."
    elif stop is not None:
        where = (
            ", with no boundary reached" * (not verdict),
            ", on the upper boundary",
            ", on the lower boundary",
        )
        text = f"Stopped at {at}{where[side]}."
    if stop is None or verdict == FUTILE:
        events = " events" * (schedule.unit is Unit.EVENTS)
        text += f" The next look is at {schedule.label(look + 1)}{events}."
    if look >= 0 and (extra := model.overrun(look)):
        text += f" {model.overrun_in_words(extra)[1]} were left out."
    return text


def interim(data: Any, rule: StoppingRule) -> InterimReport:
    """Has the rule stopped, and how does the study look so far?

    It reads the data up to the stop, or else up to the latest look that they reach. Looking does no
    harm: the repeated intervals hold at all the looks at once.

    Parameters
    ----------
    data, rule
        As for `confidence_interval`.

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
    model = stopping.model(sample, stopping.subject)
    seen = model.trajectory()
    stop = stopping.first_stop(seen)
    latest = stop or Stop(len(seen.z) - 1, 0, 0.0)
    look, count, read = latest.look, latest.look + 1, stopping.decision.reads_monitor
    side = (
        int(stopping.sides(np.array([latest.verdict]), seen.z[[look]])[0]) if stop and read else 0
    )
    rows, intervals, level = _rows(stopping, model, seen, count), list[Any]([None] * count), None
    known = np.flatnonzero(np.isfinite(seen.estimate[:count]))[-_MOST_INTERVALS:].tolist()
    trial = _trial(stopping, model, look) if read and look in known[-1:] else None
    if read and _repeats(Question.of(sample, stopping, stopping.monitor)):
        for k in known:
            one = trial if k == look else _trial(stopping, model, k)
            intervals[k] = _interval(one)
            level = (
                level if one is None or (level and k < look) else repeated_level(one, "two-sided")
            )
    course = Course(stopping, model, latest)
    lines = [
        ("Status", _status(course, stop, side)),
        ("Rule", rule_in_words(stopping)),
    ]
    if level is not None:
        text = f"The repeated intervals hold at all the looks at once, with level {percent(level)}."
        lines.append(("Intervals", text))
    warnings = model.misreadings()
    if trial is not None:
        warnings = trial.model.warnings(look, model.law is not None)
    for warning in warnings:
        warn(warning)
    goes_on = stop is None or stop.verdict == FUTILE
    error = float(seen.z_error[look]) if count and read else math.nan
    return InterimReport(
        rule=rule,
        stopped=stop is not None,
        boundary=(None, "upper", "lower")[side],
        look=count,
        next_look=rule.looks[count].item() if goes_on else None,
        z=rows["z"][-1] if count else math.nan,
        estimate=rows["estimate"][-1] if count else math.nan,
        repeated_interval=intervals[-1] if count else None,
        confidence_level=level,
        rows=rows | {"repeated interval": intervals},
        _basis={"error": error, "exact": model.law is not None},
        _paragraphs=[*map(list, lines), *(["Warning", warning] for warning in warnings)],
        _title=stopping.monitor.name,
        _course=course,
    )
