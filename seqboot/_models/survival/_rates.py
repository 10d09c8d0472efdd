"""A rate that is constant in pieces: a hazard, or the pace of enrolment."""

from typing import Any, NamedTuple

import numpy as np

from seqboot._types import Floats


class Piecewise(NamedTuple):
    """Each of the `rates` holds from its entry of `starts`, which rise from 0. The last stays."""

    starts: Floats
    rates: Floats

    @property
    def _totals(self) -> Floats:
        return np.append(0.0, np.cumsum(self.rates[:-1] * np.diff(self.starts)))

    def at(self, times: Floats) -> Floats:
        return self.rates[self.starts.searchsorted(times, side="right") - 1]

    def total(self, times: Any) -> Floats:
        """The integral up to each of these finite times, which are not negative."""
        piece = self.starts.searchsorted(times, side="right") - 1
        return self._totals[piece] + self.rates[piece] * (times - self.starts[piece])

    def reaching(self, totals: Any) -> Floats:
        """When the integral reaches each of these positive values; infinity if it never does."""
        before = self._totals
        piece = np.maximum(before.searchsorted(totals) - 1, 0) if len(before) > 1 else 0
        with np.errstate(divide="ignore", over="ignore"):
            return self.starts[piece] + (totals - before[piece]) / self.rates[piece]
