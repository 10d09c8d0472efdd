"""The family that reaches each theta by adding a constant to the observed values."""

from functools import partial

from seqboot._core.one_mean._one_mean import residual_table
from seqboot._core.walk._walk import Source
from seqboot._messages import Message
from seqboot._models._family import Carried, Change, FamilyOptions, Member, Residuals, WeightedRows
from seqboot._models.rows.doubts._shape import sparse
from seqboot._models.rows.families._rows import RowFamily
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats

# Up to this many rows, one pass of the one-mean engine is quicker than any other way to draw.
SWEPT_ROWS = 1000


class ShiftFamily(RowFamily):
    """The family of (1.6): adds a constant to one column of the last arm."""

    def __init__(self, sums: RowSums, extra: int, options: FamilyOptions) -> None:
        super().__init__(sums, extra, options)
        self.column = sums.function.column
        # If nothing but this column's sums is read, theta only changes how they are read.
        self.changes = Change.VALUES | Change.STOPS if sums.primary else None

    @staticmethod
    def suits(sums: RowSums) -> bool:
        # Shifting one column would part it from any other that the rule reads.
        alone = sums.primary or (sums.monitored and sums.sample.rows.shape[1] == 1)
        return sums.function.location and alone

    def how(self) -> str:
        return "The data are shifted to each candidate value and resampled."

    def weighted_rows(self, theta: float) -> WeightedRows:
        rows, arm = self.base.rows.copy(), self.base.arm
        rows[slice(None) if arm is None else arm == 1, self.column] += theta - self.estimate
        return WeightedRows(self.base.with_rows(rows, arm))

    def at(self, theta: float) -> Member | None:
        return super().at(theta) if self.changes is None else self._member(theta, self.base_source)

    def carried(self, theta: float) -> Carried:
        return Carried(lambda: self.base_source, partial(self._member, theta))

    def _member(self, theta: float, source: Source) -> Member:
        layout, key = self.sums.layout, self.sums.keys[0]
        centre = layout.blocks[key].centre.copy()
        centre[-1, 0] += theta - self.estimate
        return self.groups.resampled(source, layout.centred(key, centre))

    def warnings(self, tail: float) -> list[str]:
        found = super().warnings(tail)
        if self.sums.piled and sparse(self.sums):
            found.append(
                Message(
                    "This method shifts the values, which fails where so few differ from {pile:g}: "
                    "its p-value can be far too small. Leave out `method=` for the default, which "
                    "gives such values a rate; `n_resamples=` makes that quicker.",
                    pile=self.sums.support.origin,
                )
            )
        return found

    def _grouped(self) -> bool:
        return bool(self.groups.counts[-1, 0] > SWEPT_ROWS and self.groups.steps.max() > 1)

    def by_moments(self) -> bool:
        return self.residuals() is None and super().by_moments()

    def _table(self, values: Floats) -> tuple[Floats, float]:
        return residual_table(values, False)

    def residuals(self) -> Residuals | None:
        sums, groups = self.sums, self.groups
        if not sums.primary or sums.sample.arm is not None or groups.final is not groups.counts:
            return None
        if self._grouped() and not self.base_draws[0].one_by_one:
            return None
        table, sd = self._table(sums.sample.rows[:, self.column])
        if not sd:
            sums.require_spread()
        scale = sums.function.statistic.sd(sums.plan.null) or sd
        return Residuals(table, scale, sums.fallback_sd / scale)
