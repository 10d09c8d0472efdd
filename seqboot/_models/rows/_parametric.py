"""Families that draw from a model of the observations, and not from the observed ones."""

from abc import abstractmethod
from typing import cast

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.walk._walk import Source
from seqboot._models._exponential import ObservationLaw
from seqboot._models._family import Carried, Change, Family, FamilyOptions, Member, WeightedRows
from seqboot._models._statistic import ModelledVariance
from seqboot._models.rows._groups import Groups
from seqboot._models.rows._sums import RowSums
from seqboot._models.rows._tilted import TiltedFamily


class _ModelFamily(Family):
    """Each arm follows a law, by default the estimand's, with a mean that depends on theta."""

    changes, exact_for_counts = Change.WEIGHTS, True

    def __init__(
        self, sums: RowSums, extra: int, options: FamilyOptions, law: ObservationLaw | None = None
    ) -> None:
        self.sums, self.options, self.groups = sums, options, Groups(sums, extra)
        self.law = law or cast(ModelledVariance, sums.function.statistic).arm_law

    @abstractmethod
    def _means(self, theta: float) -> tuple[float, ...]: ...

    def _reaches(self, theta: float) -> bool:
        low, high = self.sums.estimand.bounds
        return low <= theta <= high

    def _source(self, means: tuple[float, ...]) -> Source:
        terms, steps = self.sums.layout.terms, self.groups.steps
        return self.groups.source(
            [self.law.sampler(mean, terms, steps[:, arm]) for arm, mean in enumerate(means)]
        )

    def at(self, theta: float) -> Member | None:
        if not self._reaches(theta):
            return None
        return self.groups.resampled(self._source(self._means(theta)))

    def carried(self, theta: float) -> Carried | None:
        if not self._reaches(theta):
            return None
        means, first = self._means(theta), np.eye(self.sums.layout.width)[0]
        natural = [self.law.natural(mean) for mean in means]
        slopes, constants = [eta * first for eta, _ in natural], [-psi for _, psi in natural]
        density = self.groups.density(slopes, constants)
        return Carried(lambda: self._source(means), self.groups.resampled, density)


class ParametricFamily(_ModelFamily):
    """One sample, whose mean is theta."""

    def description(self) -> str:
        return f"Resamples are drawn from the model. Assumes {self.law.words}."

    def _means(self, theta: float) -> tuple[float, ...]:
        return (theta,)

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        # Tilting moves a law within its exponential family, and keeps any departure from it.
        return TiltedFamily(self.sums, 0, self.options).weighted_rows(theta)

    def fitted(self, estimate: float) -> Member | None:
        if estimate in self.sums.estimand.bounds:
            raise NoInterval(
                f"The estimate is {estimate:g}, so every bootstrap resample would equal the data. "
                "Use Exact() or Hybrid()."
            )
        return self.at(estimate)


class BinomialFamily(_ModelFamily):
    """Two arms of 0/1 outcomes, at the most likely rates that give theta."""

    def description(self) -> str:
        return (
            "Resamples are binomial, with the control rate estimated under each trial value. "
            "Assumes independent 0/1 outcomes with one rate in each arm."
        )

    def _means(self, theta: float) -> tuple[float, ...]:
        fit, rates = self.sums.whole.fit, self.sums.function.rates
        assert rates is not None
        return rates(fit.raw_mean[:, 0], fit.counts[:, 0], theta)

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        if not self._reaches(theta):
            return None
        rows = np.repeat([[0.0], [1.0], [0.0], [1.0]], self.sums.sample.rows.shape[1], axis=1)
        sample = self.sums.sample.with_rows(rows, np.array([0, 0, 1, 1], np.int8))
        return WeightedRows(sample, [np.array([1 - p, p]) for p in self._means(theta)])

    def fitted(self, estimate: float) -> Member | None:
        self.sums.require_spread()
        return self.at(estimate)
