"""What the kinds of data that come from a file share."""

from argparse import Namespace
from typing import ClassVar

import numpy as np

from seqboot._described import lazy
from seqboot.cli._errors import UsageError, listed
from seqboot.cli._flags import BASELINES, attribute, given, refuse, require
from seqboot.cli._sections import METRIC, with_sections
from seqboot.cli._sources._base import Source
from seqboot.cli.files._columns import Column
from seqboot.cli.files._dates import dates, holds_dates
from seqboot.cli.files._file import read_columns
from seqboot.cli.files._labels import Arms, arms, strata
from seqboot.cli.files._numbers import numbers

_MAY_SHARE = set(BASELINES), {"--time", "--strata"}  # a column


def check_columns(part: Namespace) -> None:
    """Raise unless a rule or a metric has one column, or a ratio of two."""
    require(part, "--numerator", "--denominator")
    if given(part, "--numerator"):
        refuse(part, ["--column"], "cannot go with --numerator, which takes its place")


def check_order(arguments: Namespace, read: list[str]) -> None:
    """One sample's ratio cannot name its columns, but takes the two that are `read`."""
    for part in with_sections(arguments):
        if (
            part.parameter == "ratio"
            and part.numerator
            and read != [part.numerator, part.denominator]
        ):
            raise UsageError(
                "--parameter ratio takes only its --numerator and its --denominator, in that "
                f"order, but the columns are {listed(read)}."
            )


class File(Source):
    columns: ClassVar[tuple[str, ...]]  # the flags that name some; the first ones hold values

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        if arguments.file is None:
            raise UsageError(
                "Give a FILE (- for standard input), or --estimates and --standard-errors."
            )
        for flag in given(arguments, "--control", "--n-treatments"):
            require(arguments, flag, "--arm")

    def _names(self, flag: str, part: Namespace | None = None) -> list[str]:
        """By default, in any section."""
        parts = with_sections(self.arguments) if part is None else [part]
        values = (getattr(one, attribute(flag), None) or [] for one in parts)
        return [*dict.fromkeys(x for xs in values for x in ([xs] if isinstance(xs, str) else xs))]

    def _columns_of(self, part: Namespace) -> dict[str, str]:
        """The flag that names each."""
        wanted: dict[str, str] = {}
        for flag in self.columns:
            for name in self._names(flag, part):
                if name in wanted and {flag, wanted[name]} not in _MAY_SHARE:
                    raise UsageError(f"{wanted[name]} and {flag} name the same column.")
                wanted[name] = flag
        return wanted

    @lazy
    def _by_name(self) -> dict[str | None, Column]:
        """By the names that were typed. None is the only one there is."""
        arguments, wanted = self.arguments, dict[str, str]()
        for part in with_sections(arguments):
            by = getattr(part, "metric", None)
            for name, flag in self._columns_of(part).items():
                wanted.setdefault(name, METRIC if name == by else flag)
        found = read_columns(arguments.file, wanted, arguments.sheet, [arguments.control or ""])
        self.lines = found[0].lines
        return dict(zip(wanted or [None], found, strict=True))

    def _numbers(self, name: str | None) -> np.ndarray:
        return numbers(self._by_name[name], self.arguments.decimal)

    def _times(self, name: str, serials: bool = True) -> np.ndarray:
        """Dates, or else numbers. With `serials`, 45740 is a date."""
        if holds_dates(self._by_name[name], serials):
            return dates(self._by_name[name], self.arguments.date_order).moments()
        return self._numbers(name)

    def _strata(self) -> dict[str, np.ndarray]:
        return {name: strata(self._by_name[name]) for name in self._names("--strata")}

    def _arms(self) -> Arms:
        return arms(self._by_name[self.arguments.arm], self.arguments.control, self.n_treatments)
