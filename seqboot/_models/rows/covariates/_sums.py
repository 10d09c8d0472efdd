"""The sums of rows, for an estimand that is adjusted for covariates."""

from typing import cast

import numpy as np

from seqboot._core.walk._walk import COLLINEAR
from seqboot._described import lazy
from seqboot._models.rows.covariates._columns import residual_parts
from seqboot._models.rows.sums._adjusted_fit import AdjustedFit
from seqboot._models.rows.sums._layout import Moments
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats

_THIN = 0.1  # of a covariate's variance


class AdjustedSums(RowSums):
    """The estimand's features are the outcome and then its covariates."""

    @property
    def one_column(self) -> bool:
        return False

    @property
    def residual(self) -> Floats:
        return cast(AdjustedFit, self.whole.fit).residual[:, 0]

    def residuals(self, rows: Floats) -> Floats:
        return rows[:, self.whole.fit.block.columns] @ self._thin_directions

    @lazy
    def _thin_directions(self) -> Floats:
        """The outcome's residual, and that of each covariate which earlier ones nearly determine.

        A few rows may be all that keeps it from being collinear, as those of a rare first category.
        """
        own = self.whole.fit.block.columns
        products = self.whole.fit.moments.covariance[:, own, own, 0].sum(axis=0)[1:, 1:]
        totals, found = products.diagonal(), [self.residual]
        parts = residual_parts(products, COLLINEAR * totals)
        for total, (left, weights) in zip(totals, parts, strict=True):
            if COLLINEAR * total < left < _THIN * total:
                found.append(np.append(0.0, weights))
        return np.column_stack(found)

    def compared_values(self) -> Floats:
        return self._adjusted_values

    @lazy
    def _adjusted_values(self) -> Floats:
        """What each outcome would be with the covariates at their overall means."""
        fit = self.whole.fit
        residuals = self.own_columns() @ self.residual
        shifts = fit.raw_mean[:, 0] - fit.moments.mean[:, fit.block.columns, 0] @ self.residual
        return residuals + shifts[self.sample.arm]

    def value_at(self, features: list[Floats], weights: list[Floats]) -> float:
        layout, fit = self.layout, self.whole.fit
        own, state = fit.block.columns, np.zeros((2, layout.width))
        for sums, rows, weight in zip(state, features, weights, strict=True):
            sums[own], sums[layout.products.second[own, own]] = (
                weight @ rows,
                rows.T * weight @ rows,
            )
        moments = Moments(layout, (state * fit.counts).reshape(1, -1), fit.counts.T)
        with np.errstate(all="ignore"):
            return float(AdjustedFit(self.function, fit.block, moments).estimate[0])
