"""Families in which each arm keeps its shape and its spread, and only its mean moves."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from seqboot._core.walk._walk import NormalSampler, Sampler
from seqboot._models._family import Change, FamilyOptions
from seqboot._models.rows.drawing._ways import Draws
from seqboot._models.rows.families._arms import ArmFamily, Arms
from seqboot._models.rows.families._base import SumsFamily
from seqboot._models.rows.families._rows import rescaled
from seqboot._models.rows.sums._row_sums import Detail, RowSums


class _ShiftedArms(ArmFamily, SumsFamily):
    changes = Change.VALUES | Change.STOPS

    def __init__(self, sums: RowSums, extra: int, options: FamilyOptions) -> None:
        super().__init__(sums, extra, options)
        sizes, self.observed, errors, _ = np.transpose(sums.arm_means())
        sigmas = sums.function.statistic.sigmas
        self.sds = errors * np.sqrt(sizes)
        if sigmas is not None:
            self.sds[0], self.sds[1:] = sigmas
        self.variances = self.sds**2 / sizes

    @abstractmethod
    def _samplers(self) -> list[Sampler]:
        """Of each arm's standardised values, about 0."""

    def means(self, theta: float) -> tuple[float, float] | None:
        """By weighted least squares."""
        slope, offset = (theta, 0.0) if self.sums.function.ratio else (1.0, theta)
        if slope <= 0:
            return None
        arms = self.sums.compared
        (control, treated), (first, second) = self.observed[arms], self.variances[arms]
        gap = treated - slope * control - offset
        control += gap * slope * first / (second + slope**2 * first)
        return float(control), float(slope * control + offset)

    def arms(self, means: Sequence[float]) -> Arms:
        layout = self.sums.layout.centred(self.sums.keys[0], np.array(means)[:, None])
        return Arms(self._samplers, lambda arms: (layout.of_arms(arms), None))

    carried_arms = arms


class NormalArms(_ShiftedArms):
    """For means and variances, which show nothing of the shape."""

    takes = Detail.MOMENTS

    @staticmethod
    def suits(sums: RowSums) -> bool:
        return True

    def description(self) -> str:
        return "Each arm is simulated as normal, with its observed variance."

    def _samplers(self) -> list[Sampler]:
        layout = self.sums.layout
        unit = layout.blocks[self.sums.keys[0]].basis[0, 0]
        return [NormalSampler(sd / unit, layout.width) for sd in self.sds]


class ResidualArms(_ShiftedArms):
    """For observations whose standard deviations are known."""

    @staticmethod
    def suits(sums: RowSums) -> bool:
        return sums.function.statistic.sigmas is not None

    def description(self) -> str:
        return (
            "Each arm's residuals are scaled to the given sigma, and resampled. Assumes "
            "independent observations from one distribution in each arm, of any shape."
        )

    def _samplers(self) -> list[Sampler]:
        layout, sample = self.sums.layout, rescaled(self.sums.sample, self.sums.function)
        return [
            Draws(rows - rows.mean(), layout, self.groups.of_arm(arm), self.options).sampler()
            for arm, rows in enumerate(sample.by_arm(layout.standardized(sample)))
        ]
