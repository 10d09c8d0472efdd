"""The pooled family, for a comparison of two arms' ratios of means."""

from typing import cast

import numpy as np

from seqboot._described import lazy
from seqboot._models._family import Change
from seqboot._models.rows.families.pooled._arm_law import (
    ArmLaw,
    OneSignedArm,
    arm_laws,
)
from seqboot._models.rows.families.pooled._arm_rows import ArmRows, Setting
from seqboot._models.rows.families.pooled._condensing import Tabulation
from seqboot._models.rows.families.pooled._family import PooledFamily
from seqboot._models.rows.sums._layout import Layout
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._models.rows.sums._support import Support, beyond_ratio, usual_ratio
from seqboot._types import Floats


def _denominator(sums: RowSums) -> int:
    return cast(tuple[int, int], sums.features[0].columns)[1]


def _mean_size(values: Floats) -> float:
    return float(values.mean()) if len(values) else 0.0


class _AdjustedAmounts(OneSignedArm):
    def _keep_possible(self) -> None:
        """A large denominator with a small numerator rightly gives an amount below 0."""


class _RatioRows(ArmRows):
    """A numerator off the origin is its amount, plus the arm's ratio times its denominator's
    excess over their mean."""

    has_gain = True
    usual = 0.0  # the ratio that was taken off every row's

    @lazy
    def _sizes(self) -> tuple[Floats, float]:
        """The denominators off the origin, and the mean of those at it."""
        sizes, off = self._rows()[:, _denominator(self.sums)].copy(), len(self.shape)
        return sizes[:off], float(self._origin_weights @ sizes[off:]) if self.has_rate else 0.0

    @lazy
    def _scale(self) -> tuple[float, float]:
        """The centre and the unit of the denominator's feature."""
        _, centre, basis = self.sums.layout.blocks[self.sums.keys[0]]
        return float(centre[self.arm, 1]), float(basis[1, 1])

    def at(self, arm_mean: float) -> Setting:
        """The mean is that of the numerators, if the denominators had their observed one."""
        setting, (sizes, at_origin), (centre, unit) = super().at(arm_mean), self._sizes, self._scale
        rate, weights = setting.rate, setting.amounts
        ratio = arm_mean / float(self.sums.whole.fit.raw_mean[2 * self.arm + 1, 0])
        # The rows off the origin may have larger denominators, so their mean moves with the rate.
        wanted = ratio * (weights @ sizes + (1 - rate) / rate * at_origin)
        level = wanted - weights @ (setting.slope * self.shape + ratio * (sizes - centre))
        return setting._replace(level=float(level), gain=ratio * unit)

    def amounts(self, setting: Setting) -> Floats:
        centre, unit = self._scale
        return super().amounts(setting) + setting.gain / unit * (self._sizes[0] - centre)

    def _standardized(self, rows: Floats) -> Floats:
        """Anything else that reads the numerators gets them whole."""
        if not self.usual:
            return super()._standardized(rows)
        whole, (_, centre, basis) = rows.copy(), self.sums.layout.blocks[self.sums.keys[0]]
        whole[:, self.column] += self.usual * rows[:, _denominator(self.sums)]
        features = super()._standardized(whole)
        features[:, 0] = (rows[:, self.column] - centre[self.arm, 0]) / basis[0, 0]
        return features

    def residual(self) -> Floats:
        unit = self.sums.layout.blocks[self.sums.keys[0]].basis[0, 0]
        return np.array([unit, -self.typical.gain])

    def residuals(self, features: Floats) -> Floats:
        return features[:, :2] @ self.residual()


class RatioMetricFamily(PooledFamily):
    """An amount is a numerator that is not 0, less what its denominator explains.

    So the amounts have the numerators' mean, and the spread and shape of the residuals about the
    arm's ratio. With equal denominators this is the pooled family of the numerators.

    Where the rows pile up at some ratio, the numerators are counted from it.
    """

    @staticmethod
    def suits(sums: RowSums) -> bool:
        if not sums.function.metric:
            return False
        return bool(sums.sample.rows[:, _denominator(sums)].min() >= 0)

    @lazy
    def changes(self) -> Change | None:
        return self._moving_changes()

    def how(self) -> str:
        shape = "their shape is pooled over both arms."
        if self.support.piled:
            return (
                f"Rows whose ratio is not {self._usual:.6g} are drawn at a rate, and with "
                f"residuals about each arm's ratio, that move to give each candidate value; "
                f"{shape}"
            )
        return (
            "The residuals about each arm's ratio are resampled with their denominators, and the "
            f"ratios are moved to each candidate value; {shape}"
        )

    @lazy
    def _usual(self) -> float:
        return usual_ratio(self.sums.values, self.sums.sample.rows[:, _denominator(self.sums)])

    @lazy
    def _numerators(self) -> Floats:
        sizes = self.sums.sample.rows[:, _denominator(self.sums)]
        return beyond_ratio(self.sums.values, sizes, self._usual)

    @lazy
    def _pile(self) -> Support:
        """Only 0 can be one: any other numerator is a different ratio for each denominator."""
        support = Support.of(self._numerators)
        return Support(0.0, False, False, 0, False, False) if support.origin else support

    def _support(self) -> Support:
        if np.array_equal(self._adjusted, self._numerators):
            return self._pile
        return self._pile._replace(single=False, binary=False)

    def _values(self) -> Floats:
        return self._adjusted

    @lazy
    def _arm_means(self) -> Floats:
        """Each arm's mean numerator and mean denominator."""
        numerators = list(map(np.mean, self.sums.sample.by_arm(self._numerators)))
        return np.column_stack([numerators, self.sums.whole.fit.raw_mean[1::2, 0]])

    @lazy
    def _off(self) -> np.ndarray:
        return (self._numerators != 0) | (not self._pile.piled)

    @lazy
    def _sizes(self) -> list[tuple[float, float]]:
        """Each arm's mean denominator off the origin and at it; 0 where it has no such rows."""
        sample = self.sums.sample
        sizes, off = map(sample.by_arm, (sample.rows[:, _denominator(self.sums)], self._off))
        return [(_mean_size(x[o]), _mean_size(x[~o])) for x, o in zip(sizes, off, strict=True)]

    @lazy
    def _adjusted(self) -> Floats:
        sample, ratios = self.sums.sample, np.divide(*self._arm_means.T)
        excess = sample.rows[:, _denominator(self.sums)] - np.array(self._sizes)[sample.arm, 0]
        amounts = self._numerators - ratios[sample.arm] * excess
        amounts[amounts == 0] = np.finfo(float).tiny  # so that none is taken to be at the origin
        return amounts * self._off

    def _laws(self, arms: list[Floats], table: Tabulation) -> list[ArmLaw]:
        if not self.support.sign:
            return super()._laws(arms, table)
        laws = arm_laws(_AdjustedAmounts, arms, self.support, table, self.sums.lender)
        for law, (mean, size), (off, at) in zip(laws, self._arm_means, self._sizes, strict=True):
            cast(OneSignedArm, law).gap = 1 - abs(mean) / size * (off - at) / law.mean
        return laws

    def _arms_of(self, rows: Floats) -> list[ArmRows]:
        """A borrowed amount brings its denominator, scaled to the borrower's."""
        sums, rows, arms = self.sums, rows.copy(), []
        rows[:, sums.function.column] = self._adjusted
        parts = sums.sample.by_arm(rows)
        for arm, other in ((0, 1), (1, 0)):
            lent, sizes = parts[other].copy(), np.array(self._sizes)[:, 0]
            sizes = sizes if sizes.all() else self._arm_means[:, 1]
            lent[:, _denominator(sums)] *= sizes[arm] / sizes[other]
            arms.append(_RatioRows(sums, parts[arm], arm, self.laws[arm], lent))
            arms[-1].usual = self._usual
        return cast(list[ArmRows], arms)

    def _layout(
        self, settings: list[Setting], arms: list[int], centres: Floats | None = None
    ) -> Layout:
        """It puts the usual ratio back."""
        layout, key = super()._layout(settings, arms, centres), self.sums.keys[0]
        if not self._usual:
            return layout
        (_, centre, basis), restore = layout.blocks[key], np.array([[1, self._usual], [0, 1]])
        return layout.centred(key, centre @ restore.T, restore @ basis)

    def means(self, theta: float) -> tuple[float, ...] | None:
        control, treated = self._arm_means[:, 1].tolist()
        if not self.sums.function.ratio:
            return self._on_line(treated / control, treated * theta)
        offset = treated * self._usual * (theta - 1)
        return self._on_line(theta * treated / control, offset) if theta > 0 else None
