"""The family that reaches each variance by stretching the observed values."""

import math
from functools import partial

import numpy as np

from seqboot._core.walk._walk import Source
from seqboot._models._family import Carried, Change, Member, WeightedRows
from seqboot._models._of_means import Form
from seqboot._models.rows.families._rows import RowFamily
from seqboot._models.rows.sums._row_sums import RowSums


class StretchFamily(RowFamily):
    """For a variance, which reweighting cannot take beyond what the sample's range allows."""

    changes = Change.VALUES | Change.STOPS

    @staticmethod
    def suits(sums: RowSums) -> bool:
        return sums.function.form is Form.SPREAD and sums.primary

    def how(self) -> str:
        return "The data are stretched to each candidate value and resampled."

    def _stretch(self, theta: float) -> float | None:
        low, high = self.sums.estimand.bounds
        return math.sqrt(theta / self.estimate) if low < theta < high else None

    def carried(self, theta: float) -> Carried | None:
        stretch = self._stretch(theta)
        if stretch is None:
            return None
        return Carried(lambda: self.base_source, partial(self._member, stretch))

    def _member(self, stretch: float, source: Source) -> Member:
        """The features x and x**2 of ``stretch * x + shift`` are linear in those of x."""
        layout, key = self.sums.layout, self.sums.keys[0]
        shift = (1 - stretch) * float(self.sums.whole.fit.raw_mean[0, 0])
        matrix = np.array([[stretch, 0], [2 * stretch * shift, stretch**2]])
        _, centre, basis = layout.blocks[key]
        layout = layout.centred(key, centre @ matrix.T + [shift, shift**2], matrix @ basis)
        return self.groups.resampled(source, layout)

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        if (stretch := self._stretch(theta)) is None:
            return None
        rows = self.base.rows.copy()
        values = rows[:, self.sums.function.column]
        values += (values - values.mean()) * (stretch - 1)
        return WeightedRows(self.base.with_rows(rows, self.base.arm))
