"""The flags, and their help."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from seqboot._config import __version__
from seqboot.cli._cells import MARKS
from seqboot.cli._choices import METHODS, PARAMETERS
from seqboot.cli._errors import UsageError
from seqboot.inference._values import ALTERNATIVES, OVERRUN_MODES

_SPENDING = ("obrien-fleming", "pocock", "kim-demets", "hwang-shih-decani")
_NEGATIVE = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

_EXAMPLES = {
    "interval": """\
  seqboot interval michelson.csv --column speed --null 299792.458 \\
      --critical-value 3 --n-min 15 --n-max 75 --overrun ignore --seed 1
  seqboot interval cgd.csv --column infected --arm arm --control placebo \\
      --parameter proportion-difference --looks 64,128 \\
      --spending obrien-fleming --alpha 0.05 --overrun ignore --seed 1
  seqboot interval --estimates 0.21,0.25 --standard-errors 0.14,0.10 \\
      --looks 50,100 --upper 2.797,1.977 --lower -2.797,-1.977
""",
    "design": """\
  seqboot design --looks 50,100,150 --spending obrien-fleming --alpha 0.05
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


def _name(text: str) -> str:
    """Under an ASCII locale, Python leaves the bytes of other letters undecoded."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _number(text: str) -> float:
    """An int where it is written as one, so that messages repeat what was typed."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"got {text!r}; it must be a number such as 0.05")
    return int(text) if re.fullmatch(r"[+-]?\d+", text) else value


def _numbers(text: str) -> list[float]:
    if re.search(r"\d,0\d", text):
        raise argparse.ArgumentTypeError(
            f"got {text!r}; commas separate the values, so write 1000 and 2.05 without them"
        )
    return [_number(item) for item in text.split(",")]


def _bounds(text: str) -> float | list[float | None] | None:
    """One bound for all the looks, or one for each."""
    absent = ("none", "inf", "+inf", "-inf")
    items = [None if x.strip().lower() in absent else _number(x) for x in text.split(",")]
    return items[0] if len(items) == 1 else items


def _add_data(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the data: a file, or --estimates").add_argument
    add("file", nargs="?", metavar="FILE", help="CSV, text or .xlsx; - for standard input")
    add("--column", type=_name, metavar="NAME", help="numbers or yes/no, in order of arrival")
    add("--arm", type=_name, metavar="COLUMN", help="the column with the labels of two arms")
    add("--control", type=_name, metavar="LABEL", help="the control arm, unless the arms are 0/1")
    add("--decimal", choices=MARKS, help="the decimal mark, if the file does not show it")
    add("--sheet", type=_name, metavar="NAME", help="the sheet, if several have the column")
    add("--estimates", type=_numbers, metavar="E,E", help="cumulative estimates at the looks")
    add("--standard-errors", type=_numbers, metavar="S,S", help="their standard errors")
    add("--look", type=_number, metavar="K", help="the last estimate's look, if some are left out")


def _add_rule(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a rule that looks after every observation").add_argument
    add("--critical-value", type=_number, metavar="C", help="stop when |z| reaches C")
    add("--n-min", type=_number, metavar="N", help="the first look")
    add("--n-max", type=_number, metavar="N", help="the last look")

    add = parser.add_argument_group("or a rule that looks after groups").add_argument
    add("--looks", type=_numbers, metavar="N,N", help="cumulative sizes, both arms together")
    add("--upper", type=_bounds, metavar="Z,Z", help="bounds on z; write none to skip a look")
    add("--lower", type=_bounds, metavar="Z,Z", help="the same below; never implied by --upper")
    add("--spending", choices=_SPENDING, metavar="NAME", help=", ".join(_SPENDING))
    add("--alpha", type=_number, metavar="A", help="the type I error to spend, over both sides")
    add("--gamma", type=_number, metavar="G", help="the shape of kim-demets or hwang-shih-decani")
    add("--futility", type=_bounds, metavar="Z,Z", help="binding bounds at all looks but the last")
    add("--non-binding", action="store_const", const=True, help="a trial may go on past those")
    add("--n-planned", type=_number, metavar="N", help="the planned last look, if it was missed")
    add(
        "--design-alternative",
        choices=ALTERNATIVES,
        metavar="SIDE",
        help="which bounds of --spending reject, if not as for --alternative",
    )

    add = parser.add_argument_group("what is tested").add_argument
    add(
        "--parameter",
        choices=PARAMETERS,
        metavar="NAME",
        help=f"{', '.join(PARAMETERS)} (default: mean, or mean-difference with --arm)",
    )
    add("--null", type=_number, metavar="X", help="the value z tests (default: 0; 1 for a ratio)")
    add("--sigma", type=_number, metavar="S", help="the standard deviation, if it is known")
    add("--statistic", metavar="NAME", help="wald, for a ratio or a variance monitored by Wald's z")
    add("--intercept", action="store_const", const=True, help="fit an autoregression's level too")
    add(
        "--alternative",
        choices=ALTERNATIVES,
        default="two-sided",
        metavar="SIDE",
        help="two-sided (default), greater or less",
    )
    add("--truncate", type=_number, metavar="N", help="the study ended at N for unrelated reasons")


def _add_resampling(group: Any) -> None:
    group.add_argument("--resamples", type=_number, metavar="N", help="resamples for an interval")
    group.add_argument("--seed", type=_number, metavar="S", help="makes the result repeatable")


def _add_analysis(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the analysis")
    add = group.add_argument
    add(
        "--method",
        choices=METHODS,
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default: the best measured one for the data)",
    )
    add("--level", type=_number, default=0.95, metavar="L", help="confidence (default: 0.95)")
    add(
        "--overrun",
        choices=OVERRUN_MODES,
        default="raise",
        metavar="MODE",
        help="for data after the stop: raise an error (default), ignore or include",
    )
    _add_resampling(group)


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of text")
    add("--plot", metavar="FILE", help="also save a picture: .png, .pdf or .svg")


def _add_study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--table", type=int, choices=range(1, 5), nargs="+", action="extend", help="default: all")
    add("--trials", type=_number, metavar="N", help="trials for each figure (default: 10000)")
    _add_resampling(parser)
    add("--workers", type=_number, metavar="N", help="threads (default: 1)")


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

    interval = command(
        "interval", "FILE --column NAME RULE [options]", "analyse data that a rule has stopped"
    )
    for add in (_add_data, _add_rule, _add_analysis, _add_output):
        add(interval)
    design = command("design", "RULE [options]", "print a rule's bounds")
    _add_rule(design)
    _add_output(design)
    _add_study(command("tables", "[options]", "recompute the tables of Lai, Su and Chuang (2006)"))
    return parser


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The flags' values. Help and the version are printed here, and raise `SystemExit`."""
    words: list[str] = []
    for word in argv:
        # argparse would take -2.8,-1.9 or -1e-3 for a flag.
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and _NEGATIVE.match(word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return _parser().parse_args(words)


def given(arguments: argparse.Namespace, *flags: str) -> list[str]:
    """Those of these flags that have a value."""
    return [f for f in flags if getattr(arguments, f[2:].replace("-", "_"), None) is not None]


def refuse(arguments: argparse.Namespace, flags: Sequence[str], reason: str) -> None:
    """Raise if one of these flags was given, as it would have no effect."""
    unwanted = given(arguments, *flags)
    if unwanted:
        raise UsageError(f"{unwanted[0]} {reason}.")


def require(arguments: argparse.Namespace, *flags: str) -> None:
    """Raise if only some of these flags were given."""
    present = given(arguments, *flags)
    absent = [flag for flag in flags if flag not in present]
    if present and absent:
        raise UsageError(f"{present[0]} also needs {' and '.join(absent)}.")
