"""The family that reaches each variance by stretching the observed values."""

import math

from seqboot._models._family import WeightedRows
from seqboot._models._of_means import Form
from seqboot._models.rows.families._rows import RowFamily
from seqboot._models.rows.sums._row_sums import RowSums


class StretchFamily(RowFamily):
    """For a variance, which reweighting cannot take beyond what the sample's range allows."""

    @staticmethod
    def suits(sums: RowSums) -> bool:
        return sums.function.form is Form.SPREAD and sums.primary

    def how(self) -> str:
        return "The data are stretched to each candidate value and resampled."

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        low, high = self.sums.estimand.bounds
        if not low < theta < high:
            return None
        rows = self.base.rows.copy()
        values = rows[:, self.sums.function.column]
        values += (values - values.mean()) * (math.sqrt(theta / self.estimate) - 1)
        return WeightedRows(self.base.with_rows(rows, self.base.arm))
