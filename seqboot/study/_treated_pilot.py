"""Pilot data for a control and several treatments."""

from __future__ import annotations  # so that numpy.random is not imported

from typing import Self

import numpy as np

from seqboot._core.exact import Treatments
from seqboot._models import Estimand
from seqboot._models.rows.sums._support import Support
from seqboot._types import Floats
from seqboot.samples._rows import Rows
from seqboot.study._maker import Maker, Stack, Theta, in_turn


class TreatedPilot(Maker):
    """The control is resampled as it is, and each treatment's outcome is moved to its effect.

    0/1 outcomes are turned over at random. Amounts with zeros are scaled, as is anything under a
    ratio. Other values are shifted.
    """

    def __init__(self, pilot: Rows, estimand: Estimand, shares: list[float]) -> None:
        self.pilot, self.shares, self.function = pilot, shares, estimand.function_on(pilot)
        if self.function.treated is None:
            raise ValueError(
                f"Pilot data cannot give several treatments their values of {estimand!r}. Give "
                "Population(draw), where draw(rng, theta, size) returns ManyArms."
            )
        self.treated, self.parts = self.function.treated, pilot.by_arm(pilot.rows)
        self.support = Support.of(np.ascontiguousarray(pilot.rows[:, self.function.column]))
        self.means = [float(part[:, self.function.column].mean()) for part in self.parts]

    @classmethod
    def of(cls, pilot: Rows, estimand: Estimand, treatments: Treatments) -> Self:
        """Treatments start from their own rows if the pilot has them, and else from the control's.

        So they do with covariates, whose law must be the same in every arm.
        """
        parts = pilot.by_arm(pilot.rows)
        count, control = treatments.number + 1, parts[0]
        own, adjusted = pilot.n_arms == count, any(read.baseline for read in estimand.reads)
        if (pilot.n_arms > 2 and not own) or not len(control):
            raise ValueError(
                f"Got {treatments.number} effects for a pilot with {pilot.n_arms - 1} treatments, "
                "or with no control; give it a control, and one effect for each treatment."
            )
        shares = [float(len(part)) for part in parts] if own else treatments.sizes
        if own and not adjusted:
            maker = cls(pilot, estimand, shares)
            with np.errstate(all="ignore"):
                pairs = np.array([maker.means[:1] * (count - 1), maker.means[1:]])
                maker.own_theta = np.asarray(maker.function.value(pairs))
            return maker
        arm = np.repeat(np.arange(count, dtype=np.int8), len(control))
        labels = pilot.labels if own else tuple(range(count))
        copies = Rows(np.tile(control, (count, 1)), arm, labels, pilot.selection)
        return cls(copies, estimand, shares)

    def _moved(self, rng: np.random.Generator, values: Floats, arm: int, theta: float) -> Floats:
        mean, wanted, support = self.means[arm], self.treated(self.means[0], theta), self.support
        scaled = self.function.ratio or (support.piled and support.sign and not support.origin)
        if support.binary and 0 <= wanted <= 1:
            rises = wanted > mean
            chance = (wanted - mean) / (1 - mean) if rises else (mean - wanted) / (mean or 1.0)
            return np.where(rng.random(values.shape) < chance, float(rises), values)
        if not (support.binary or scaled):
            return values + (wanted - mean)
        if support.binary or not mean * wanted > 0:
            raise ValueError(
                f"The pilot data cannot be moved to theta={theta:g}, where a treatment's mean is "
                f"{wanted:g}. Choose a nearer value, or give Population(draw)."
            )
        return values * (wanted / mean)

    def make(self, rng: np.random.Generator, theta: Theta, size: int, count: int) -> Stack:
        arm, column = in_turn(size, self.shares), self.function.column
        effects = np.broadcast_to(theta, len(self.parts) - 1).tolist()
        rows = np.empty((count, size, self.pilot.rows.shape[1]))
        for index, part in enumerate(self.parts):
            slots = np.flatnonzero(arm == index)
            drawn = part[rng.integers(len(part), size=(count, len(slots)))]
            if index:
                drawn[..., column] = self._moved(rng, drawn[..., column], index, effects[index - 1])
            rows[:, slots] = drawn
        return Stack(self.pilot.with_rows(rows[0], arm), rows)
