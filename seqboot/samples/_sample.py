"""The base of every kind of data."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from seqboot.samples._columns import Read


class Sample:
    """Checked data, as the rest of the package reads them. Each kind is a frozen record."""


class Data(ABC):
    """A kind of data as users give it. Its constructor does the checking."""

    @property
    @abstractmethod
    def _as_contract(self) -> Sample: ...

    def _as_sample(self, reads: Sequence[Read]) -> Sample:
        """The contract, with only these columns if the data have named ones."""
        return self._as_contract
