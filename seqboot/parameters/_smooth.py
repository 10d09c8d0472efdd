"""Smooth functions of a mean vector: section 2 of the paper."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seqboot._checks import function, integer
from seqboot._core.walk._walk import CORRELATION, RATIO, VARIANCE
from seqboot._described import set_arguments, set_unless_default
from seqboot._messages import Message
from seqboot._models import Estimand, Features, Form, FunctionOfMeans, OfMeans
from seqboot._models._naive import NaiveCorrelation, NaiveVariance
from seqboot._models._user_functions import column_features, evaluate, user_features
from seqboot._text import counted
from seqboot._types import Floats
from seqboot.parameters._base import Parameter
from seqboot.parameters._built_in import ContrastParameter, OfOneColumn
from seqboot.parameters._ratio_metric import check_denominator, doubted_denominator
from seqboot.samples._rows import Rows


class SmoothFunction(Parameter):
    """``h(mean of features(x))``.

    Parameters
    ----------
    h : callable
        Takes the means ``m[0], m[1], ...``, each an array over many paths.
    features : callable, optional
        Takes the data and returns a row for each observation, or a tuple of columns. By default
        the features are the data's own columns.
    gradient, hessian : callable, optional
        The derivatives of `h`, called like it. By default they are numerical.
    n_arms : {1, 2}
        With 2, it compares `TwoArms`: `h` gets the control's means and then the treatment's.

    Examples
    --------
    >>> cv = sb.SmoothFunction(
    ...     lambda m: np.sqrt(m[1] - m[0] ** 2) / m[0], features=lambda x: (x, x**2)
    ... )
    >>> x = np.random.default_rng(1).normal(10, 2, size=80)
    >>> result = sb.confidence_interval(x, sb.FixedSample(80, monitor=cv), rng=1)
    >>> round(result.naive_estimate, 3) == round(float(x.std() / x.mean()), 3)
    True
    """

    h: OfMeans

    def __init__(
        self,
        h: OfMeans,
        *,
        features: Callable[[Floats], Any] | None = None,
        gradient: OfMeans | None = None,
        hessian: OfMeans | None = None,
        n_arms: int = 1,
    ) -> None:
        set_arguments(self, h=function("h", h))
        set_unless_default(self, n_arms=integer("n_arms", n_arms, most=2))
        for name, given in (("features", features), ("gradient", gradient), ("hessian", hessian)):
            if function(name, given, optional=True) is not None:
                set_arguments(self, **{name: given})  # in the place of the method of that name

    def value(self, m: Floats) -> Any:
        return evaluate(self.h, "h", m)

    def _as_estimand(self) -> Estimand:
        return replace(super()._as_estimand(), name="function of the means")


class _FirstColumn(Parameter):
    """Is defined on any rows."""

    def value(self, m: Floats) -> Any:
        return m[0]

    def _check(self, sample: Rows) -> None:
        pass

    def _features(self, sample: Rows) -> Features:
        return column_features(0)


#: Stands in for a monitor that the rule does not read, when only the stop is wanted.
ANY_ROWS = _FirstColumn()._as_contract


def _powers(columns: list[int], first_row: Floats, rows: Floats) -> Floats:
    """Products of columns about a row of the data, since raw squares lose a small variance."""
    size = len(columns)
    table = np.empty((len(rows), 3 * size - 1), order="F")
    x = np.subtract(rows[:, columns], first_row[columns], out=table[:, :size])
    np.square(x, out=table[:, size : 2 * size])
    np.multiply(x[:, :1], x[:, 1:], out=table[:, 2 * size :])
    return table


def _power_features(sample: Rows, *columns: int) -> Features:
    origin, crossed = sample.rows[0], ((columns[0], other) for other in columns[1:])
    factors = *zip(columns), *((one, one) for one in columns), *crossed
    powers = partial(_powers, [*columns], origin)
    return Features(("powers", columns), powers, factors=factors, origin=origin)


class _OfPairs(ContrastParameter):
    """A ready-made function of data with two columns."""

    def _as_estimand(self) -> Estimand:
        return replace(super()._as_estimand(), quantity=type(self), reads_vectors=True)

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        if (found := sample.rows.shape[1]) != 2:
            raise ValueError(
                Message(
                    "Got data with {found}; `{parameter!r}` needs two columns. "
                    "SmoothFunction takes any number, and `Mean()` takes one.",
                    found=counted(found, "column"),
                    parameter=self,
                )
            )


class Variance(ContrastParameter, OfOneColumn):
    """The variance of one sample, estimated with divisor n. A rule on it needs a `null`.

    Parameters
    ----------
    statistic : {"score", "wald"}
        A rule's z is the estimate less the null, over the standard error that data of this shape
        would have under the null, or over their own. Wald's reaches a lower bound far too often;
        it is for rules that were run with it.
    column : int or str, optional
        Which column of vector data or of a table.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=60)
    >>> result = sb.confidence_interval(x, sb.FixedSample(60), parameter=sb.Variance(), rng=1)
    >>> bool(np.isclose(result.naive_estimate, x.var()))
    True
    """

    _name = "variance"
    bounds = (0.0, math.inf)
    default_null = None
    _formula, _naive = VARIANCE, NaiveVariance

    def __init__(self, *, statistic: str = "score", column: int | str | None = None) -> None:
        self._choose(statistic, "score")
        super().__init__(column=column)

    def _features(self, sample: Rows) -> Features:
        return _power_features(sample, self._position(sample))

    def value(self, m: Floats) -> Any:
        return m[1] - m[0] ** 2

    def gradient(self, m: Floats) -> Any:
        return [-2 * m[0], 1.0]

    def hessian(self, m: Floats) -> Any:
        return [[-2.0, 0.0], [0.0, 0.0]]

    def _contrast(self, m: Floats, estimate: Floats, theta: float) -> tuple[Floats, None]:
        return (estimate - theta) * (estimate / theta), None

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), form=Form.SPREAD)


class Correlation(_OfPairs):
    """Pearson's correlation of two columns.

    Parameters
    ----------
    statistic : {"fisher", "wald"}
        A rule's z is the estimate less the null over its standard error, after Fisher's
        transformation or as they are. Wald's too often reaches the bound away from 0; it is for
        rules that were run with it.

    Examples
    --------
    >>> xy = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], size=50)
    >>> result = sb.confidence_interval(xy, sb.FixedSample(50, monitor=sb.Correlation()), rng=1)
    >>> 0 < result.low < 0.6 < result.high < 1
    True
    """

    _name = "correlation"
    bounds = (-1.0, 1.0)
    _formula, _naive = CORRELATION, NaiveCorrelation

    def __init__(self, *, statistic: str = "fisher") -> None:
        self._choose(statistic, "fisher")

    def _features(self, sample: Rows) -> Features:
        return _power_features(sample, 0, 1)

    def value(self, m: Floats) -> Any:
        return (m[4] - m[0] * m[1]) / np.sqrt(m[2] - m[0] ** 2) / np.sqrt(m[3] - m[1] ** 2)

    def gradient(self, m: Floats) -> Any:
        first, second = m[2] - m[0] ** 2, m[3] - m[1] ** 2
        unit = 1 / np.sqrt(first) / np.sqrt(second)
        r = (m[4] - m[0] * m[1]) * unit
        a, b = r / first, r / second
        return [a * m[0] - unit * m[1], b * m[1] - unit * m[0], -a / 2, -b / 2, unit]

    def _contrast(self, m: Floats, estimate: Floats, theta: float) -> tuple[Floats, None]:
        return (np.arctanh(estimate) - np.arctanh(theta)) * (1 - estimate**2), None


class Ratio(_OfPairs):
    """The mean of column 0 over the mean of column 1, such as revenue for each visit.

    Parameters
    ----------
    statistic : {"fieller", "wald"}
        A rule's z: ``mean0 - null * mean1``, or the ratio less the null, over its standard error.
        Wald's reaches a lower bound far too often; it is for rules that were run with it.

    Examples
    --------
    >>> rows = [[2.0, 1.0], [7.0, 3.0], [3.0, 2.0], [8.0, 4.0]]
    >>> rule = sb.FixedSample(4, monitor=sb.Ratio())
    >>> round(sb.confidence_interval(rows, rule, method=sb.StudentT()).naive_estimate, 6)
    2.0
    """

    _name = "ratio of the columns' means"
    default_null = 1.0
    _formula = RATIO

    def __init__(self, *, statistic: str = "fieller") -> None:
        self._choose(statistic, "fieller")

    def value(self, m: Floats) -> Any:
        return m[0] / m[1]

    def gradient(self, m: Floats) -> Any:
        return [1 / m[1], -m[0] / m[1] / m[1]]

    def _features(self, sample: Rows) -> Features:
        return user_features(None, sample.rows[0])

    def _contrast(self, m: Floats, estimate: Floats, theta: float) -> tuple[Floats, Floats]:
        # A denominator that is 0 but for rounding counts as positive.
        sign = np.where(m[1] < -1e-9 * np.abs(m[0]), -1.0, 1.0)
        return sign * (m[0] - theta * m[1]), np.array([[1.0], [-theta]])

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), doubts=self._doubts)

    def _doubts(self, sample: Rows) -> list[str]:
        return doubted_denominator(sample, 1)

    def _check_estimate(self, sample: Rows, mean: Floats) -> None:
        check_denominator(self, sample, 1)
