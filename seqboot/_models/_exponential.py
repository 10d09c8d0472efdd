"""One-parameter exponential families, indexed by the mean."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from seqboot._core.exact import Bernoulli, Exponential, Poisson, StoppedLaw, SumLaw
from seqboot._core.walk._walk import (
    BinomialSampler,
    ExponentialSampler,
    PoissonSampler,
    RowSampler,
    Sampler,
)
from seqboot._types import Flags, Floats, Ints

#: From rows of features, what each adds to a path's state.
Terms = Callable[[Floats], Floats]

_LEAST = 1e-300  # stands in for a mean of 0, whose logarithm would be infinite
# Counts are quickest drawn one by one from a table, in groups this small and below this mean.
_FEW_DRAWS, _MOST_TABULATED = 16, 500


def _x_log_ratio(x: Floats, y: Floats | float) -> Floats:
    """x log(x / y), which is 0 at x = 0."""
    return x * np.log(np.where(x > 0, x, y) / y)


class ObservationLaw(ABC):
    """Observations with density exp(eta x - psi(eta))."""

    words: str  # completes "Assumes ..."
    values: str  # those that are `possible`, in words
    variance_terms: tuple[float, float]  # the variance at the mean m is m * (linear + square * m)
    sum_law: SumLaw

    @abstractmethod
    def natural(self, theta: float) -> tuple[float, float]:
        """eta and psi."""

    @abstractmethod
    def deviance(self, estimate: Floats, theta: float) -> Floats:
        """Twice the log likelihood ratio for each observation."""

    @abstractmethod
    def sampler(self, theta: float, terms: Terms, sizes: Ints) -> Sampler:
        """Draws the sums of groups of these sizes."""

    def count_chances(self, totals: Ints, size: int, theta: float) -> Floats:
        """Those of these sums of `size` observations, if they are whole numbers."""
        raise NotImplementedError

    def possible(self, x: Floats) -> Flags:
        """Which values an observation can have."""
        whole = x == np.floor(x) if self.sum_law.cell else True
        return whole & (x >= self.sum_law.lowest) & (x <= self.sum_law.highest)

    def inside(self, mean: Floats, counts: Floats) -> Floats:
        """The means, at least half a count from an end of their range."""
        return mean

    def cumulants(self, mean: Floats) -> tuple[Floats, Floats]:
        """The second and the third."""
        linear, square = self.variance_terms
        variance = mean * (linear + square * mean)
        return variance, variance * (linear + 2 * square * mean)

    def sd(self, theta: float) -> float:
        return math.sqrt(self.cumulants(np.array([theta]))[0][0])

    def score(self, mean: Floats, counts: Floats, null: float) -> tuple[Floats, Floats]:
        """The score statistic of one sample, and the standard error under the null."""
        error = self.sd(null) / np.sqrt(counts[0])
        return (mean[0] - null) / error, error

    def stopped_law(self, null: float, sizes: Floats, lower: Floats, upper: Floats) -> StoppedLaw:
        """The law of the sum, under bounds on the score statistic."""
        lower, upper = (sizes * null + z * self.sd(null) * np.sqrt(sizes) for z in (lower, upper))
        return StoppedLaw(self.sum_law, sizes, lower, upper)


class Successes(ObservationLaw):
    words = "independent 0/1 outcomes with one chance of success"
    values = "0/1 outcomes"
    variance_terms, sum_law = (1.0, -1.0), Bernoulli()

    def natural(self, theta: float) -> tuple[float, float]:
        theta = min(max(theta, _LEAST), 1 - 1e-16)
        return math.log(theta / (1 - theta)), -math.log1p(-theta)

    def deviance(self, estimate: Floats, theta: float) -> Floats:
        return 2 * (_x_log_ratio(estimate, theta) + _x_log_ratio(1 - estimate, 1 - theta))

    def sampler(self, theta: float, terms: Terms, sizes: Ints) -> Sampler:
        return BinomialSampler(terms(np.array([[1.0], [0.0]])), theta, sizes)

    def inside(self, mean: Floats, counts: Floats) -> Floats:
        return np.clip(mean, 0.5 / counts, 1 - 0.5 / counts)

    def count_chances(self, totals: Ints, size: int, theta: float) -> Floats:
        from scipy import stats

        return stats.binom.pmf(totals, size, theta)


class Counts(ObservationLaw):
    words = "independent Poisson counts with one rate"
    values = "counts: whole numbers from 0"
    variance_terms, sum_law = (1.0, 0.0), Poisson()

    def natural(self, theta: float) -> tuple[float, float]:
        return math.log(max(theta, _LEAST)), theta

    def deviance(self, estimate: Floats, theta: float) -> Floats:
        return 2 * (_x_log_ratio(estimate, theta) - (estimate - theta))

    def sampler(self, theta: float, terms: Terms, sizes: Ints) -> Sampler:
        if sizes.max() > _FEW_DRAWS or not _LEAST < theta < _MOST_TABULATED:
            return PoissonSampler(theta)
        counts = np.arange(theta + 7 * math.sqrt(theta) + 12, dtype=float)  # all but 1e-10
        chances = np.append(1.0, (theta / counts[1:]).cumprod())
        return RowSampler(terms(counts[:, None]), chances)

    def inside(self, mean: Floats, counts: Floats) -> Floats:
        return np.maximum(mean, 0.5 / counts)

    def count_chances(self, totals: Ints, size: int, theta: float) -> Floats:
        from scipy import stats

        return stats.poisson.pmf(totals, size * theta)


class WaitingTimes(ObservationLaw):
    words = "independent exponential times with one mean"
    values = "times that are not negative"
    variance_terms, sum_law = (0.0, 1.0), Exponential()

    def natural(self, theta: float) -> tuple[float, float]:
        return -1 / theta, math.log(theta)

    def deviance(self, estimate: Floats, theta: float) -> Floats:
        return 2 * (estimate / theta - 1 - np.log(estimate / theta))

    def sampler(self, theta: float, terms: Terms, sizes: Ints) -> Sampler:
        return ExponentialSampler(theta)
