"""The covariates of a file with a row for each subject."""

from abc import abstractmethod
from argparse import Namespace

import numpy as np

from seqboot._described import lazy
from seqboot.cli._errors import UsageError, doubt, quoted
from seqboot.cli._flags import BASELINES
from seqboot.cli._sections import with_sections
from seqboot.cli._sources._file import File
from seqboot.cli.files._labels import categories, could_be_factor, covariate


class WithBaselines(File):
    @abstractmethod
    def _outcomes(self) -> dict[str, np.ndarray]:
        """The named columns of values, which share a table with the covariates."""

    @lazy
    def _table(self) -> dict[str, np.ndarray]:
        table, factors = self._outcomes(), self._names("--factors")
        for name in dict.fromkeys(self._names("--covariates") + factors):
            column = self._by_name[name]
            if name not in table:
                decimal = self.arguments.decimal
                table[name] = categories(column) if name in factors else covariate(column, decimal)
            elif name in factors:
                raise UsageError(f"{quoted(name)} cannot be both in --factors and an outcome.")
        return table

    def _doubtful(self) -> list[str]:
        """A plan's covariates that could be numbers or categories, where nothing says which."""
        parts = with_sections(self.arguments)
        unconfirmed = {name for part in parts for name in vars(part).get("unconfirmed", ())}
        return [x for x in self._table if x in unconfirmed and could_be_factor(self._table[x])]

    def _voice_doubts(self) -> None:
        for name in self._doubtful():
            doubt(
                f"Read the plan's covariate {quoted(name)} as numbers. Name it in --covariates "
                "to confirm that, or in --factors if it numbers categories."
            )

    def factors(self, part: Namespace) -> list[str] | None:
        own = dict.fromkeys(name for flag in BASELINES for name in self._names(flag, part))
        if not own or own.keys() & self._doubtful():
            return None
        return [name for name in own if self._table[name].dtype == object]

    def has_covariates(self) -> bool:
        return True
