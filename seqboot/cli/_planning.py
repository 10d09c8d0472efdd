"""The timeline of a survival trial that is designed, and the forecast for one that runs."""

import argparse
import math
from argparse import Namespace

from seqboot._checks import positive
from seqboot.cli._errors import doubt
from seqboot.cli._flags import SWITCH, given, number, numbers, options, refuse, require
from seqboot.cli._wording import respelled
from seqboot.inference import Forecast, InterimReport
from seqboot.rules import StoppingRule
from seqboot.study import Calibration, SurvivalPopulation, Timeline

_POPULATION = (
    *("--rates", "--starts", "--patients", "--dropout-hazard", "--effect-start"),
    *("--control-median", "--control-hazards", "--hazard-starts"),
)
_OF_A_STUDY = ("--trials", "--seed", "--workers")
_OF_A_FORECAST = ("--patients", "--rate", "--lag")


def add_population(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the patients and the length of a survival trial",
        "Give --rates, the control's survival, and --patients or --finish-by, all in one unit\n"
        "of time. The rule's looks count events, or with --clock time are times.",
    ).add_argument
    add("--hazard-ratio", type=number, metavar="H", help="the true one; with --power, the effect")
    add("--rates", type=numbers, metavar="R,R", help="patients who enter in a unit of time")
    add("--starts", type=numbers, metavar="T,T", help="when each of those starts, from 0")
    add("--patients", type=number, metavar="N", help="how many enter, both arms together")
    add("--finish-by", type=number, metavar="T", help="or find the fewest who finish by then")
    add("--control-median", type=number, metavar="T", help="that of exponential times")
    add("--control-hazards", type=numbers, metavar="H,H", help="or hazards that change")
    add("--hazard-starts", type=numbers, metavar="T,T", help="when each starts, since entry")
    add("--effect-start", type=number, metavar="T", help="the effect starts so long after entry")
    add("--dropout-hazard", type=number, metavar="H", help="alike in both arms (default: 0)")
    add("--calibrate", **SWITCH, help="simulate the power, and correct the events for it")
    add("--trials", type=number, metavar="N", help="for each simulation (default: 20000)")
    add("--seed", type=number, metavar="S", help="makes that repeatable")
    add("--workers", type=number, metavar="N", help="threads (default: 1)")


def add_forecast(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the date of a look that counts events").add_argument
    add(
        "--forecast",
        type=number,
        nargs="?",
        const=[],
        metavar="K",
        help="foretell that of the next look, or of look K",
    )
    add("--patients", type=number, metavar="N", help="how many the trial will have in all")
    add("--rate", type=number, metavar="R", help="entries to come in a day or unit of time")
    add("--lag", type=number, metavar="T", help="those censored within T of the end are followed")
    add("--level", type=number, metavar="L", help="of its interval (default: 0.95)")
    add("--seed", type=number, metavar="S", help="makes it repeatable")


class Planning:
    """Takes what is its own from the flags of a design, before the rule is made of the rest."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments, self._allocation = arguments, arguments.allocation
        self.wanted = given(arguments, *_POPULATION, "--finish-by", "--calibrate")
        if not arguments.calibrate:
            refuse(arguments, _OF_A_STUDY, "needs --calibrate")
        if given(arguments, "--effect", "--hazard-ratio") == ["--hazard-ratio"] and arguments.power:
            ratio = positive("hazard_ratio", arguments.hazard_ratio)
            arguments.effect, arguments.hazard_ratio = math.log(ratio) - (arguments.null or 0), None
            arguments.clock = arguments.clock or "events"
        if not self.wanted:
            refuse(arguments, ["--hazard-ratio"], "needs --rates, or --power in place of --effect")
            return
        require(arguments, *dict.fromkeys([self.wanted[0], "--rates"]))
        if arguments.calibrate:
            refuse(arguments, ["--hazard-ratio"], "is the design's own under --calibrate")
        if arguments.finish_by is not None:
            refuse(arguments, ["--patients"], "cannot go with --finish-by, which finds them")
        if arguments.effect is None:
            arguments.allocation = None  # the bounds of one treatment do not depend on it
        else:
            arguments.clock = arguments.clock or "events"

    def of(self, rule: StoppingRule) -> Timeline | Calibration:
        arguments, allocation = self._arguments, self._allocation
        if allocation is None:
            allocation = rule._as_contract.allocation or 1.0
        population = SurvivalPopulation(allocation=allocation, **options(arguments, *_POPULATION))
        if not arguments.calibrate:
            return population.timeline(rule, **options(arguments, "--hazard-ratio", "--finish-by"))
        keywords = options(arguments, "--finish-by", "--workers")
        if arguments.trials is not None:
            keywords["n_trials"] = arguments.trials
        return population.calibrate(rule, rng=arguments.seed, **keywords)


def forecast_from(report: InterimReport, arguments: Namespace) -> Forecast | None:
    """If one was asked for, and a look is to come."""
    if arguments.forecast is None:
        refuse(arguments, [*_OF_A_FORECAST, "--level", "--seed"], "needs --forecast")
        return None
    if report.next_look is None:
        doubt("--forecast gives no date, as the study has ended.")
        return None
    keywords = options(arguments, *_OF_A_FORECAST)
    if arguments.forecast != []:
        keywords["look"] = arguments.forecast
    if arguments.level is not None:
        keywords["confidence_level"] = arguments.level
    with respelled(look="--forecast"):
        return report.forecast(rng=arguments.seed, **keywords)
