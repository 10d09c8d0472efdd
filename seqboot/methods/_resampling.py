"""The bootstrap and the hybrid."""

from __future__ import annotations

from typing import Self

import numpy as np

from seqboot._checks import MAX_RESAMPLES, choice, flag, integer
from seqboot._core._trials import reject_trials
from seqboot._described import user_defined
from seqboot._types import Flags
from seqboot.methods._base import PivotMethod
from seqboot.methods._recorded import RecordedTails
from seqboot.methods._resampled import BootstrapTails, HybridTails, ResampledTails, count_needed
from seqboot.methods._steps import StepTails, shift_design
from seqboot.methods._tails import Inference, TailFunction, tail_of
from seqboot.methods._trial import Batch, Trial
from seqboot.parameters._base import Parameter
from seqboot.parameters._draws import LARGE_GROUP
from seqboot.parameters._model import FamilyOptions
from seqboot.parameters._summary_model import NOTHING_TO_RESAMPLE
from seqboot.pivots._base import Pivot
from seqboot.pivots._orderings import StagewiseOrdering
from seqboot.rules._base import StoppingRule
from seqboot.samples._sample import Sample


def _suits_compiled_loop(looks: np.ndarray) -> bool:
    """That loop draws every observation, and sums them in single precision."""
    return bool(looks[-1] <= 100_000 and np.diff(looks, prepend=0).max() < LARGE_GROUP)


class _ResamplingMethod(PivotMethod):
    n_resamples: int
    approximate_sums: bool
    _title: str
    #: Whether resamples have the theta under test, or else the estimate.
    _at_theta: bool

    def __init__(
        self, pivot: Pivot | None = None, *, n_resamples: int = 9999, approximate_sums: bool = True
    ) -> None:
        super().__init__(pivot)
        self._set(
            n_resamples=integer("n_resamples", n_resamples, most=MAX_RESAMPLES),
            approximate_sums=flag("approximate_sums", approximate_sums),
        )

    def _options(self) -> FamilyOptions:
        return FamilyOptions(approximate=self.approximate_sums)

    def _check_sample(self, sample: Sample) -> None:
        if sample._summarised and not user_defined(self, "tails"):
            raise ValueError(NOTHING_TO_RESAMPLE)

    def _rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        rule, model = batch.rule, batch.model
        design = shift_design(rule, self.pivot) if model.shifts_one_sample() else None
        if design is None or self._options().tilted or not _suits_compiled_loop(rule.looks):
            return None
        return reject_trials(
            design,
            np.ascontiguousarray(batch.rows[:, :, model.parameter.column or 0]),
            rule.looks[batch.outcome.look - 1],
            batch.seeds,
            self.pivot._roots(batch.outcome, theta),
            (np.full(len(batch.seeds), theta) if self._at_theta else batch.outcome.estimate)
            - rule.null,
            model.parameter._fixed_sd(rule.null) or 0.0,
            self._options().smoothed,
            self.n_resamples,
            count_needed(tail_of(level, "two-sided"), self.n_resamples),
        )

    def _in_words(self, trial: Trial, inference: Inference) -> str:
        tails = inference.tails
        family = f" {tails.family.description}" if isinstance(tails, ResampledTails) else ""
        return (
            f"{self._title} with {self.pivot._in_words()}: {self.n_resamples:,} resamples, each "
            f"stopped by the rule.{family} Coverage is approximate."
        )


class Bootstrap(_ResamplingMethod):
    """Resamples the data as they are, and stops each resample by the rule: (3.4).

    It needs a root whose law hardly depends on theta, so it is less accurate than `Hybrid`.

    Parameters
    ----------
    pivot : Pivot, optional
        By default `NaivePivot`.
    n_resamples, approximate_sums
        As for `Hybrid`.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(0.5, size=75)
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75)
    >>> method = sb.Bootstrap(sb.BiasCorrectedPivot())
    >>> result = sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=1)
    >>> result.low < 0.5 < result.high
    True
    """

    _title, _at_theta = "Bootstrap", False

    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        if parameter._orders_itself:
            raise ValueError(
                f"The bootstrap does not apply to {parameter!r}: a resample that has not stopped "
                "by the observed look would need data from after it. Use "
                "Hybrid(StagewiseOrdering())."
            )
        if not self.pivot._moves:
            self.pivot._check(rule, parameter)
            raise ValueError(
                f"The bootstrap needs a root that depends on theta, and {self.pivot!r} gives none. "
                "Use Hybrid(StagewiseOrdering())."
            )
        return super()._for(rule, parameter)

    def _own_tails(self, trial: Trial) -> TailFunction:
        return BootstrapTails(trial, self.pivot, trial._family(self._options()), self.n_resamples)


class Hybrid(_ResamplingMethod):
    """Resamples at each trial value of theta, and stops each resample by the rule: (1.6), (3.5).

    It assumes no distribution, except for `Proportion`, `PoissonRate` and `ExponentialMean`.
    Coverage is approximate. With no option but the pivot, it is the paper's method.

    Parameters
    ----------
    pivot : Pivot, optional
        By default `NaivePivot`; for `Survival` data, `StagewiseOrdering`.
    n_resamples : int
        With 9,999, a 95% limit moves by about 0.03 standard errors between seeds.
    family : {"plain", "smoothed", "tilted", "smoothed-tilted"}
        How the data are turned into a law for each theta. ``"plain"`` is the parameter's own way:
        for a mean, the residuals plus theta. ``"smoothed"``, for a monitored `Mean` or
        `MeanDifference`, first gives up to 1,000 residuals the tail that their bulk suggests, which
        helps small skewed samples. ``"tilted"`` reweights the rows, and
        ``"smoothed-tilted"`` does both.
    approximate_sums : bool
        Whether a group of 1,000 or more rows with many distinct values may be drawn as one sum:
        its most extreme rows exactly, and the others by their first three moments. False draws
        every row, which takes time in proportion to the sample size.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(0.5, size=75)
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75)
    >>> method = sb.Hybrid(sb.NaivePivot())
    >>> result = sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=1)
    >>> result.low < result.estimate < result.naive_estimate < result.high
    True
    """

    _title, _at_theta = "Hybrid resampling", True
    family: str

    def __init__(
        self,
        pivot: Pivot | None = None,
        *,
        n_resamples: int = 9999,
        family: str = "plain",
        approximate_sums: bool = True,
    ) -> None:
        super().__init__(pivot, n_resamples=n_resamples, approximate_sums=approximate_sums)
        self._set(
            family=choice("family", family, ("plain", "smoothed", "tilted", "smoothed-tilted"))
        )

    def _options(self) -> FamilyOptions:
        return FamilyOptions(
            smoothed="smoothed" in self.family,
            tilted="tilted" in self.family,
            approximate=self.approximate_sums,
        )

    def _label(self) -> str:
        return super()._label()[:-1] + (")" if self.family == "plain" else f", {self.family})")

    def _for(self, rule: StoppingRule, parameter: Parameter) -> Self:
        if self.family != "plain" and not parameter._offers(self.family, rule.monitor):
            raise ValueError(
                f"There is no {self.family} family for {parameter!r} after a rule on "
                f'{rule.monitor!r}. Use Hybrid(family="plain").'
            )
        if not parameter._orders_itself:
            return super()._for(rule, parameter)
        if self._pivot_given and self.pivot != StagewiseOrdering():
            raise ValueError(
                f"{self.pivot!r} would need data from after the stop, which {parameter!r} does not "
                "have. Use Hybrid(StagewiseOrdering())."
            )
        return self._changed(pivot=StagewiseOrdering())

    def _own_tails(self, trial: Trial) -> TailFunction:
        family = trial._family(self._options())
        common = trial, self.pivot, family, self.n_resamples
        design = shift_design(trial.rule, self.pivot) if family.shares_draws else None
        residuals = design and family.residuals()
        if design and residuals:
            return StepTails(*common, design, residuals)
        return (RecordedTails if RecordedTails.applies(*common) else HybridTails)(*common)

    def _rejects(self, trial: Trial, theta: float, level: float) -> tuple[bool, bool]:
        if not user_defined(self, "tails"):
            tails = HybridTails(trial, self.pivot, trial._family(self._options()), self.n_resamples)
            return tails.rejects(theta, tail_of(level, "two-sided"))
        return super()._rejects(trial, theta, level)
