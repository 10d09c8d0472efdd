"""A mean, and the difference and ratio of two, with no assumption about the distribution."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, integer, positive
from seqboot._core._statistics import RATIO_OF_ARMS, MeanStatistic
from seqboot._core._walk import Statistic
from seqboot._types import Floats
from seqboot.parameters._base import ColumnParameter
from seqboot.parameters._families import TiltedFamily
from seqboot.parameters._layout import Block, Layout
from seqboot.parameters._mean_model import MeanModel
from seqboot.parameters._model import Family, FamilyOptions, Model, Plan
from seqboot.parameters._row_model import RowModel
from seqboot.parameters._shift_family import ShiftFamily
from seqboot.samples._rows import Rows


class _Location(ColumnParameter):
    """The last arm's mean less any other's."""

    _linear = True
    _location = True
    sigma: Any
    _signs: Floats

    def _know(self, sigmas: Sequence[float] | None) -> None:
        self._fix(_sigmas=None if sigmas is None else np.array(sigmas))
        self._estimates_variance = sigmas is None

    _sigmas: Floats | None

    def gradient(self, m: Floats) -> Any:
        return self._signs

    def _gradient(self, mean: Floats) -> Floats:
        return self._signs

    def _cumulants(self, mean: Floats) -> tuple[Floats, Floats] | None:
        if self._sigmas is None:
            return None
        return self._sigmas[:, None] ** 2, np.zeros((self._n_arms, 1))

    def _statistic(self, layout: Layout, block: Block, counts: Floats, null: float) -> Statistic:
        total = block.columns.start
        known = None if self._sigmas is None else np.sqrt((self._sigmas**2 / counts).sum(axis=1))
        squares = layout.products.second[total, total] if known is None else total
        origin = float(self.value(block.centre)[0])
        return MeanStatistic(
            counts, total, squares, origin, block.basis[0, 0], null, known, self._rule_ddof
        )

    def _rescaled(self, sample: Rows) -> Rows:
        if self._sigmas is None:
            return sample
        rows = sample.rows.copy()
        values = rows[:, self.column or 0]
        for arm, sigma in enumerate(self._sigmas):
            chosen = slice(None) if sample.arm is None else sample.arm == arm
            size = len(values[chosen])
            centre = values[chosen].sum() / size
            residuals = values[chosen] - centre
            spread = math.sqrt(residuals @ residuals / size)
            if spread <= 1e-15 * abs(centre):
                raise NoInterval(
                    f"The values in {sample._arm_name(arm)} have no spread, so there is nothing "
                    "to resample. With a known sigma, use Exact()."
                )
            values[chosen] = centre + residuals * (sigma / spread)
        return sample._with(rows, sample.arm)

    def _family(self, model: RowModel, look: int, options: FamilyOptions) -> Family:
        # Shifting one column would part it from any other that the rule reads.
        alone = model.sample.rows.shape[1] == 1 and model.monitor._same_quantity(self)
        if model.primary or alone:
            return ShiftFamily(model, look, options)
        return TiltedFamily(model, look, dataclasses.replace(options, smoothed=False))


class Mean(_Location):
    """The mean of one sample.

    Parameters
    ----------
    sigma : float, optional
        The standard deviation of one observation, if it is known. Resamples are then scaled to it.
    ddof : {1, 0}
        A rule's z estimates the variance with divisor ``n - ddof``; 0 gives the paper's rule (3.6).
        Pivots always divide by ``T - 1``.
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> sb.FixedSample(4, monitor=sb.Mean(sigma=2.0)).monitor.sigma
    2.0
    """

    _signs = np.array([[1.0]])
    ddof: int

    def __init__(
        self, sigma: float | None = None, *, ddof: int = 1, column: int | None = None
    ) -> None:
        self._set(
            sigma=None if sigma is None else positive("sigma", sigma),
            ddof=integer("ddof", ddof, 0, 1),
        )
        super().__init__(column=column)
        self._know(None if sigma is None else [self.sigma])
        self._rule_ddof = self.ddof

    def value(self, m: Floats) -> Any:
        return m[0]

    def _name(self) -> str:
        return self._in_column("mean")

    def _row_model(self, sample: Rows, plan: Plan) -> Model:
        alone = plan.monitor is self and plan.features is None
        return (MeanModel if alone else RowModel)(sample, self, plan)

    def _fixed_sd(self, null: float) -> float | None:
        return self.sigma


class MeanDifference(_Location):
    """The treatment arm's mean less the control arm's. The variances need not be equal.

    Parameters
    ----------
    sigma : float or (float, float), optional
        The standard deviation of one observation if it is known, or the control's and the
        treatment's. Otherwise z is Welch's statistic.
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> data = sb.TwoArms([1.0, 4.0, 2.0, 6.0, 3.0, 5.0], [0, 1, 0, 1, 0, 1])
    >>> rule = sb.FixedSample(6, monitor=sb.MeanDifference())
    >>> sb.confidence_interval(data, rule, method=sb.StudentT()).naive_estimate
    3.0
    """

    _n_arms = 2
    _signs = np.array([[-1.0], [1.0]])

    def __init__(
        self, sigma: float | Sequence[float] | None = None, *, column: int | None = None
    ) -> None:
        sigmas = None
        if sigma is not None:
            given: Any = sigma
            sigmas = [positive("sigma", one) for one in (given if np.ndim(given) else [given] * 2)]
            if len(sigmas) != 2:
                raise ValueError(f"Got sigma={sigma!r}; give one number, or one for each arm.")
            sigma = tuple(sigmas) if np.ndim(given) else sigmas[0]
        self._set(sigma=sigma)
        super().__init__(column=column)
        self._know(sigmas)

    def value(self, m: Floats) -> Any:
        return m[1] - m[0]

    def _name(self) -> str:
        return self._in_column("difference of means")


class MeanRatio(ColumnParameter):
    """The treatment arm's mean over the control arm's; both must be positive.

    Parameters
    ----------
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> data = sb.TwoArms([1.0, 4.0, 2.0, 6.0, 3.0, 5.0], [0, 1, 0, 1, 0, 1])
    >>> rule = sb.FixedSample(6, monitor=sb.MeanRatio())
    >>> sb.confidence_interval(data, rule, method=sb.StudentT()).naive_estimate
    2.5
    """

    bounds = (0.0, math.inf)
    default_null = 1.0
    _formula = RATIO_OF_ARMS
    _n_arms = 2

    def value(self, m: Floats) -> Any:
        return m[1] / m[0]

    def gradient(self, m: Floats) -> Any:
        return [-m[1] / m[0] / m[0], 1 / m[0]]

    def hessian(self, m: Floats) -> Any:
        mixed = -1 / m[0] / m[0]
        return [[-2 * mixed * (m[1] / m[0]), mixed], [mixed, 0.0]]

    def _name(self) -> str:
        return self._in_column("ratio of means")

    def _check_estimate(self, sample: Rows, mean: Floats) -> None:
        for arm, values in enumerate(sample._by_arm(self._values(sample))):
            if values.sum() <= 0:
                raise NoInterval(
                    f"The mean of {sample._arm_name(arm)} is {values.mean():g}; MeanRatio() needs "
                    "positive means. Use MeanDifference(), or ProportionDifference() for 0/1 data."
                )
