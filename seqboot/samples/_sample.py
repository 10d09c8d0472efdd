"""The base of every kind of data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any


class Sample(ABC):
    """Data that have been checked."""

    #: Whether only estimates and standard errors are known, so that nothing can be resampled.
    _summarised = False

    @abstractmethod
    def _model(self, parameter: Any, plan: Any) -> Any:
        """Ask the parameter, by the hook for this kind of data, for its `Model` of them."""
