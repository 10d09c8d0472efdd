"""The commands. Each yields the text to print."""

import dataclasses
import json
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from seqboot import plot
from seqboot._checks import MAX_RESAMPLES, integer
from seqboot._described import changed
from seqboot.cli._choices import METHODS
from seqboot.cli._errors import UsageError
from seqboot.cli._file import read_observations
from seqboot.cli._parser import given, refuse, require
from seqboot.cli._picture import check_picture, save_picture
from seqboot.cli._rule import rule_from
from seqboot.cli._wording import in_flags
from seqboot.inference import IntervalResult, confidence_interval
from seqboot.inference._prepare import checked_rule
from seqboot.methods import IntervalMethod
from seqboot.methods._default import default_method
from seqboot.methods._procedure import Question
from seqboot.rules import StoppingRule
from seqboot.samples import Summaries
from seqboot.samples._rows import as_sample
from seqboot.study._paper import paper_tables

_FILE_FLAGS = ("--column", "--arm", "--control", "--decimal", "--sheet")


def _json(subject: IntervalResult | StoppingRule) -> str:
    return json.dumps(subject.to_dict(), indent=2, allow_nan=False)


def _data(arguments: Namespace) -> Any:
    """The data. The lines of a file's observations are left in `arguments`, for messages."""
    require(arguments, "--estimates", "--standard-errors")
    if arguments.estimates is not None:
        if arguments.file is not None:
            raise UsageError(f"Got both the file {arguments.file} and --estimates; give one.")
        refuse(arguments, _FILE_FLAGS, "is for a file, so it cannot go with --estimates")
        refuse(arguments, ["--sigma"], "is not needed, as --standard-errors gives the precision")
        return Summaries(arguments.estimates, arguments.standard_errors, look=arguments.look)
    if arguments.file is None:
        raise UsageError(
            "Give a FILE (- for standard input), or --estimates and --standard-errors."
        )
    refuse(arguments, ["--look"], "is for --estimates; the sizes at the looks are --looks")
    if given(arguments, "--control"):
        require(arguments, "--control", "--arm")
    if given(arguments, "--arm"):
        require(arguments, "--arm", "--column")
    options = {flag[2:]: getattr(arguments, flag[2:]) for flag in _FILE_FLAGS}
    data, arguments.lines = read_observations(arguments.file, **options)
    return data


def _method(arguments: Namespace, data: Any, rule: StoppingRule) -> IntervalMethod | None:
    method = None if arguments.method is None else METHODS[arguments.method]()
    if arguments.resamples is None:
        return method
    stopping = checked_rule(rule)
    sample = as_sample(data, stopping.reads(stopping.monitor))
    method = method or default_method(Question.of(sample, stopping, stopping.monitor))
    if not hasattr(method, "n_resamples"):
        raise ValueError(f"{method!r} does not resample; leave out n_resamples=.")
    count = integer("n_resamples", arguments.resamples, most=MAX_RESAMPLES)
    return changed(method, n_resamples=count)


def _summary(result: IntervalResult) -> str:
    words = result._words()
    words["lines"] = [
        [name, in_flags(text) if name == "Warning" else text] for name, text in words["lines"]
    ]
    return dataclasses.replace(result, _stored_words=words).summary()


def interval(arguments: Namespace) -> Iterator[str]:
    """The result of `confidence_interval`."""
    rule = rule_from(arguments)
    if arguments.plot is not None:
        check_picture(arguments.plot)
    data = _data(arguments)
    result = confidence_interval(
        data,
        rule,
        method=_method(arguments, data, rule),
        confidence_level=arguments.level,
        alternative=arguments.alternative,
        overrun=arguments.overrun,
        rng=arguments.seed,
    )
    if arguments.plot is not None:
        beside = plot.intervals if result._live().inference.tails is None else plot.pvalue_function
        save_picture(arguments.plot, result, [plot.path, beside])
    yield _json(result) if arguments.json else _summary(result)


def design(arguments: Namespace) -> Iterator[str]:
    """The rule's table of bounds."""
    rule = rule_from(arguments)
    if arguments.plot is not None:
        check_picture(arguments.plot)
        save_picture(arguments.plot, rule, [plot.boundaries])
    yield _json(rule) if arguments.json else str(rule)


def tables(arguments: Namespace) -> Iterator[str]:
    """The paper's tables, each as soon as it is computed."""
    options = {
        "tables": arguments.table,
        "n_trials": arguments.trials,
        "n_resamples": arguments.resamples,
        "rng": arguments.seed,
        "workers": arguments.workers,
    }
    return paper_tables(**{name: value for name, value in options.items() if value is not None})


COMMANDS = {"interval": interval, "design": design, "tables": tables}
