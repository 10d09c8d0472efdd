"""The base of rules with a bound given for each look."""

from typing import Any

import numpy as np

from seqboot._described import set_arguments, set_fixed
from seqboot._models import as_looks
from seqboot._types import Floats
from seqboot.rules._boundary import BoundaryRule
from seqboot.rules._table import condition
from seqboot.rules.design._bounds import check_order
from seqboot.samples._alignment import check_paired
from seqboot.samples._convert import as_bounds


class Tabulated(BoundaryRule):
    """Keeps `upper` and `lower` as they were given, on the scale of `_statistic`."""

    upper: Floats
    lower: Floats
    _statistic: str

    def _tabulate(self, looks: Any, upper: Any, lower: Any, futility: Any = None) -> None:
        check_paired(looks=looks, upper=upper, lower=lower, futility=futility)
        looks = as_looks(looks)
        set_arguments(self, looks=looks, upper=as_bounds(upper, "upper", 1, len(looks)))
        set_arguments(self, lower=as_bounds(lower, "lower", -1, len(looks)))
        check_order(self.lower, self.upper, looks)

    def _given_at(self, n: np.ndarray) -> tuple[Floats, Floats]:
        index = np.minimum(self.looks.searchsorted(n), len(self.looks) - 1)
        is_look = self.looks[index] == n
        lower = np.where(is_look, self.lower[index], -np.inf)
        return lower, np.where(is_look, self.upper[index], np.inf)

    def _after_truncation(self) -> None:
        super()._after_truncation()
        lower, upper = self._derivation.whole(self)._given_at(self.looks)
        set_fixed(self, lower=lower, upper=upper)

    def _condition(self) -> str:
        return condition(self._statistic, self.lower, self.upper)
