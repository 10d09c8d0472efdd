"""The commands' flags and help."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from seqboot._config import __version__
from seqboot.cli._choices import METHODS
from seqboot.cli._data_flags import add_columns, add_data
from seqboot.cli._errors import UsageError
from seqboot.cli._flags import given, number, refuse
from seqboot.cli._planning import add_forecast, add_population
from seqboot.cli._rule_flags import add_rule, add_size, add_study_rule
from seqboot.cli._sections import (
    METRIC,
    OPENERS,
    add_joining,
    add_metrics,
    add_section,
    hand_over,
    split,
)
from seqboot.cli.rules._parameter import FLAGS
from seqboot.inference._values import OVERRUN_MODES

_NEGATIVE = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

_EXAMPLES = {
    "design": """\
  seqboot design --looks 50,100,150 --spending obrien-fleming --alpha 0.05
  seqboot design --looks 3 --effect 3 --sigma 12 --power 0.9 --alpha 0.05 \\
      --parameter mean-difference --json > plan.json
  seqboot design --looks 3 --hazard-ratio 0.7 --power 0.9 --alpha 0.05 \\
      --control-median 12 --rates 20,45 --starts 0,6 --finish-by 30
""",
    "interim": """\
  seqboot interim shop.csv --column revenue --arm version --control old \\
      --rule plan.json
""",
    "interval": """\
  seqboot interval shop.csv --column revenue --arm version --control old \\
      --rule plan.json --overrun ignore --seed 1
""",
    "scorecard": """\
  seqboot scorecard shop.csv --column revenue --arm version --control old \\
      --looks 200,400,600 --always-valid --tuned-at 400 \\
      --metric orders --metric top --column revenue --q 0.9 \\
      --simultaneous --overrun ignore --seed 1
""",
    "tables": """\
  seqboot tables --table 1 --trials 1000 --seed 1
""",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares it.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.removeprefix('argument ')}. See {self.prog} --help.")


def _add_resampling(group: Any) -> None:
    group.add_argument("--resamples", type=number, metavar="N", help="resamples for an interval")
    group.add_argument("--seed", type=number, metavar="S", help="makes the result repeatable")
    group.add_argument("--workers", type=number, metavar="N", help="threads (default: 1)")


def _add_analysis(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("the analysis")
    add = group.add_argument
    add(
        "--method",
        choices=METHODS,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: the best measured one for the data)",
    )
    add("--level", type=number, default=0.95, metavar="L", help="confidence (default: 0.95)")
    add(
        "--overrun",
        choices=OVERRUN_MODES,
        default="raise",
        metavar="MODE",
        help="for data after the stop: raise an error (default), ignore or include",
    )
    _add_resampling(group)
    return group


def _add_outlook(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a new size").add_argument
    add("--size-for", type=number, metavar="P", help="find the size with this conditional power")
    add("--theta", type=number, metavar="X", help="at this true value (default: the estimate)")


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of text")
    add("--plot", metavar="FILE", help="also save a picture: .png, .pdf or .svg")


def _add_study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--table", type=int, choices=range(1, 5), nargs="+", action="extend", help="default: all")
    add("--trials", type=number, metavar="N", help="trials for each figure (default: 10000)")
    _add_resampling(parser)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="seqboot",
        description="Confidence intervals, estimates and p-values after a stopping rule.",
        epilog="examples:\n" + "".join(_EXAMPLES.values()),
    )
    parser.add_argument("--version", action="version", version=f"seqboot {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, title="commands")

    def command(name: str, usage: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            usage=f"%(prog)s {usage}",
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            epilog=f"examples:\n{_EXAMPLES[name]}",
        )

    design = command("design", "RULE [options]", "compute a rule's bounds, and its size")
    interim = command("interim", "DATA RULE [options]", "report on a study, stopped or not")
    interval = command("interval", "DATA RULE [options]", "analyse data that a rule has stopped")
    card = command("scorecard", "DATA RULE METRICS [options]", "analyse many metrics after a stop")
    add_data(interim, "interim", "")
    add_data(interval, "interval", "--overrun ignore")
    add_data(card, "scorecard", "--overrun ignore")
    for one in (design, interim, interval, card):
        add_rule(one)
        add_joining(one)
        add_study_rule(one)
    add_size(design).add_argument(
        "--allocation",
        type=number,
        metavar="R",
        help="each treatment's size over the control's; also for the bounds of --n-treatments",
    )
    add_columns(design)
    add_population(design)
    _add_outlook(interim)
    add_forecast(interim)
    for one in (design, card):
        add_metrics(one)
    _add_analysis(interval)
    _add_analysis(card).add_argument(
        "--simultaneous", action="store_true", help="all the intervals are to hold together"
    )
    for one in (design, interim, interval, card):
        _add_output(one)
    _add_study(command("tables", "[options]", "recompute the tables of Lai, Su and Chuang (2006)"))
    return parser


def _section_parser(command: str) -> argparse.ArgumentParser:
    parser = _Parser(prog=f"seqboot {command}", add_help=False)
    for add in (
        add_joining,
        add_metrics,
        add_rule,
        add_columns,
        *[add_size] * (command == "design"),
    ):
        add(parser)
    return parser


def _with_sections(words: list[str]) -> argparse.Namespace:
    """A flag that no section can have is the whole command's, wherever it stands."""
    first, *others = split(words)
    if first[:1] == ["tables"] or not first:
        return _parser().parse_args(words)
    parser, typed = _section_parser(first[0]), []
    for own in others:
        flags, rest = parser.parse_known_args(own)
        typed.append((own[0].partition("=")[0], flags))
        first += rest
    arguments = _parser().parse_args(first)
    arguments.sections, arguments.of_a_section = [], vars(parser.parse_args([]))
    for opener, flags in typed:
        if given(arguments, "--time"):
            hand_over(flags, arguments, "--every", "--n-planned")
        if opener == METRIC:
            if arguments.command not in ("design", "scorecard"):
                raise UsageError(f"{METRIC} is for seqboot scorecard.")
            of_rules = {"--" + key.replace("_", "-") for key in vars(flags)} - {*FLAGS, *OPENERS}
            refuse(flags, sorted(of_rules), f"is for a rule, so it must come before {METRIC}")
        vars(add_section(arguments, opener)).update(vars(flags))
    return arguments


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The flags' values. Help and the version are printed here, and raise `SystemExit`."""
    words: list[str] = []
    for word in argv:
        # argparse would take -2.8,-1.9 or -1e-3 for a flag.
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and _NEGATIVE.match(word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return _with_sections(words)
