"""Resampling families that reach each theta by moving or reweighting the observed rows."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from seqboot._core._residuals import MOST_SMOOTHED, residual_table
from seqboot._core._walk import Source
from seqboot._described import lazy
from seqboot._types import Floats
from seqboot.parameters._concerns import sample_concerns
from seqboot.parameters._draws import Draws
from seqboot.parameters._model import Family, FamilyOptions, Member, World
from seqboot.parameters._row_model import RowModel, RowWorld, Schedule
from seqboot.samples._rows import Rows

if TYPE_CHECKING:
    from seqboot.parameters._layout import Layout

_DRAWN_BY_MOMENTS = (
    " In large groups the extreme values are drawn exactly, and the rest by their moments."
)


def _smoothed(values: Floats) -> Floats:
    if len(values) > MOST_SMOOTHED:
        return values
    table, scale = residual_table(values, True)
    return values.mean() + scale * table


class RowFamily(Family):
    """A family whose members are weighted rows."""

    how: str

    def __init__(self, model: RowModel, look: int, options: FamilyOptions) -> None:
        self.model, self.options, self.schedule = model, options, Schedule(model, look)
        self.estimate = model.estimate()

    @abstractmethod
    def member(self, theta: float) -> Member | None:
        """The law whose parameter is theta."""

    @lazy
    def base(self) -> Rows:
        """The rows from which members are made."""
        return self.shaped_rows()

    def shaped_rows(self) -> Rows:
        """The observed rows, smoothed if that was asked for."""
        sample = self.observed_rows()
        if not self.options.smoothed:
            return sample
        # No other column is read, so each may as well repeat this one.
        column, columns = self.model.parameter.column or 0, sample.rows.shape[1]
        parts = [_smoothed(part) for part in sample._by_arm(sample.rows[:, column])]
        arm = np.repeat(np.arange(len(parts), dtype=np.int8), [len(part) for part in parts])
        rows = np.concatenate(parts)[:, None].repeat(columns, axis=1)
        return sample._with(rows, None if sample.arm is None else arm)

    def observed_rows(self) -> Rows:
        """The data, scaled to any variance that is known."""
        model = self.model
        if not self.options.rescaled:
            return model.sample
        if not model.parameter._estimates_variance:
            model.require_spread()
        rows = model.parameter._rescaled(model.sample)
        return rows if model.monitor is model.parameter else model.monitor._rescaled(rows)

    @lazy
    def base_draws(self) -> list[Draws]:
        return self.draws(self.base)

    def draws(self, sample: Rows) -> list[Draws]:
        model = self.model
        rows = model.standardized if sample is model.sample else model.layout.standardized(sample)
        return [
            Draws(part, model.layout, self.schedule.steps[:, arm], self.options.approximate)
            for arm, part in enumerate(sample._by_arm(rows))
        ]

    def source(self, draws: list[Draws], weights: list[Floats] | None = None) -> Source:
        return self.schedule.source(
            [one.sampler(None if weights is None else weights[a]) for a, one in enumerate(draws)]
        )

    def world(self, source: Source, layout: Layout | None = None) -> World:
        return RowWorld(self.model, layout or self.model.layout, self.schedule, source)

    def at(self, theta: float) -> World | None:
        member = self.member(theta)
        if member is None:
            return None
        draws = self.base_draws if member.sample is self.base else self.draws(member.sample)
        return self.world(self.source(draws, member.weights))

    def fitted(self, estimate: float) -> World | None:
        return self.world(self.source(self.base_draws))

    @property
    def description(self) -> str:  # type: ignore[override]
        by_moments = self._may_group() and any(one.by_moments for one in self.base_draws)
        return (
            f"{self.how} Assumes independent observations from one distribution"
            f"{' in each arm' * (self.model.sample._n_arms - 1)}, of any shape."
            + _DRAWN_BY_MOMENTS
            * by_moments
        )

    def _may_group(self) -> bool:
        return bool(self.schedule.steps.max() >= 32)

    def concerns(self, tail: float) -> list[str]:
        return sample_concerns(self.model, self.schedule.counts[0], tail, self.options.smoothed)


class MovedFamily(RowFamily):
    """Changes the values of the rows: `move(sample, estimate, theta)` gives the new ones."""

    def __init__(
        self,
        model: RowModel,
        look: int,
        options: FamilyOptions,
        move: Callable[[Rows, float, float], Floats],
        how: str,
    ) -> None:
        super().__init__(model, look, options)
        self.move, self.how = move, how

    def member(self, theta: float) -> Member | None:
        bounds = self.model.parameter.bounds
        if not bounds[0] < theta < bounds[1]:
            return None
        return Member(self.base._with(self.move(self.base, self.estimate, theta), self.base.arm))


class TiltedFamily(RowFamily):
    """Reweights whole rows by the exponential of their influence on the estimate.

    This is Efron's (1981) least favourable family. Every resample is a possible sample, and
    whatever is correlated with the estimate moves along with it.
    """

    @property
    def how(self) -> str:  # type: ignore[override]
        rows = "The values are smoothed, then" if self.options.smoothed else "Whole rows are"
        return f"{rows} resampled with weights (tilted) that give each trial value."

    @lazy
    def base(self) -> Rows:
        # In order of influence, so that nearby weights turn a random number into a similar row.
        rows = self.shaped_rows()
        order = np.argsort(self._influence(rows), kind="stable")
        return rows._with(rows.rows[order], None if rows.arm is None else rows.arm[order])

    def _own(self, sample: Rows) -> Floats:
        return self.model.layout.standardized(sample)[:, self.model.whole.fit.block.columns]

    def _influence(self, sample: Rows) -> Floats:
        """Scaled so that a tilt of 1 moves theta by about one standard error."""
        fit = self.model.whole.fit
        slopes = fit.gradient[:, :, 0] / (fit.counts * fit.standard_error)
        arm = np.zeros(len(sample), np.int8) if sample.arm is None else sample.arm
        return np.einsum(
            "ij,ij->i", self._own(sample) - fit.moments.mean[arm, fit.block.columns, 0], slopes[arm]
        )

    @lazy
    def _arms(self) -> list[tuple[Floats, Floats]]:
        split = self.base._by_arm
        return list(
            zip(split(self._own(self.base)), split(self._influence(self.base)), strict=True)
        )

    def _tilt(self, amount: float) -> tuple[float, list[Floats]]:
        block = self.model.whole.fit.block
        means, weights = [], []
        for arm, (rows, influence) in enumerate(self._arms):
            weight = np.exp(amount * (influence - influence[-1 if amount > 0 else 0]))
            weight /= weight.sum()
            weights.append(weight)
            means.append(block.centre[arm] + block.basis @ (weight @ rows))
        with np.errstate(all="ignore"):
            return float(self.model.parameter._value(np.concatenate(means)[:, None])[0]), weights

    def member(self, theta: float) -> Member | None:
        """Solves for the tilt by the secant method, kept within a bracket once it has one."""
        error = float(self.model.whole.standard_error[0])
        distance = (theta - self.estimate) / error
        sign = 1.0 if distance >= 0 else -1.0
        tolerance = 1e-7 + 1e-15 * abs(theta) / error
        near, far = 0.0, np.inf  # tilts that fall short of theta, and that pass it
        last, last_gap, amount = 0.0, -abs(distance), min(abs(distance), 4.0)
        for _ in range(80):
            value, weights = self._tilt(sign * amount)
            gap = sign * (value - theta) / error
            if abs(gap) <= tolerance:
                return Member(self.base, weights)
            if gap < 0 and (gap > last_gap or far < np.inf):
                near = amount
            else:  # past theta, or past the turn at which more tilt stops helping
                far = amount
            step = -gap * (amount - last) / (gap - last_gap) if gap != last_gap else np.nan
            last, last_gap, amount = amount, gap, min(amount + step, 4 * amount)
            if not near < amount < far:
                amount = (near + far) / 2 if far < np.inf else 2 * near
            if far - near < 1e-9 or amount > 1e6:
                break
        return None

    def fitted(self, estimate: float) -> World | None:
        return self.world(self.source(self.draws(self.observed_rows())))
