"""A mean, and the difference and ratio of two, with no assumption about the distribution."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, got, integer, positive
from seqboot._core.walk._walk import (
    RATIO_OF_ARMS,
    AdjustedFiellerStatistic,
    AdjustedStatistic,
    AdjustedWaldStatistic,
    MeanStatistic,
    Statistic,
)
from seqboot._described import set_arguments, set_fixed
from seqboot._messages import Message
from seqboot._models import (
    Block,
    Form,
    FunctionOfMeans,
    KnownVariance,
    MonitoredStatistic,
    Studentized,
)
from seqboot._models.rows.sums._ratio_estimates import fieller_of_arms
from seqboot._types import Floats, Ints
from seqboot.parameters._adjustable import Adjustable, Covariates
from seqboot.parameters._built_in import ColumnParameter, ContrastParameter, RatioOfArms
from seqboot.samples._rows import Rows


class _Location(ColumnParameter):
    """The last arm's mean less any other's."""

    sigma: Any
    _signs: Floats
    _monitored: MonitoredStatistic

    def gradient(self, m: Floats) -> Any:
        return self._signs

    def _as_function_of_means(self) -> FunctionOfMeans:
        function, signs = super()._as_function_of_means(), partial(_Location.gradient, self)
        return replace(
            function, gradient=signs, statistic=self._monitored, linear=True, form=Form.LOCATION
        )

    def _statistic(self, block: Block, second: Ints, counts: Floats, null: float) -> Statistic:
        total, sigmas = block.columns.start, self._monitored.sigmas
        known = None if sigmas is None else np.array(sigmas) ** 2 * np.ones(counts.shape[1])
        squares = second[total, total] if known is None else total
        origin = float(self.value(block.centre)[0])
        return MeanStatistic(
            counts, total, squares, origin, block.basis[0, 0], null, known, self._monitored.ddof
        )


class Mean(_Location):
    """The mean of one sample.

    Parameters
    ----------
    sigma : float, optional
        The standard deviation of one observation, if it is known. Resamples are then scaled to it.
    ddof : {1, 0}
        A rule's z estimates the variance with divisor ``n - ddof``; 0 gives the paper's rule (3.6).
        Pivots always divide by ``T - 1``.
    column : int or str, optional
        Which column of vector data or of a table.

    Examples
    --------
    >>> sb.FixedSample(4, monitor=sb.Mean(sigma=2.0)).monitor.sigma
    2.0
    """

    _name = "mean"
    _signs = np.array([[1.0]])
    ddof: int

    def __init__(
        self, sigma: float | None = None, *, ddof: int = 1, column: int | str | None = None
    ) -> None:
        set_arguments(
            self,
            sigma=None if sigma is None else positive("sigma", sigma),
            ddof=integer("ddof", ddof, 0, 1),
        )
        super().__init__(column=column)
        z = Studentized(1, self.ddof) if sigma is None else KnownVariance([self.sigma])
        set_fixed(self, _monitored=z)

    def value(self, m: Floats) -> Any:
        return m[0]


class MeanDifference(Adjustable, _Location):
    """The treatment arm's mean less the control arm's. The variances need not be equal.

    Parameters
    ----------
    sigma : float or (float, float), optional
        The standard deviation of one observation if it is known, or the control's and the
        treatment's. Otherwise z is Welch's statistic.
    column : int or str, optional
        Which column of vector data or of a table.
    covariates : sequence of int or str, optional
        Columns to adjust for, which were measured before the arms were assigned. Text and
        categorical ones become indicators. The estimate is then the least-squares coefficient of
        the arm (ANCOVA, or CUPED), refitted at every look, with a robust standard error.

    Examples
    --------
    >>> data = sb.TwoArms([1.0, 4.0, 2.0, 6.0, 3.0, 5.0], [0, 1, 0, 1, 0, 1])
    >>> rule = sb.FixedSample(6, monitor=sb.MeanDifference())
    >>> sb.confidence_interval(data, rule, method=sb.StudentT()).naive_estimate
    3.0
    """

    _name = "difference of means"
    n_arms = 2
    _signs = np.array([[-1.0], [1.0]])

    def __init__(
        self,
        sigma: float | Sequence[float] | None = None,
        *,
        column: int | str | None = None,
        covariates: Covariates = None,
    ) -> None:
        sigmas = None
        if sigma is not None:
            given: Any = sigma
            sigmas = [positive("sigma", one) for one in (given if np.ndim(given) else [given] * 2)]
            if len(sigmas) != 2:
                raise ValueError(got("sigma", sigma) + "; give one number, or one for each arm.")
            sigma = tuple(sigmas) if np.ndim(given) else sigmas[0]
        set_arguments(self, sigma=sigma)
        super().__init__(column=column)
        self._adjust(covariates)
        if sigmas and self._covariates:
            raise ValueError(
                "Got both sigma and covariates; the variance that covariates leave is estimated, "
                "so leave sigma out."
            )
        set_fixed(self, _monitored=Studentized(2) if sigmas is None else KnownVariance(sigmas))

    def value(self, m: Floats) -> Any:
        return m[1] - m[0]

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), treated=operator.add)


class MeanRatio(Adjustable, ContrastParameter, RatioOfArms):
    """The treatment arm's mean over the control arm's. Both must have the same sign.

    Each theta is tested through ``mean1 - theta * mean0`` (Fieller 1954), so swapping the arms
    inverts the interval. If the control's mean could be 0, there is no upper limit.

    Parameters
    ----------
    statistic : {"fieller", "wald"}
        A rule's z: ``mean1 - null * mean0``, or the ratio less the null, over its standard error.
        Wald's reaches a lower bound far too often; it is for rules that were run with it.
    column : int or str, optional
        Which column of vector data or of a table.
    covariates : sequence of int or str, optional
        Columns to adjust for, which were measured before the arms were assigned. Text and
        categorical ones become indicators. Each arm's mean is then the one that least squares
        gives at the covariates' overall means.

    Examples
    --------
    >>> data = sb.TwoArms([1.0, 4.0, 2.0, 6.0, 3.0, 5.0], [0, 1, 0, 1, 0, 1])
    >>> rule = sb.FixedSample(6, monitor=sb.MeanRatio())
    >>> sb.confidence_interval(data, rule, method=sb.StudentT()).naive_estimate
    2.5
    """

    _name = "ratio of means"
    _formula = RATIO_OF_ARMS

    def __init__(
        self,
        *,
        statistic: str = "fieller",
        column: int | str | None = None,
        covariates: Covariates = None,
    ) -> None:
        self._choose(statistic, "fieller")
        super().__init__(column=column)
        self._adjust(covariates)

    def _contrast(self, m: Floats, estimate: Floats, theta: float) -> tuple[Floats, Floats]:
        return fieller_of_arms(m, estimate, theta)

    def _adjusted_kind(self) -> type[AdjustedStatistic]:
        return AdjustedWaldStatistic if self.statistic == "wald" else AdjustedFiellerStatistic

    def _check_adjusted(self, sample: Rows, mean: Floats) -> None:
        for arm, values in enumerate(sample.by_arm(sample.rows[:, self._position(sample)])):
            if not values.any():
                raise NoInterval(
                    Message(
                        "Every outcome in {arm} is 0, so its adjusted mean is only noise. Leave "
                        "out the covariates, or use `MeanDifference()`.",
                        arm=sample.arm_name(arm),
                    )
                )
