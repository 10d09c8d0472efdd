"""Families that first give a small sample the tail that its skewness suggests."""

import numpy as np

from seqboot._core.one_mean._one_mean import MOST_SMOOTHED, residual_table
from seqboot._described import lazy
from seqboot._models.rows.doubts._coarseness import coarse_values
from seqboot._models.rows.families._rows import RowFamily
from seqboot._models.rows.families._shifted import ShiftFamily
from seqboot._models.rows.families._tilted import TiltedFamily
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats
from seqboot.samples._rows import Rows


def _smoothed(values: Floats) -> Floats:
    if len(values) > MOST_SMOOTHED:
        return values
    table, scale = residual_table(values, True)
    return values.mean() + scale * table


class _Smoothing(RowFamily):
    @lazy
    def base(self) -> Rows:
        sample = self.observed_rows()
        # No other column is read, so each may as well repeat this one.
        column, columns = self.sums.function.column, sample.rows.shape[1]
        parts = [_smoothed(part) for part in sample.by_arm(sample.rows[:, column])]
        arm = np.repeat(np.arange(len(parts), dtype=np.int8), [len(part) for part in parts])
        rows = np.concatenate(parts)[:, None].repeat(columns, axis=1)
        return sample.with_rows(rows, None if sample.arm is None else arm)

    def warnings(self, tail: float) -> list[str]:
        return coarse_values(self.sums)


class SmoothedShiftFamily(_Smoothing, ShiftFamily):
    @staticmethod
    def suits(sums: RowSums) -> bool:
        return ShiftFamily.suits(sums) and not sums.piled  # smoothing would scatter a pile

    def how(self) -> str:
        if self.sums.size > MOST_SMOOTHED:
            return super().how()
        return "The data are smoothed, then shifted to each candidate value and resampled."

    def _table(self, values: Floats) -> tuple[Floats, float]:
        return residual_table(values, True)


class SmoothedTiltedFamily(_Smoothing, TiltedFamily):
    @staticmethod
    def suits(sums: RowSums) -> bool:
        return sums.one_column  # smoothing would part it from any other

    def how(self) -> str:
        return (
            "The values are smoothed, then resampled with weights that give each candidate value."
        )
