"""Comparisons of two arms with 0/1 outcomes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.walk._walk import BinaryStatistic, Statistic, binary_scores
from seqboot._models import Block, FunctionOfMeans, Successes
from seqboot._models.rows._parametric import DifferenceFamily, OddsFamily
from seqboot._types import Floats, Ints
from seqboot.parameters._built_in import ModelledColumn
from seqboot.samples._rows import Rows


class _BinaryArms(ModelledColumn):
    """A function of two proportions. A rule's z is the score statistic."""

    _n_arms, _law = 2, Successes()
    _log_odds: bool

    def _as_function_of_means(self) -> FunctionOfMeans:
        score = partial(binary_scores, self._log_odds)
        return replace(super()._as_function_of_means(), score=score)

    def _statistic(self, block: Block, second: Ints, counts: Floats, null: float) -> Statistic:
        return BinaryStatistic(self._log_odds, counts, block.columns.start, null)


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

    _name = "difference of proportions"
    bounds = (-1.0, 1.0)
    _log_odds, _family = False, DifferenceFamily

    def value(self, m: Floats) -> Any:
        return m[1] - m[0]

    def gradient(self, m: Floats) -> Any:
        return [-1.0, 1.0]

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), linear=True)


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

    _name = "log odds ratio"
    _other_scales = ("odds ratio",)
    _log_odds, _family = True, OddsFamily

    def value(self, m: Floats) -> Any:
        return np.log(m[1] * (1 - m[0]) / (m[0] * (1 - m[1])))

    def gradient(self, m: Floats) -> Any:
        return [-1 / (m[0] * (1 - m[0])), 1 / (m[1] * (1 - m[1]))]

    def hessian(self, m: Floats) -> Any:
        bend = (2 * m - 1) / (m * (1 - m)) ** 2
        return [[-bend[0], 0.0], [0.0, bend[1]]]

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), estimate=self._estimate)

    def _estimate(self, mean: Floats, inside: Floats) -> Floats:
        return self.value(inside)

    def _check_estimate(self, sample: Rows, mean: Floats) -> None:
        for arm in (0, 1):
            if mean[arm] in (0, 1):
                raise NoInterval(
                    f"Every outcome in {sample.arm_name(arm)} is {mean[arm]:g}, so the log odds "
                    "ratio has no finite estimate. Use ProportionDifference()."
                )
