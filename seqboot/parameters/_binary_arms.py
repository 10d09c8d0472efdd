"""Comparisons of two arms with 0/1 outcomes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from seqboot._checks import NoInterval
from seqboot._types import Floats
from seqboot.parameters._exponential import ModelledColumn, Proportion, bernoulli_sampler
from seqboot.parameters._families import RowFamily
from seqboot.parameters._model import Family, FamilyOptions, Member, World
from seqboot.parameters._row_model import RowModel
from seqboot.samples._rows import Rows

_ONE_ARM = Proportion()


class _BinaryArms(ModelledColumn, ABC):
    """A function of two proportions. A rule's z is the score statistic."""

    _n_arms = 2

    @abstractmethod
    def _constrained(self, mean: Floats, counts: Floats, theta: float) -> Floats:
        """Both rates, by maximum likelihood among those that give theta."""

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        values = self._values(sample)
        self._require(sample, (values == 0) | (values == 1), "0/1 outcomes", "MeanDifference()")

    def _inside(self, mean: Floats, counts: Floats) -> Floats:
        return _ONE_ARM._inside(mean, counts)

    def _cumulants(self, mean: Floats) -> tuple[Floats, Floats]:
        return _ONE_ARM._cumulants(mean)

    def _family(self, model: RowModel, look: int, options: FamilyOptions) -> Family:
        if not model.primary:
            return super()._family(model, look, options)
        return _BinomialFamily(self, model, look, options)


class _BinomialFamily(RowFamily):
    description = (
        "Resamples are binomial, with the control rate estimated under each trial value. "
        "Assumes independent 0/1 outcomes with one rate in each arm."
    )

    def __init__(
        self, parameter: _BinaryArms, model: RowModel, look: int, options: FamilyOptions
    ) -> None:
        super().__init__(model, look, options)
        self.parameter = parameter

    def _rates(self, theta: float) -> list[float] | None:
        if not self.parameter.bounds[0] <= theta <= self.parameter.bounds[1]:
            return None
        fit = self.model.whole.fit
        with np.errstate(all="ignore"):
            return self.parameter._constrained(fit.raw_mean, fit.counts, theta)[:, 0].tolist()

    def member(self, theta: float) -> Member | None:
        rates = self._rates(theta)
        if rates is None:
            return None
        rows = np.repeat([[0.0], [1.0], [0.0], [1.0]], self.model.sample.rows.shape[1], axis=1)
        sample = self.model.sample._with(rows, np.array([0, 0, 1, 1], np.int8))
        return Member(sample, [np.array([1 - p, p]) for p in rates])

    def at(self, theta: float) -> World | None:
        rates = self._rates(theta)
        if rates is None:
            return None
        layout, steps = self.model.layout, self.schedule.steps
        samplers = [bernoulli_sampler(p, layout, steps[:, a]) for a, p in enumerate(rates)]
        return self.world(self.schedule.source(samplers))

    def fitted(self, estimate: float) -> World | None:
        self.model.require_spread()
        return self.at(estimate)

    def concerns(self, tail: float) -> list[str]:
        return []


class ProportionDifference(_BinaryArms):
    """The treatment arm's rate of success less the control arm's.

    Parameters
    ----------
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> data = sb.TwoArms([0, 1, 0, 1, 1, 1, 0, 0], [0, 1] * 4)
    >>> rule = sb.FixedSample(8, monitor=sb.ProportionDifference())
    >>> sb.confidence_interval(data, rule, rng=1).naive_estimate
    0.5
    """

    bounds = (-1.0, 1.0)
    _linear = True

    def value(self, m: Floats) -> Any:
        return m[1] - m[0]

    def gradient(self, m: Floats) -> Any:
        return [-1.0, 1.0]

    def _name(self) -> str:
        return self._in_column("difference of proportions")

    def _constrained(self, mean: Floats, counts: Floats, theta: float) -> Floats:
        total = counts[0] + counts[1]
        pooled = (counts[0] * mean[0] + counts[1] * mean[1]) / total
        if theta == 0:
            return np.array([pooled, pooled])
        # The control rate is the middle root of a cubic (Miettinen and Nurminen 1985).
        share = counts[0] / total
        b = (theta * (1 + share) - 1 - pooled) / 3
        c = (share * theta - 1 - 2 * share * mean[0]) * theta + pooled
        d = share * mean[0] * theta * (1 - theta)
        radius = np.sqrt(np.maximum(b * b - c / 3, 1e-200))
        angle = np.arccos(np.clip((b**3 - b * c / 2 + d / 2) / radius**3, -1, 1))
        control = 2 * radius * np.cos((np.pi + angle) / 3) - b
        control = np.clip(control, max(0, -theta), min(1, 1 - theta))
        return np.clip([control, control + theta], 0, 1)

    def _score(self, mean: Floats, counts: Floats, null: float) -> tuple[Floats, Floats]:
        rates = self._constrained(mean, counts, null)
        error = np.sqrt((rates * (1 - rates) / counts).sum(axis=0))
        # With no events, or nothing else, there is no evidence either way.
        return np.where(error > 0, (mean[1] - mean[0] - null) / error, 0.0), error


class LogOddsRatio(_BinaryArms):
    """The log of the treatment arm's odds of success over the control arm's.

    A resample with an arm of all 0s or all 1s counts half an outcome of the other kind there.

    Parameters
    ----------
    column : int, optional
        Which column of vector data.

    Examples
    --------
    >>> data = sb.TwoArms([0, 1, 0, 1, 1, 1, 0, 0] * 10, [0, 1] * 40)
    >>> rule = sb.FixedSample(80, monitor=sb.LogOddsRatio())
    >>> round(float(np.exp(sb.confidence_interval(data, rule, rng=1).naive_estimate)), 6)
    9.0
    """

    _exponential_name = "odds ratio"

    def value(self, m: Floats) -> Any:
        return np.log(m[1] * (1 - m[0]) / (m[0] * (1 - m[1])))

    def gradient(self, m: Floats) -> Any:
        return [-1 / (m[0] * (1 - m[0])), 1 / (m[1] * (1 - m[1]))]

    def hessian(self, m: Floats) -> Any:
        bend = (2 * m - 1) / (m * (1 - m)) ** 2
        return [[-bend[0], 0.0], [0.0, bend[1]]]

    def _name(self) -> str:
        return self._in_column("log odds ratio")

    def _estimate(self, mean: Floats, inside: Floats) -> Floats:
        return self.value(inside)

    def _check_estimate(self, sample: Rows, mean: Floats) -> None:
        for arm in (0, 1):
            if mean[arm] in (0, 1):
                raise NoInterval(
                    f"Every outcome in {sample._arm_name(arm)} is {mean[arm]:g}, so the log odds "
                    "ratio has no finite estimate. Use ProportionDifference()."
                )

    def _constrained(self, mean: Floats, counts: Floats, theta: float) -> Floats:
        if theta < 0:
            return self._constrained(mean[::-1], counts[::-1], -theta)[::-1]
        # The expected successes equal the observed ones: a quadratic in the control rate.
        inverse = math.exp(-min(theta, 300.0))
        successes = counts[0] * mean[0] + counts[1] * mean[1]
        a = counts[0] * (1 - inverse)
        b = counts[1] + counts[0] * inverse - successes * (1 - inverse)
        root = np.sqrt(b * b + 4 * a * successes * inverse)
        control = np.where(b > 0, 2 * successes * inverse / (b + root), (root - b) / (2 * a))
        return np.clip([control, control / (control + (1 - control) * inverse)], 0, 1)

    def _score(self, mean: Floats, counts: Floats, null: float) -> tuple[Floats, Floats]:
        rates = self._constrained(mean, counts, null)
        error = np.sqrt((1 / (counts * rates * (1 - rates))).sum(axis=0))
        return np.where(error < np.inf, counts[1] * (mean[1] - rates[1]) * error, 0.0), error
