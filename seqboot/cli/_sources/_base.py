"""What every kind of data offers a command, and the kinds that need no file."""

from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from seqboot import plot
from seqboot._checks import MAX_AGGREGATED, integer
from seqboot._described import lazy
from seqboot._types import Ints
from seqboot.cli._choices import PARAMETERS
from seqboot.cli._errors import UsageError, doubt
from seqboot.cli._flags import given, options, refuse, require
from seqboot.cli._picture import Panel
from seqboot.cli._sources._split import FLAGS
from seqboot.plot._arms import size_for
from seqboot.samples import Summaries

_OF_A_FILE = ("--decimal", "--date-order", "--sheet", "--control")


class Source(ABC):
    """A rule may ask its data for looks, so they are read when they are first needed."""

    marks: ClassVar[tuple[str, ...]]  # the flags that only this kind takes
    purpose: ClassVar[str]  # completes "--flag is for"
    lines: Sequence[int] | Ints = ()  # that of each observation, once it has been read
    rule_looks: np.ndarray | None = None  # once it is made; strata from looks wait for that

    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments

    @abstractmethod
    def _read(self) -> Any: ...

    @lazy
    def data(self) -> Any:
        """As the library takes it."""
        return self._read()

    @property
    def n_treatments(self) -> int:
        return self.arguments.n_treatments or 1

    def _compares(self) -> bool:
        return bool(given(self.arguments, "--arm")) or self.n_treatments > 1

    def default_parameter(self, part: Namespace) -> str:
        """That of the command's first rule, or of a section."""
        name = "quantile" if given(part, "--q") else "mean"
        if given(part, "--numerator", "--denominator"):
            name = "ratio"
        return f"{name}-difference" if self._compares() else name

    def factors(self, part: Namespace) -> list[str] | None:
        """Its covariates that are categories; None if it has no covariates, or that is unsure."""
        return getattr(part, "factors", None)

    def has_columns(self) -> bool:
        """Whether flags can pick among several columns of values."""
        return False

    def has_covariates(self) -> bool:
        """Whether flags can name some."""
        return self.has_columns()

    def names_columns(self) -> bool:
        """Whether a parameter must, as there may be others."""
        return bool(self.arguments.sections or given(self.arguments, "--secondary"))

    def timed(self) -> bool:
        """Whether the looks are to come from the rows' times."""
        return False

    def has_looks(self) -> bool:
        """Whether the data can say when they were looked at."""
        return self.timed()

    def looks(self, planned: int | None) -> Ints:
        """Those, and then more at the same rate until one reaches the `planned` size."""
        raise NotImplementedError

    def all_looks(self) -> np.ndarray:
        """A rule stops at its last look, so it matters whether the last row was to be that."""
        planned = self.arguments.n_planned
        if planned is not None:
            return self.looks(integer("n_planned", planned, most=MAX_AGGREGATED))
        if self.arguments.command == "interim":
            raise UsageError(
                "Give the size at which the study is to end, with --n-planned or --rule."
            )
        looks = self.looks(None)
        doubt(
            f"Took the study to have been planned to end with the data, at {looks[-1]}. Pass "
            f"--n-planned {looks[-1]} to confirm that, or the planned size if it stopped early."
        )
        return looks

    def panels(self, subject: Any, **of_arms: Any) -> list[Panel]:
        """Pictures of the data behind a result or a report, with the options of `plot.arms`."""
        if not given(self.arguments, "--arm"):
            return []
        return [Panel(partial(plot.arms, self.data, **of_arms), size_for(self.n_treatments + 1))]

    def is_fixed(self) -> bool:
        """Whether a single look is a fixed design, which some data treat in their own way."""
        return self.n_treatments > 1


class Planned(Source):
    """The data that a design is for, which do not exist yet."""

    def _read(self) -> Any:
        raise NotImplementedError

    def _compares(self) -> bool:
        arguments = self.arguments
        kind: Any = PARAMETERS.get(arguments.parameter)
        pair = len(arguments.sigma or ()) > 1 or (kind is not None and kind.n_arms == 2)
        return bool(pair or given(arguments, "--keep", "--covariates") or super()._compares())

    def default_parameter(self, part: Namespace) -> str:
        if given(part, "--clock"):
            return "log-hazard-ratio"
        if given(part, "--control-rate"):
            return "proportion-difference"
        return super().default_parameter(part)

    def has_columns(self) -> bool:
        return True

    def names_columns(self) -> bool:
        return True


class Later(Source):
    """The data as a rule sees them that is not the first, whose looks they have."""

    def __init__(self, part: Namespace, looks: np.ndarray) -> None:
        super().__init__(part)
        self._looks = looks

    def _read(self) -> Any:
        raise NotImplementedError

    def has_looks(self) -> bool:
        return True

    def all_looks(self) -> np.ndarray:
        return self._looks


class Estimates(Source):
    marks = ("--estimates", "--standard-errors", "--look", "--information")
    purpose = "--estimates"

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        require(arguments, "--estimates", "--standard-errors")
        if arguments.file is not None:
            raise UsageError(f"Got both the file {arguments.file} and --estimates; give one.")
        of_files = "--column", "--arm", "--time", *_OF_A_FILE
        refuse(arguments, of_files, "is for a file, so it cannot go with --estimates")
        refuse(arguments, FLAGS, "needs a file, with the values of each arm")
        refuse(arguments, ["--sigma"], "is not needed, as --standard-errors gives the precision")
        refuse(arguments, ["--n-treatments"], "needs a file, with the values of each arm")

    def _read(self) -> Summaries:
        return Summaries(**options(self.arguments, *self.marks))
