"""The family of (1.6): residuals plus theta."""

from __future__ import annotations

from seqboot._core._residuals import MOST_SMOOTHED, residual_table
from seqboot._core._walk import Source
from seqboot._described import lazy
from seqboot.parameters._families import RowFamily
from seqboot.parameters._model import FamilyOptions, Member, Residuals, World
from seqboot.parameters._row_model import RowModel


class ShiftFamily(RowFamily):
    """Adds a constant to one column of the last arm."""

    def __init__(self, model: RowModel, look: int, options: FamilyOptions) -> None:
        super().__init__(model, look, options)
        self.column = model.parameter.column or 0
        # If nothing but this column's sums is read, theta only changes how they are read.
        self.shares_draws = model.primary
        smoothed = "smoothed, then " * (options.smoothed and model.size <= MOST_SMOOTHED)
        self.how = f"The residuals are {smoothed}resampled, shifted to each trial value."

    @lazy
    def _source(self) -> Source:
        return self.source(self.base_draws)

    def member(self, theta: float) -> Member:
        rows, arm = self.base.rows.copy(), self.base.arm
        rows[slice(None) if arm is None else arm == 1, self.column] += theta - self.estimate
        return Member(self.base._with(rows, arm))

    def at(self, theta: float) -> World | None:
        if not self.shares_draws:
            return super().at(theta)
        return self.world(self._source, self.model.layout.shifted(theta - self.estimate))

    def residuals(self) -> Residuals | None:
        model, schedule = self.model, self.schedule
        if not (
            model.shifts_one_sample()
            and schedule.final is schedule.counts
            and (not self._may_group() or self.base_draws[0].one_by_one)
        ):
            return None
        table, scale = residual_table(model.sample.rows[:, self.column], self.options.smoothed)
        if not scale:
            model.require_spread()
        return Residuals(table, model.parameter._fixed_sd(0.0) or scale)
