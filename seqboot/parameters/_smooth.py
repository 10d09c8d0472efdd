"""Smooth functions of a mean vector: section 2 of the paper."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, function, integer
from seqboot._core import _statistics
from seqboot._types import Floats
from seqboot.parameters._base import BuiltInParameter, Parameter
from seqboot.parameters._families import MovedFamily
from seqboot.parameters._functions import OfMeans, evaluate, user_features
from seqboot.parameters._model import Family, FamilyOptions, Features
from seqboot.parameters._row_model import RowModel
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
    ) -> None:
        self._set(h=function("h", h))
        for name, given in (("features", features), ("gradient", gradient), ("hessian", hessian)):
            if function(name, given, optional=True) is not None:
                self._set(**{name: given})  # in the place of the method of that name

    def value(self, m: Floats) -> Any:
        return evaluate(self.h, "h", m)

    def _name(self) -> str:
        return "function of the means"

    def _features(self, first_row: Floats) -> Features:
        if "features" in self._settings:
            return user_features(self.features, first_row)
        return super()._features(first_row)


class _Powers:
    """Products of columns about a row of the data, since raw squares lose a small variance."""

    def __init__(self, columns: tuple[int, ...], first_row: Floats) -> None:
        self.columns, self.origin = list(columns), first_row[list(columns)]

    def __call__(self, rows: Floats) -> Floats:
        x = rows[:, self.columns] - self.origin
        return np.hstack([x, x * x, x[:, :1] * x[:, 1:]])


class _OfColumns(BuiltInParameter):
    """A ready-made function of a fixed number of columns."""

    _columns: tuple[int, ...] = (0, 1)

    def _reads_vectors(self) -> bool:
        return max(self._columns) > 0

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        found = sample.rows.shape[1]
        if found <= max(self._columns) or (self.column is None and found > len(self._columns)):
            needed = "two columns" if len(self._columns) == 2 else "one column, picked with column="
            raise ValueError(
                f"Got data with {found} column{'s' * (found > 1)}; {self!r} needs {needed}. "
                "SmoothFunction takes any number, and Mean() takes one."
            )

    def _features(self, first_row: Floats) -> Features:
        return Features(("powers", self._columns), _Powers(self._columns, first_row))


class Variance(_OfColumns):
    """The variance of one sample, estimated with divisor n. A rule on it needs a `null`.

    Parameters
    ----------
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=60)
    >>> result = sb.confidence_interval(x, sb.FixedSample(60), parameter=sb.Variance(), rng=1)
    >>> bool(np.isclose(result.naive_estimate, x.var()))
    True
    """

    bounds = (0.0, math.inf)
    default_null = None
    _formula = _statistics.VARIANCE

    def __init__(self, *, column: int | None = None) -> None:
        self._set(column=None if column is None else integer("column", column, 0))
        self._columns = (self.column or 0,)

    def value(self, m: Floats) -> Any:
        return m[1] - m[0] ** 2

    def gradient(self, m: Floats) -> Any:
        return [-2 * m[0], 1.0]

    def hessian(self, m: Floats) -> Any:
        return [[-2.0, 0.0], [0.0, 0.0]]

    def _name(self) -> str:
        return "variance" if self.column is None else f"variance (column {self.column})"

    def _stretch(self, sample: Rows, estimate: float, theta: float) -> Floats:
        rows = sample.rows.copy()
        values = rows[:, self._columns[0]]
        values += (values - values.mean()) * (math.sqrt(theta / estimate) - 1)
        return rows

    def _family(self, model: RowModel, look: int, options: FamilyOptions) -> Family:
        # Reweighting cannot give a variance beyond what the sample's range allows.
        if not model.primary:
            return super()._family(model, look, options)
        how = "The residuals are resampled, stretched to each trial value."
        return MovedFamily(model, look, options, self._stretch, how)


class Correlation(_OfColumns):
    """Pearson's correlation of two columns.

    Examples
    --------
    >>> xy = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], size=50)
    >>> result = sb.confidence_interval(xy, sb.FixedSample(50, monitor=sb.Correlation()), rng=1)
    >>> 0 < result.low < 0.6 < result.high < 1
    True
    """

    bounds = (-1.0, 1.0)
    _formula = _statistics.CORRELATION

    def value(self, m: Floats) -> Any:
        return (m[4] - m[0] * m[1]) / np.sqrt(m[2] - m[0] ** 2) / np.sqrt(m[3] - m[1] ** 2)

    def gradient(self, m: Floats) -> Any:
        first, second = m[2] - m[0] ** 2, m[3] - m[1] ** 2
        unit = 1 / np.sqrt(first) / np.sqrt(second)
        r = (m[4] - m[0] * m[1]) * unit
        a, b = r / first, r / second
        return [a * m[0] - unit * m[1], b * m[1] - unit * m[0], -a / 2, -b / 2, unit]

    def _name(self) -> str:
        return "correlation"


class Ratio(_OfColumns):
    """The mean of column 0 over the mean of column 1, such as revenue for each visit.

    Examples
    --------
    >>> rows = [[2.0, 1.0], [7.0, 3.0], [3.0, 2.0], [8.0, 4.0]]
    >>> rule = sb.FixedSample(4, monitor=sb.Ratio())
    >>> round(sb.confidence_interval(rows, rule, method=sb.StudentT()).naive_estimate, 6)
    2.0
    """

    default_null = 1.0
    _formula = _statistics.RATIO

    def value(self, m: Floats) -> Any:
        return m[0] / m[1]

    def gradient(self, m: Floats) -> Any:
        return [1 / m[1], -m[0] / m[1] / m[1]]

    def _name(self) -> str:
        return "ratio of the columns' means"

    def _features(self, first_row: Floats) -> Features:
        return user_features(None, first_row)

    def _check_estimate(self, sample: Rows, mean: Floats) -> None:
        if abs(mean[1]) <= 1e-12 * np.abs(sample.rows[:, 1]).max():
            raise NoInterval(
                "Column 1 has mean 0, so Ratio() has no estimate. Use Mean(column=0) instead."
            )
