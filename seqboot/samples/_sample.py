"""The base of every kind of data."""

from abc import ABC, abstractmethod


class Sample:
    """Checked data, as the rest of the package reads them. Each kind is a frozen record."""


class Data(ABC):
    """A kind of data as users give it. Its constructor does the checking."""

    @property
    @abstractmethod
    def _as_contract(self) -> Sample: ...
