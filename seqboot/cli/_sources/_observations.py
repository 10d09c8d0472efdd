"""A file with a row for each observation."""

from argparse import Namespace
from typing import Any, ClassVar

import numpy as np

from seqboot._types import Ints
from seqboot.cli._errors import UsageError
from seqboot.cli._flags import BASELINES, COLUMNS, given, require
from seqboot.cli._sections import with_sections
from seqboot.cli._sources._baselines import WithBaselines
from seqboot.cli._sources._file import check_columns, check_order
from seqboot.cli._sources._split import Split
from seqboot.cli.files._dates import dates, holds_dates
from seqboot.samples import looks_at
from seqboot.samples._rows import labelled_arms


class Observations(WithBaselines):
    marks: ClassVar[tuple[str, ...]] = ("--secondary", "--secondary-parameter")
    purpose = "a file with a row for each observation"
    columns = (*COLUMNS, *BASELINES, "--secondary", "--arm", "--time", "--strata")

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        self._split = Split(arguments)

    def _check_flags(self) -> None:
        """A plan may name the columns, so this waits until they are read."""
        arguments = self.arguments
        for part in with_sections(arguments):
            check_columns(part)
        if not given(arguments, *COLUMNS):
            for flag in given(arguments, *self.columns):
                require(arguments, flag, "--column")
            if any(given(part, *COLUMNS) for part in arguments.sections):
                raise UsageError("The first rule also needs --column, as others are named.")

    def _outcomes(self) -> dict[str, np.ndarray]:
        self._check_flags()
        return {
            name: self._numbers(name)
            for flag in (*COLUMNS, "--secondary")
            for name in self._names(flag)
        }

    def has_columns(self) -> bool:
        return True

    def _read(self) -> Any:
        arguments = self.arguments
        self._voice_doubts()
        values = self._table or self._numbers(None)
        check_order(arguments, list(self._table))
        if arguments.arm is None:
            return values
        labels, codes = self._arms()
        sizes = np.arange(1, len(codes) + 1)
        split = self._split.keywords([*self._strata().values()], sizes, self.rule_looks)
        return labelled_arms(values, codes, labels, **split)

    def timed(self) -> bool:
        return bool(given(self.arguments, "--time"))

    def looks(self, planned: int | None) -> Ints:
        arguments = self.arguments
        self._check_flags()
        require(arguments, "--time", "--every")
        column = self._by_name[arguments.time]
        if not holds_dates(column, isinstance(arguments.every, str)):
            return looks_at(self._numbers(arguments.time), arguments.every, n_planned=planned)
        found = dates(column, arguments.date_order)
        times = found.clocks if found.in_one_zone() else found.moments()
        return looks_at(times, arguments.every, n_planned=planned)
