"""The commands. Each yields the text to print."""

import json
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from seqboot import inference, plot
from seqboot._checks import MAX_RESAMPLES, integer
from seqboot._described import changed
from seqboot._messages import Message
from seqboot.cli._choices import METHODS
from seqboot.cli._errors import UsageError
from seqboot.cli._flags import given, options, refuse
from seqboot.cli._picture import Panel, check_picture, save_picture
from seqboot.cli._planning import Planning, forecast_from
from seqboot.cli._sections import with_sections
from seqboot.cli._size import with_size
from seqboot.cli._sources import Planned, Source, source_from
from seqboot.cli._wording import Wording
from seqboot.cli.rules._experiment import Experiment
from seqboot.cli.rules._parameter import secondary_from
from seqboot.cli.rules._plan import Kept
from seqboot.cli.rules._rule import ONLINE
from seqboot.inference._prepare import checked_parameter, checked_rule
from seqboot.inference._scorecard import checked_metrics
from seqboot.methods import IntervalMethod
from seqboot.methods._default import default_method
from seqboot.methods._procedure import Question
from seqboot.parameters import Parameter
from seqboot.plot._intervals import size_of_card
from seqboot.rules import StoppingRule
from seqboot.samples._rows import as_sample
from seqboot.study import Calibration, Timeline
from seqboot.study._paper import paper_tables


def _prepared(source: Source) -> Experiment:
    """The source is left in the arguments, so that messages can give its lines."""
    source.arguments.source = source
    if source.arguments.plot is not None:
        check_picture(source.arguments.plot)
    experiment = Experiment(source)
    source.rule_looks = experiment.rule.looks
    return experiment


def _refuse_idle_alternative(arguments: Namespace, reason: str) -> None:
    """Where the flag can only choose the sides of bounds that are computed."""
    spends = (given(x, "--alpha") and not given(x, *ONLINE) for x in with_sections(arguments))
    if arguments.alternative not in (None, "two-sided") and not any(spends):
        raise UsageError(f"--alternative would change nothing, as {reason}.")


def _draw(
    source: Source, subject: Any, plots: Sequence[Callable[..., Any]], **of_arms: Any
) -> None:
    """Save any picture. Data that have arms are drawn too, with these options."""
    if source.arguments.plot is None:
        return
    panels = [Panel(partial(draw, subject)) for draw in plots]
    save_picture(source.arguments.plot, panels + source.panels(subject, **of_arms))


def _shown(arguments: Namespace, subject: Any, extended: dict[str, Any] | None = None) -> str:
    """A rule, result or report as text or JSON. The command may have `extended` its stored form."""
    stored = subject._with_messages() if hasattr(subject, "_with_messages") else subject.to_dict()
    in_flags = Wording(arguments.source.lines).of(extended or stored)
    if arguments.json:
        return json.dumps(in_flags, indent=2, allow_nan=False)
    return str(subject if in_flags == stored else subject.from_dict(in_flags))


def _method(
    arguments: Namespace, data: Any, rule: StoppingRule, parameter: Parameter | None
) -> IntervalMethod | None:
    method = None if arguments.method is None else METHODS[arguments.method]()
    if arguments.resamples is None:
        return method
    stopping = checked_rule(rule)
    estimand = checked_parameter(parameter, stopping)
    sample = as_sample(data, stopping.reads(estimand))
    method = method or default_method(Question.of(sample, stopping, estimand))
    if not hasattr(method, "n_resamples"):
        raise ValueError(
            Message("`{method!r}` does not resample; leave out `n_resamples=`.", method=method)
        )
    count = integer("n_resamples", arguments.resamples, most=MAX_RESAMPLES)
    return changed(method, n_resamples=count)


def _request(arguments: Namespace) -> dict[str, Any]:
    shared = options(arguments, "--overrun", "--workers")
    return {"confidence_level": arguments.level, "rng": arguments.seed, **shared}


def interval(arguments: Namespace) -> Iterator[str]:
    """The result of `confidence_interval`, or with several treatments of `compare_arms`."""
    source = source_from(arguments)
    experiment = _prepared(source)
    rule, parameter = experiment.rule, experiment.reported or secondary_from(arguments)
    if several := source.n_treatments > 1:
        refuse(arguments, ["--secondary"], "cannot go with several treatments")
        _refuse_idle_alternative(arguments, "the intervals of several treatments have two sides")
    request = {"method": _method(arguments, source.data, rule, parameter), **_request(arguments)}
    if several:
        comparison = inference.compare_arms(source.data, rule, **request)
        _draw(source, comparison, [plot.path, plot.forest], rule=rule)
        yield _shown(arguments, comparison)
        return
    request |= options(arguments, "--alternative")
    result = inference.confidence_interval(source.data, rule, parameter=parameter, **request)
    beside = plot.intervals if result._live().inference.tails is None else plot.pvalue_function
    _draw(source, result, [plot.path, beside], rule=rule, parameter=parameter)
    yield _shown(arguments, result)


def scorecard(arguments: Namespace) -> Iterator[str]:
    """Every metric's interval."""
    experiment = _prepared(source := source_from(arguments))
    if source.n_treatments > 1:
        raise UsageError("A scorecard takes one treatment. For several, run seqboot interval.")
    metrics = experiment.metrics()
    card = inference.scorecard(
        source.data,
        experiment.rule,
        metrics,
        method=None if arguments.method is None else METHODS[arguments.method](),
        n_resamples=arguments.resamples,
        **_request(arguments),
        **options(arguments, "--alternative", "--simultaneous"),
    )
    if arguments.plot is not None:
        save_picture(arguments.plot, [Panel(partial(plot.intervals, card), size_of_card(card))])
    yield _shown(arguments, card)


def interim(arguments: Namespace) -> Iterator[str]:
    """The monitoring report."""
    source = source_from(arguments)
    _refuse_idle_alternative(arguments, "the rule has its bounds")
    rule = _prepared(source).rule
    report = inference.interim(source.data, rule)
    extended, forecast = with_size(report, arguments), forecast_from(report, arguments)
    if arguments.forecast is not None and arguments.json:
        extended["forecast"] = forecast and forecast._with_messages()
    plots: list[Any] = [plot.path] if report.arms is None else [plot.path, plot.forest]
    _draw(source, report, plots, rule=rule)
    yield _shown(arguments, report, extended)
    if forecast is not None and not arguments.json:
        yield _shown(arguments, forecast)


def _planned(source: Source, found: Timeline | Calibration) -> Iterator[str]:
    """Its JSON holds the rule, and so serves as a plan."""
    arguments = source.arguments
    timeline = found.timeline if isinstance(found, Calibration) else found
    if arguments.plot is not None:
        panels = partial(plot.boundaries, found.rule), partial(plot.timeline, timeline)
        save_picture(arguments.plot, list(map(Panel, panels)))
    if not arguments.json:
        yield _shown(arguments, found.rule)
    yield _shown(arguments, found)


def design(arguments: Namespace) -> Iterator[str]:
    """The rule's table of bounds, and any metrics or timeline."""
    planning = Planning(arguments)
    if given(arguments, "--rule", *ONLINE):
        _refuse_idle_alternative(arguments, "the rule has its bounds")
    elif not given(arguments, "--alpha"):
        refuse(arguments, ["--n-treatments"], "also needs --spending and --alpha")
    experiment = _prepared(source := Planned(arguments))
    rule = experiment.rule
    if planning.wanted:
        if experiment.has_metrics():
            raise UsageError(f"{planning.wanted[0]} cannot go with --metric.")
        yield from _planned(source, planning.of(rule))
        return
    plan = Kept(rule, checked_metrics(experiment.metrics())) if experiment.has_metrics() else rule
    _draw(source, rule, [plot.boundaries])
    yield _shown(arguments, plan)


def tables(arguments: Namespace) -> Iterator[str]:
    """The paper's tables, each as soon as it is computed."""
    keywords = {
        "tables": arguments.table,
        "n_trials": arguments.trials,
        "n_resamples": arguments.resamples,
        "rng": arguments.seed,
        "workers": arguments.workers,
    }
    return paper_tables(**{name: value for name, value in keywords.items() if value is not None})


COMMANDS = {run.__name__: run for run in (interval, scorecard, interim, design, tables)}
