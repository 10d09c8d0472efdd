"""The flags that say where the data are, grouped by their kind."""

import argparse
from collections.abc import Callable
from typing import Any

from seqboot.cli._choices import PARAMETERS
from seqboot.cli._flags import COLUMNS, SWITCH, allocation, name, names, number, numbers
from seqboot.cli.files._cells import MARKS
from seqboot.cli.files._dates import ORDERS

_SPENT = "--spending obrien-fleming --alpha 0.05"
_SHOP = "shop.csv --arm version --control old"
_COLUMN: dict[str, Any] = {"type": name, "metavar": "COLUMN"}
_COLUMNS: dict[str, Any] = {"type": names, "metavar": "A,B", "action": "extend"}


def add_columns(parser: argparse.ArgumentParser) -> None:
    """Those of `add_data` that a plan can keep, or a section have."""
    add = parser.add_argument_group("the columns, if the plan is to name them").add_argument
    for flag in COLUMNS:
        add(flag, **_COLUMN, help="as for seqboot interval")
    for flag in ("--covariates", "--factors"):
        add(flag, **_COLUMNS, help="as for seqboot interval")


def add_data(parser: argparse.ArgumentParser, command: str, overrun: str) -> None:
    """`overrun` is what the command needs for data that go on after the stop."""

    def group(title: str, *example: str) -> Callable[..., Any]:
        lines = " \\\n    ".join(example).rstrip()
        shown = f"seqboot {command} {lines}\n" if example else None
        return parser.add_argument_group(title, shown).add_argument

    add = group("the file")
    add("file", nargs="?", metavar="FILE", help="CSV, text, .xlsx or Parquet; - for a pipe")
    add("--decimal", choices=MARKS, help="the decimal mark, if the file does not show it")
    add("--date-order", choices=ORDERS, help="how to read 01/02/03, if the file does not show it")
    add("--sheet", type=name, metavar="NAME", help="the sheet, if several have the columns")

    add = group(
        "one sample, with a row for each observation",
        "shop.csv --column revenue",
        f"--precision 1 --n-min 100 --n-max 600 {overrun}",
    )
    add("--column", **_COLUMN, help="numbers or yes/no, in order of arrival")

    add = group(
        "a correlated series, such as a simulation's output or timings",
        "timings.csv --column ms --correlated --warmup 200",
        "--half-width 0.01 --relative --n-min 100 --n-max 100000",
        f"--growth 1.1 {overrun}",
    )
    add("--correlated", **SWITCH, help="the rows are one stationary series, in time order")
    add("--warmup", type=number, metavar="N", help="leave out the first N; looks count the rest")

    add = group(
        "two arms",
        "cgd.csv --column infected --arm arm --control placebo",
        "--parameter proportion-difference --looks 64,128",
        _SPENT,
    )
    add("--arm", **_COLUMN, help="the labels of the arms")
    add("--control", type=name, metavar="LABEL", help="the control arm, unless the arms are 0/1")

    if command != "scorecard":
        group(
            "several treatments: give --n-treatments, or a plan that has it",
            "pages.csv --column seconds --arm page --control old",
            f"--n-treatments 2 --looks 150,300 {_SPENT}",
        )

    add = group(
        "a look every day, or other period",
        f"{_SHOP} --column revenue",
        "--time arrived --every 1D --n-planned 600",
        f"{_SPENT} {overrun}",
    )
    add("--time", **_COLUMN, help="when each row arrived; see also survival and aggregates")

    add = group(
        "covariates",
        f"{_SHOP} --column revenue",
        "--covariates last_month,device --looks 600",
    )
    add("--covariates", **_COLUMNS, help="columns known before assignment: numbers, or words")
    add("--factors", **_COLUMNS, help="covariates that are categories, even if they are numbered")

    add = group(
        "a ratio of two columns' means",
        _SHOP,
        "--numerator orders --denominator sessions --looks 600",
    )
    add("--numerator", **_COLUMN, help="in place of --column")
    add("--denominator", **_COLUMN, help="such as the sessions, for orders per session")

    if command == "interval":
        add = group(
            "a secondary endpoint",
            f"{_SHOP} --column revenue",
            "--secondary orders --looks 300,600",
            f"{_SPENT} {overrun}",
        )
        add("--secondary", **_COLUMN, help="what to estimate, though the rule watched --column")
        add(
            "--secondary-parameter",
            choices=PARAMETERS,
            metavar="NAME",
            help="as for --parameter, and with the same default",
        )

    add = group(
        "survival, with a row for each patient",
        "udca.csv --arm arm --control placebo",
        "--entry entry --time end --event event --strata stage",
        "--clock events --looks 24,48,72",
        f"{_SPENT} {overrun}",
    )
    add("--entry", **_COLUMN, help="when they entered; --time is the last date, or days since")
    add("--event", **_COLUMN, help="1 or yes for an event; 0 or no for a censored time")
    if command == "interval":
        add("--unadjusted-rule", **SWITCH, help="the rule read the logrank test, and no covariates")

    add = group(
        "aggregates, with a row for each look and arm",
        "daily.csv --time day --arm version --control old",
        "--count users --mean revenue --sd revenue_sd --n-planned 600",
        f"{_SPENT} {overrun}",
    )
    add("--count", **_COLUMN, help="the observations so far, at the look that --time names")
    add("--successes", **_COLUMN, help="how many of them were a yes")
    add("--mean", **_COLUMN, help="or their mean")
    add("--variance", **_COLUMN, help="with their variance, which divides by n - 1")
    add("--sd", **_COLUMN, help="or with its square root")
    add("--sum", **_COLUMNS, help="or their sum; two, for a ratio metric or one covariate")
    add("--sum-of-squares", **_COLUMNS, help="with that of their squares, in the same order")
    add("--sum-of-products", **_COLUMN, help="and for two, that of one times the other")
    add("--per-period", **SWITCH, help="each row has only those since the look before")

    add = group(
        "strata and the planned split, for a ramp, days or sites",
        "ramp.csv --time day --arm version --control old",
        "--count users --successes buyers --per-period --n-planned 21000",
        "--strata phase --allocation pilot=0.05,ramp=0.25,full=1",
        f"{_SPENT} {overrun}",
    )
    add("--strata", **_COLUMNS, help="columns of labels; arms are compared within them")
    add("--strata-from-looks", **SWITCH, help="what each look adds is a stratum, numbered from 1")
    add(
        "--allocation",
        type=allocation,
        metavar="R",
        help="each treatment's planned size over the control's, or LABEL=R,LABEL=R by stratum",
    )

    add = group(
        "estimates, in place of a file",
        "--estimates 0.21,0.25 --standard-errors 0.14,0.10",
        "--looks 50,100 --upper 2.797,1.977 --lower -2.797,-1.977",
    )
    add("--estimates", type=numbers, metavar="E,E", help="cumulative estimates at the looks")
    add("--standard-errors", type=numbers, metavar="S,S", help="their standard errors")
    add("--look", type=number, metavar="K", help="the last estimate's look, if some are left out")
    add(
        "--information",
        choices=("observed", "planned"),
        help="whether it follows the standard errors (default) or the looks",
    )
