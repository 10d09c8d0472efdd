"""The monitoring report of a study that may not have stopped."""

import contextlib
import math
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, warn
from seqboot._models import Measures, Model, Unit, label
from seqboot._models.staged._model import StagedModel
from seqboot._text import percent
from seqboot.inference._arm_table import ArmTable, arm_table, joint_intervals
from seqboot.inference._prepare import checked_method, checked_rule, with_sorting
from seqboot.inference._values import BOUNDARIES, Interval
from seqboot.inference.monitoring._interim_report import InterimReport, Monitoring
from seqboot.inference.monitoring._scale_of_z import ScaleOfZ
from seqboot.methods._procedure import Question
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.exact._fixed_tests import fixed_test
from seqboot.methods.exact._joint import JointTest
from seqboot.methods.exact._repeated import Repeated, repeated_level, repeated_limits
from seqboot.rules._base import StoppingRule
from seqboot.rules._decision import FUTILE
from seqboot.rules._stopping import Stop, Stopping
from seqboot.samples._rows import ManyArms, as_sample
from seqboot.samples._sample import Sample, SeveralTreatments

_MOST_INTERVALS = 400  # the latest looks; each takes a pass over its data


def _trial(monitoring: Monitoring, look: int) -> StoppedTrial | None:
    """The data as they stood at this look; None if they give no estimate."""
    stopping, model, _ = monitoring
    try:
        cut = model.cut(look) if model.overrun(look) else model
        return StoppedTrial(stopping, cut, Stop(look, 0, 0.0), 0)
    except NoInterval:
        return None


def _repeated(
    monitoring: Monitoring, sample: Sample, looks: list[int], now: StoppedTrial | None
) -> tuple[dict[int, Interval], float | None]:
    """The intervals of those looks that have one, and their level. `now` is the latest look."""
    try:
        checked_method(
            Repeated(), Question.of(sample, monitoring.stopping, monitoring.stopping.monitor)
        )
    except ValueError:
        return {}, None
    found, latest = {}, None
    for look in looks[-_MOST_INTERVALS:]:
        if (trial := now if look == monitoring.stop.look else _trial(monitoring, look)) is not None:
            with contextlib.suppress(NoInterval):
                limits = repeated_limits(fixed_test(trial), "two-sided")
                found[look], latest = Interval(*limits), trial
    return found, None if latest is None else repeated_level(latest, "two-sided")


def _rows(stopping: Stopping, model: Model, seen: Measures, count: int) -> dict[str, list[Any]]:
    scale, unknown = stopping.decision.scale(seen), np.full(count, np.nan)
    read = stopping.decision.reads_monitor
    columns = {"estimate": seen.estimate if read else unknown, "z": seen.z if read else unknown}
    if isinstance(model, StagedModel) and model.sample.kind is not SeveralTreatments:
        columns = {"estimate": seen.estimate, "stage z": model.stage_z, "z": seen.z}
    with np.errstate(all="ignore"):
        if scale.name != "z":
            columns[scale.name] = scale.of(seen) if count else unknown
    if scale.bounds is not None:
        columns["lower"], columns["upper"] = scale.bounds
    if stopping.futility is not None:
        columns["futility"] = stopping.futility.bounds
    columns |= stopping.further_columns(seen)
    schedule = model.plan.schedule
    looks = schedule.looks[:count]
    sizes = {schedule.heading: list(map(label, looks)) if schedule.dated else looks.tolist()}
    own = {name: values[:count] for name, values in model.remarks.by_look().items()}
    return sizes | own | {name: values[:count].tolist() for name, values in columns.items()}


def _arms(
    monitoring: Monitoring, trial: StoppedTrial | None, known: list[str]
) -> tuple[ArmTable, list[str]]:
    """With intervals and further warnings, if there is a `trial`."""
    _, model, (look, _, _) = monitoring
    if trial is None:
        found = (model.cut(look) if look >= 0 else model).comparisons()
        return arm_table(found, look, [None] * len(found.trajectories)), []
    test = JointTest(trial, math.nan)
    intervals, warnings = joint_intervals(test, known)
    return arm_table(test.comparisons, look, intervals), warnings


def _boundary(monitoring: Monitoring, sample: Sample, seen: Measures) -> str | None:
    """For a rule that does not read its monitor, that is still what gives a stop its side."""
    stopping, _, (look, verdict, _) = monitoring
    if not stopping.decision.reads_monitor:
        try:
            seen = stopping.model(sample, stopping.monitor).trajectory()
        except ValueError:  # it need not suit the data
            return None
    return BOUNDARIES[stopping.sides(np.array([verdict]), seen.z[[look]])[0]]


def _status(monitoring: Monitoring, stopped: bool, boundary: str | None) -> str:
    stopping, model, (look, verdict, _) = monitoring
    schedule = model.plan.schedule
    events = " events" if schedule.unit is Unit.EVENTS else ""
    if look < 0:
        first = f"The first is at {schedule.label(0)}{events}."
        return f"No look yet, after {model.remarks.size()}. {first}"
    at = f"look {look + 1:,} of {len(schedule):,} ({model.remarks.look(look)})"
    if stopped and verdict != FUTILE:
        where = f", {stopping.side_in_words(boundary)}" if boundary else ""
        text = f"Stopped at {at}{where if verdict else ', with no boundary reached'}."
        text += stopping.causes(model, monitoring.stop)
    else:
        futile = f"At a futility bound at {at}. It does not bind, so the study may stop or go on."
        text = futile if stopped else f"Not stopped at {at}."
        text += f" The next look is at {schedule.label(look + 1)}{events}."
    if extra := model.overrun(look):
        text += f" {model.remarks.overrun(extra)[1]} were left out."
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
    model = stopping.model(sample, stopping.subject_of(sample)).so_far()
    seen = model.watched()
    stop = stopping.first_stop(seen)
    monitoring = Monitoring(stopping, model, stop or Stop(len(seen.z) - 1, 0, 0.0))
    look, verdict, _ = monitoring.stop
    count, boundary = look + 1, _boundary(monitoring, sample, seen) if verdict else None
    rows = _rows(stopping, model, seen, count)
    estimated = np.flatnonzero(~np.isnan(rows["estimate"])).tolist()
    trial = _trial(monitoring, look) if look in estimated else None
    idle = model.idle_looks() if count else None
    usable = [one for one in estimated if idle is None or not idle[one]]
    intervals, level = _repeated(monitoring, sample, usable, trial)
    paragraphs = [
        ["Status", _status(monitoring, bool(stop), boundary)],
        ["Rule", stopping.described()],
    ]
    if trial is not None:
        paragraphs += [list(line) for line in trial.model.remarks.arms(look)]
    warnings = (
        with_sorting(trial.model.remarks.warnings(look, bool(model.law)), trial.model, model)
        if trial
        else model.remarks.misreadings()
    )
    arms, several = None, sample.kind is SeveralTreatments
    if several or isinstance(data, ManyArms):
        arms, more = _arms(monitoring, trial if level is not None else None, warnings)
        warnings = warnings + more
    if level is not None:
        scope = "all the looks and for all treatments" if several else "all the looks"
        text = f"The repeated intervals hold at {scope} at once, with level {percent(level)}."
        if several:
            text += " Each look's row is that of its leader."
        paragraphs.append(["Intervals", text])
    for warning in warnings:
        warn(warning)
        paragraphs.append(["Warning", warning])
    return InterimReport(
        rule=rule,
        stopped=stop is not None,
        boundary=boundary,
        stopped_by=stopping.stopped_by(model, monitoring.stop),
        look=count,
        next_look=model.plan.looks[count].item() if stop is None or verdict == FUTILE else None,
        z=rows["z"][-1] if count else math.nan,
        estimate=rows["estimate"][-1] if count else math.nan,
        repeated_interval=intervals.get(look),
        confidence_level=level,
        rows=rows | {"repeated interval": list(map(intervals.get, range(count)))},
        arms=arms,
        _basis=(ScaleOfZ() if trial is None else ScaleOfZ.of(trial)).beside(model),
        _paragraphs=paragraphs,
        _title=stopping.monitor.name,
        _monitoring=monitoring,
        _sample=sample,
    )
