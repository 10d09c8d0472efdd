"""What every kind of data offers a command, and the two kinds that need no file."""

from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from seqboot._described import lazy
from seqboot._types import Ints
from seqboot.cli._errors import UsageError
from seqboot.cli._flags import given, options, refuse, require
from seqboot.cli._sources._split import FLAGS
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

    def default_parameter(self) -> str:
        compares = given(self.arguments, "--arm") or self.n_treatments > 1
        return "mean-difference" if compares else "mean"

    def factors(self) -> list[str] | None:
        """The covariates that are categories; None if there are no covariates, or it is unsure."""
        return getattr(self.arguments, "factors", None)

    def timed(self) -> bool:
        """Whether the looks are to come from the rows' times."""
        return False

    def has_looks(self) -> bool:
        """Whether the data can say when they were looked at."""
        return self.timed()

    def looks(self, planned: int | None) -> Ints:
        """Those, and then more at the same rate until one reaches the `planned` size."""
        raise NotImplementedError

    def has_levels(self) -> bool:
        """Whether the data are arms whose levels can be drawn over time."""
        return bool(given(self.arguments, "--arm"))

    def is_fixed(self) -> bool:
        """Whether a single look is a fixed design, which some data treat in their own way."""
        return self.n_treatments > 1


class Planned(Source):
    """The data that a design is for, which do not exist yet."""

    def _read(self) -> Any:
        raise NotImplementedError

    def default_parameter(self) -> str:
        if given(self.arguments, "--clock"):
            return "log-hazard-ratio"
        if given(self.arguments, "--control-rate"):
            return "proportion-difference"
        pair = len(self.arguments.sigma or ()) > 1 or given(self.arguments, "--keep")
        return "mean-difference" if pair else super().default_parameter()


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
