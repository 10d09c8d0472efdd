"""The means of one-parameter exponential families."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core._sources import BinomialSampler, ExponentialSampler, PoissonSampler, Sampler
from seqboot._core._statistics import ScoreStatistic
from seqboot._core._walk import Statistic
from seqboot._types import Floats, Ints
from seqboot.parameters._base import ColumnParameter
from seqboot.parameters._families import TiltedFamily
from seqboot.parameters._functions import column_features
from seqboot.parameters._layout import Block, Layout
from seqboot.parameters._model import Family, FamilyOptions, Features, Member, World
from seqboot.parameters._row_model import RowModel, RowWorld, Schedule
from seqboot.samples._rows import Rows


def x_log_ratio(x: Floats, y: Floats | float) -> Floats:
    """x log(x / y), which is 0 at x = 0."""
    return x * np.log(np.where(x > 0, x, y) / y)


def bernoulli_sampler(p: float, layout: Layout, sizes: Ints) -> Sampler:
    """Draws the number of successes in groups of these sizes."""
    return BinomialSampler(layout.terms(np.array([[1.0], [0.0]])), np.array([p, 1 - p]), sizes)


class ModelledColumn(ColumnParameter):
    """A parameter whose variance follows from the mean. Sums are kept raw, so counts stay exact."""

    _estimates_variance = False

    def _features(self, first_row: Floats) -> Features:
        return column_features(self.column or 0, standardize=False)


class ExponentialFamilyMean(ModelledColumn, ABC):
    """The mean of a law with density exp(eta x - psi(eta)). A rule's z is the score statistic."""

    bounds = (0.0, math.inf)
    default_null = None
    _linear = True
    _parametric = True
    #: What the data are taken to be, for the summary.
    _law: str
    #: The variance at the mean m is m * (linear + square * m).
    _variance_terms: tuple[float, float]

    @abstractmethod
    def _natural(self, theta: float) -> tuple[float, float]:
        """eta and psi."""

    @abstractmethod
    def _sampler(self, theta: float, layout: Layout, sizes: Ints) -> Sampler: ...

    def value(self, m: Floats) -> Any:
        return m[0]

    def gradient(self, m: Floats) -> Any:
        return [1.0]

    def _cumulants(self, mean: Floats) -> tuple[Floats, Floats]:
        linear, square = self._variance_terms
        variance = mean * (linear + square * mean)
        return variance, variance * (linear + 2 * square * mean)

    def _statistic(self, layout: Layout, block: Block, counts: Floats, null: float) -> Statistic:
        return ScoreStatistic(counts, block.columns.start, *self._variance_terms, null)

    def _fixed_sd(self, null: float) -> float:
        return math.sqrt(self._cumulants(np.array([null]))[0][0])

    def _likelihood_ratio(self, null: float, other: float) -> tuple[float, float]:
        (eta0, psi0), (eta1, psi1) = self._natural(null), self._natural(other)
        return (eta1 - eta0) * self._fixed_sd(null), psi1 - psi0 - (eta1 - eta0) * null

    def _score(self, mean: Floats, counts: Floats, null: float) -> tuple[Floats, Floats]:
        error = self._fixed_sd(null) / np.sqrt(counts[0])
        return (mean[0] - null) / error, error

    def _family(self, model: RowModel, look: int, options: FamilyOptions) -> Family:
        if not model.primary:
            return super()._family(model, look, options)
        return _ParametricFamily(self, model, look, options)


class _ParametricFamily(Family):
    def __init__(
        self, parameter: ExponentialFamilyMean, model: RowModel, look: int, options: FamilyOptions
    ) -> None:
        self.look, self.options = look, options
        self.parameter, self.model, self.schedule = parameter, model, Schedule(model, look)
        self.description = f"Resamples are drawn from the model. Assumes {parameter._law}."

    def at(self, theta: float) -> World | None:
        low, high = self.parameter.bounds
        if not low <= theta <= high:
            return None
        layout = self.model.layout
        sampler = self.parameter._sampler(theta, layout, self.schedule.steps)
        return RowWorld(self.model, layout, self.schedule, self.schedule.source([sampler]))

    def member(self, theta: float) -> Member | None:
        # Tilting moves a law within its exponential family, and keeps any departure from it.
        return TiltedFamily(self.model, self.look, self.options).member(theta)

    def fitted(self, estimate: float) -> World | None:
        if estimate in self.parameter.bounds:
            raise NoInterval(
                f"The estimate is {estimate:g}, so every bootstrap resample would equal the data. "
                "Use Exact() or Hybrid()."
            )
        return self.at(estimate)


class Proportion(ExponentialFamilyMean):
    """The chance of success, from 0/1 or boolean outcomes. A rule on it needs a `null`.

    Parameters
    ----------
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> rule = sb.FixedSample(8, monitor=sb.Proportion(), null=0.5)
    >>> sb.confidence_interval([1, 1, 0, 1, 1, 1, 0, 1], rule).naive_estimate
    0.75
    """

    bounds = (0.0, 1.0)
    _law = "independent 0/1 outcomes with one chance of success"
    _variance_terms = (1.0, -1.0)

    def _name(self) -> str:
        return self._in_column("proportion")

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        values = self._values(sample)
        self._require(sample, (values == 0) | (values == 1), "0/1 outcomes", "Mean()")

    def _inside(self, mean: Floats, counts: Floats) -> Floats:
        return np.clip(mean, 0.5 / counts, 1 - 0.5 / counts)

    def _natural(self, theta: float) -> tuple[float, float]:
        return math.log(theta / (1 - theta)), -math.log1p(-theta)

    def _deviance(self, estimate: Floats, theta: float) -> Floats:
        return 2 * (x_log_ratio(estimate, theta) + x_log_ratio(1 - estimate, 1 - theta))

    def _sampler(self, theta: float, layout: Layout, sizes: Ints) -> Sampler:
        return bernoulli_sampler(theta, layout, sizes)


class PoissonRate(ExponentialFamilyMean):
    """The mean of Poisson counts, each over one unit of exposure. A rule on it needs a `null`.

    Parameters
    ----------
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> rule = sb.FixedSample(4, monitor=sb.PoissonRate(), null=1.0)
    >>> sb.confidence_interval([2, 0, 5, 3], rule).naive_estimate
    2.5
    """

    _law = "independent Poisson counts with one rate"
    _variance_terms = (1.0, 0.0)

    def _name(self) -> str:
        return self._in_column("Poisson rate")

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        values = self._values(sample)
        valid = (values >= 0) & (values == np.floor(values))
        self._require(sample, valid, "counts: whole numbers from 0", "Mean()")

    def _inside(self, mean: Floats, counts: Floats) -> Floats:
        return np.maximum(mean, 0.5 / counts)

    def _natural(self, theta: float) -> tuple[float, float]:
        return math.log(theta), theta

    def _deviance(self, estimate: Floats, theta: float) -> Floats:
        return 2 * (x_log_ratio(estimate, theta) - (estimate - theta))

    def _sampler(self, theta: float, layout: Layout, sizes: Ints) -> Sampler:
        return PoissonSampler(theta)


class ExponentialMean(ExponentialFamilyMean):
    """The mean of exponential times, none censored. A rule on it needs a `null`.

    Parameters
    ----------
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> rule = sb.FixedSample(4, monitor=sb.ExponentialMean(), null=1.0)
    >>> sb.confidence_interval([0.5, 3.0, 1.5, 1.0], rule).naive_estimate
    1.5
    """

    _law = "independent exponential times with one mean"
    _variance_terms = (0.0, 1.0)

    def _name(self) -> str:
        return self._in_column("exponential mean")

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        self._require(sample, self._values(sample) >= 0, "times that are not negative", "Mean()")

    def _check_estimate(self, sample: Rows, mean: Floats) -> None:
        if mean[0] == 0:
            raise NoInterval("Every time is 0, so ExponentialMean() has no interval.")

    def _natural(self, theta: float) -> tuple[float, float]:
        return -1 / theta, math.log(theta)

    def _deviance(self, estimate: Floats, theta: float) -> Floats:
        return 2 * (estimate / theta - 1 - np.log(estimate / theta))

    def _sampler(self, theta: float, layout: Layout, sizes: Ints) -> Sampler:
        return ExponentialSampler(theta)
