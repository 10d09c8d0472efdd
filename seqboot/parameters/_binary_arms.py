"""Comparisons of two arms with 0/1 outcomes."""

from __future__ import annotations

from typing import Any

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core._statistics import BinaryStatistic, binary_scores, constrained_rates
from seqboot._core._walk import Statistic
from seqboot._types import Floats
from seqboot.parameters._exponential import ModelledColumn, Proportion, bernoulli_sampler
from seqboot.parameters._families import RowFamily
from seqboot.parameters._layout import Block, Layout
from seqboot.parameters._model import Family, FamilyOptions, Member, World
from seqboot.parameters._row_model import RowModel
from seqboot.samples._rows import Rows

_ONE_ARM = Proportion()


class _BinaryArms(ModelledColumn):
    """A function of two proportions. A rule's z is the score statistic."""

    _n_arms = 2
    _log_odds: bool

    def _score(self, mean: Floats, counts: Floats, null: float) -> tuple[Floats, Floats]:
        return binary_scores(self._log_odds, mean, counts, null)

    def _statistic(self, layout: Layout, block: Block, counts: Floats, null: float) -> Statistic:
        return BinaryStatistic(self._log_odds, counts, block.columns.start, null)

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

    def _rates(self, theta: float) -> tuple[float, float] | None:
        if not self.parameter.bounds[0] <= theta <= self.parameter.bounds[1]:
            return None
        fit = self.model.whole.fit
        seen, counts = fit.raw_mean[:, 0], fit.counts[:, 0]
        return constrained_rates(self.parameter._log_odds, seen, counts, theta)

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
    _linear, _log_odds = True, False

    def value(self, m: Floats) -> Any:
        return m[1] - m[0]

    def gradient(self, m: Floats) -> Any:
        return [-1.0, 1.0]

    def _name(self) -> str:
        return self._in_column("difference of proportions")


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

    _log_odds = True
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
