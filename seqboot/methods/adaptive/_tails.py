"""The tails of a trial, from the deviates of its stages."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.exact import StagedLaw
from seqboot._described import lazy
from seqboot._messages import Message
from seqboot._models.staged._model import StagedModel
from seqboot._types import Floats
from seqboot.methods._tails import TailFunction
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.adaptive._deviates import Deviates

_SLOPE_STEP = 0.25  # in normal deviates


class CombinedTails(TailFunction):
    """Stagewise, with each stage's z taken as the rule takes it."""

    tolerance, scan_step, clearance = 1e-8, 0.2, 0.35

    def __init__(self, trial: StoppedTrial) -> None:
        super().__init__(trial)
        self.model = cast(StagedModel, trial.model).tested
        self.combination = self.model.combination

    @lazy
    def _law(self) -> StagedLaw:
        bounds = self.trial.stopping.decision.bounds
        assert bounds is not None
        # No theta could have made a silent stage futile, so its chance must not stay in a tail.
        silent = np.arange(len(bounds.lower)) < self.model.n_silent(self.trial.observed)
        lower, upper = np.where(silent, self.combination.efficacy[1:], bounds.limits)
        aside = None if bounds.aside is None else bounds.aside * ~silent
        return StagedLaw(self.combination.information, lower, upper, self.model.rule_z(), aside)

    def estimate(self) -> float:
        found = super().estimate()
        if math.isinf(found) and not self.trial.observed.on_log_scale:
            raise NoInterval(
                Message(
                    "Within the stages, all of one outcome are in one arm, so there is no finite "
                    "estimate. Use `Repeated()`, or `ProportionDifference()`."
                )
            )
        return found

    def deviates(self, theta: float, z: Floats) -> Floats:
        """Each stage's, given its z at theta."""
        return z

    def tails_of(self, deviates: Floats, means: Floats) -> tuple[float, float]:
        """`means` are those of the stages' z, by normal theory; NaN where there is none."""
        # Only the first stage's mean cannot have been chosen from the data.
        drifts = means / self.combination.weights[: len(means)]
        return self._law.tails(deviates, next((x for x in drifts if math.isfinite(x)), 0.0))

    def at(self, theta: float) -> tuple[float, float]:
        z = self.model.stage_z_at(theta)
        means = np.nan_to_num(self.model.stage_z) - z
        return self.tails_of(np.nan_to_num(self.deviates(theta, z)), means)


class ResampledStages(CombinedTails):
    """With the deviates of each stage's resamples."""

    def __init__(self, trial: StoppedTrial, stages: Sequence[Deviates], n_resamples: int) -> None:
        super().__init__(trial)
        self.stages, self.n_resamples = stages, n_resamples
        self.resampled = {k: one.tails for k, one in enumerate(stages) if one.tails is not None}
        self.tolerance, self.closeness = 0.2 / n_resamples**0.5, min(1 / n_resamples**0.5, 0.05)
        self._found: dict[float, Floats] = {}

    def deviates(self, theta: float, z: Floats) -> Floats:
        self._found[theta] = np.array([stage.at(theta) for stage in self.stages])
        return self._found[theta]

    def variance(self, deviates: Floats, deviate: float) -> float:
        """The Monte Carlo variance of the whole `deviate`, where the stages have these."""
        each = [
            one.variance(x) for one, x in zip(self.stages, np.nan_to_num(deviates), strict=True)
        ]
        return float(np.average(each, weights=self.combination.weights[: len(each)] ** 2))

    def error(self, tail: float, direction: int) -> float:
        from scipy.special import ndtr, ndtri

        deviate = float(ndtri(tail))
        limit, inner = (
            self.axis.theta(self.search.rough_limit(ndtr(x), direction, 0.1))
            for x in (deviate, deviate + _SLOPE_STEP)
        )
        nearest = self._found[min(self._found, key=lambda theta: abs(theta - limit))]
        return abs(limit - inner) / _SLOPE_STEP * math.sqrt(self.variance(nearest, deviate))

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        """Those of the first stage that has any: the others would be much the same."""
        for stage, tails in self.resampled.items():
            if found := tails.warnings(tail, []):
                return [f"In stage {stage + 1}: " + one for one in found]
        return []

    def forget(self) -> None:
        for tails in self.resampled.values():
            tails.forget()
        super().forget()
