"""Applies the rule to the data, and deals with data that end too soon or go on too long."""

from __future__ import annotations

from typing import Any

import numpy as np

from seqboot._checks import instance
from seqboot.methods._base import IntervalMethod
from seqboot.methods._default import default_method
from seqboot.parameters._base import Parameter
from seqboot.parameters._model import Look, Model
from seqboot.rules._base import Stop, StoppingRule
from seqboot.rules._looks import label
from seqboot.samples._sample import Sample

OVERRUN_MODES = ("raise", "ignore", "include")


def checked_rule(rule: Any) -> StoppingRule:
    """A rule that is ready for use."""
    instance("rule", rule, StoppingRule, "FixedSample(n)")._plan(False)
    return rule


def checked_parameter(parameter: Any, rule: StoppingRule) -> Parameter:
    """The monitored parameter, unless another is given."""
    if parameter is None or instance("parameter", parameter, Parameter, "Mean()") == rule.monitor:
        return rule.monitor
    return parameter


def checked_method(
    method: Any, sample: Sample, rule: StoppingRule, parameter: Parameter
) -> IntervalMethod:
    """The method to use, known to have a meaning for this rule and parameter."""
    rule._check_subject(sample, parameter)
    if method is None:
        method = default_method(sample, rule, parameter)
    instance("method", method, IntervalMethod, "Hybrid()")._check_sample(sample)
    return method._for(rule, parameter)


def _not_stopped(rule: StoppingRule, model: Model, course: Look) -> ValueError:
    reached = len(course.z)
    state = "they do not reach the first look"
    if reached:
        state = f"at look {reached} ({label(rule.looks[reached - 1])}), z = {course.z[-1]:.4g}"
        if np.isnan(course.z[-1]) and rule._reads_monitor():
            state = "the data have no spread, so z is undefined"
    return ValueError(
        f"The rule has not stopped after {model.size_in_words()}: {state}. The next look "
        f"is at {label(rule.looks[reached])}. If the study ended here for reasons unrelated to its "
        "results, analyse it with rule.truncated(n). For an interval that is valid at an interim "
        "look, use method=Repeated()."
    )


def _latest(rule: StoppingRule, course: Look) -> Stop:
    """The last look that the data reach, whether or not they stop there."""
    index = len(course.z) - 1
    last = course._path(index)
    last.n = course.n[index:]
    return rule._first_stop(last, index) or Stop(index, 0, 0.0)


def stopped(
    rule: StoppingRule, model: Model, overrun: str, needs_stop: bool = True
) -> tuple[Model, Stop, int]:
    """The model of the data to analyse, where they stopped, and how much came after."""
    course = model.course()
    stop = rule._first_stop(course)
    if not needs_stop and len(course.z) and (stop is None or overrun != "ignore"):
        stop = _latest(rule, course)
    if stop is None:
        raise _not_stopped(rule, model, course)
    extra = model.overrun(stop.look)
    if extra and overrun == "raise":
        where = "The rule stopped at" if needs_stop else "The last look reached is"
        raise ValueError(
            f"{where} look {stop.look + 1} ({label(rule.looks[stop.look])}), but the data go on "
            f'for {model.overrun_in_words(extra)[0]}. Pass overrun="ignore" to cut them there, or '
            'overrun="include" if they were already under way and should count.'
        )
    return model.cut(stop.look) if extra and overrun == "ignore" else model, stop, extra
