"""The two methods, and which engine each call gets."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from seqboot._checks import MAX_RESAMPLES, choice, flag, integer
from seqboot._core._invert import count_needed
from seqboot._core.one_mean._one_mean import Handle
from seqboot._described import changed, set_arguments, set_fixed
from seqboot._messages import Message
from seqboot._models import Family, FamilyOptions, Request, Resampling
from seqboot._models._family import FAMILIES
from seqboot._types import Flags, Floats
from seqboot.methods._base import PivotMethod
from seqboot.methods._procedure import PivotProcedure, Procedure, Question
from seqboot.methods._tails import Inference, TailFunction, tail_of
from seqboot.methods._trial import Batch, StoppedTrial
from seqboot.methods.resampling._counts import (
    FIRST_PATHS,
    BootstrapTails,
    HybridTails,
    ResampledTails,
)
from seqboot.methods.resampling._empty_cell import EmptyCellTails
from seqboot.methods.resampling._engines import hybrid_tails
from seqboot.methods.resampling._one_mean import one_mean_problem
from seqboot.methods.resampling._task import Task
from seqboot.pivots._base import Pivot
from seqboot.pivots._orderings import StagewiseOrdering

_USUAL_SCREEN = 4 * FIRST_PATHS  # few screens of a study's trials take more paths than this


def family_of(tails: TailFunction) -> Family:
    """That which a resampling method's tails draw from."""
    return cast(ResampledTails | EmptyCellTails, tails.described).family


class _Resampler(PivotProcedure):
    method: _ResamplingMethod
    title: str

    def options(self) -> FamilyOptions:
        return FamilyOptions(
            approximate=self.method.approximate_sums, paths=self.method.n_resamples
        )

    def resampled_means(self, batch: Batch, theta: float) -> Floats:
        """The theta that each trial's resamples have, when this one is tested."""
        return np.full(len(batch.seeds), theta)

    def described(self, family: Family) -> str:
        return family.description()

    def check_data(self, resampling: Resampling) -> None:
        if resampling.refusal is not None:
            raise ValueError(resampling.refusal)

    def rejects_each(self, batch: Batch, theta: float, level: float) -> Flags | None:
        problem = one_mean_problem(batch.stopping, batch.model.estimand, self.root, self.options())
        if problem is None:
            return None
        roots, means = self.root.values(batch.outcome, theta), self.resampled_means(batch, theta)
        count = self.method.n_resamples
        needed = count_needed(tail_of(level, "two-sided"), count)
        return problem.rejects_each(batch, roots, means, count, needed)

    def in_words(self, trial: StoppedTrial, inference: Inference) -> str:
        assert inference.tails is not None
        family = family_of(inference.tails)
        ranked = "" if family.ranking() else f" Outcomes are ranked by {self.root.name}."
        return (
            f"{self.title}, with {self.method.n_resamples:,} resamples, each stopped by the rule."
            f"{ranked} {self.described(family)} The confidence level is approximate."
        )


class _Bootstrap(_Resampler):
    title = "Bootstrap"

    def resampled_means(self, batch: Batch, theta: float) -> Floats:
        return batch.outcome.estimate

    def described(self, family: Family) -> str:
        return family.fitted_description()

    def settled(self, question: Question) -> Procedure:
        if question.resampling.own_ranking:
            raise ValueError(
                Message(
                    "The bootstrap does not apply to `{estimand!r}`: a resample that has not "
                    "stopped by the observed look would need data from after it. Use "
                    "`Hybrid(StagewiseOrdering())`.",
                    estimand=question.estimand,
                )
            )
        super().settled(question)
        if not self.root.moves:
            raise ValueError(
                Message(
                    "The bootstrap needs a statistic that depends on the value tested, and "
                    "`{pivot!r}` gives none. Use `Hybrid(StagewiseOrdering())`.",
                    pivot=self.root.pivot,
                )
            )
        return self

    def tails(self, trial: StoppedTrial) -> TailFunction:
        family = trial.family(self.options())
        return BootstrapTails(Task(trial, self.root, family, self.method.n_resamples))


class _Hybrid(_Resampler):
    method: Hybrid
    title = "Hybrid resampling"

    def options(self) -> FamilyOptions:
        return replace(super().options(), request=Request(self.method.family))

    def label(self) -> str:
        family = self.method.family
        return super().label()[:-1] + (")" if family == "plain" else f", {family})")

    def settled(self, question: Question) -> Procedure:
        method, (stopping, estimand, resampling) = self.method, question
        if method.family not in resampling.families:
            raise ValueError(
                Message(
                    "There is no {family} family for `{estimand!r}` after a rule on `{monitor!r}`. "
                    'Use `Hybrid(family="plain")`.',
                    family=method.family,
                    estimand=estimand,
                    monitor=stopping.monitor,
                )
            )
        if not resampling.own_ranking:
            return super().settled(question)
        if method._pivot_given and method.pivot != StagewiseOrdering():
            raise ValueError(
                Message(
                    "`{pivot!r}` would need data from after the stop, which `{estimand!r}` does "
                    "not have. Use `Hybrid(StagewiseOrdering())`.",
                    pivot=method.pivot,
                    estimand=estimand,
                )
            )
        return _Hybrid(changed(method, pivot=StagewiseOrdering()))

    def tails(self, trial: StoppedTrial) -> TailFunction:
        options = self.options()
        problem = one_mean_problem(trial.stopping, trial.estimand, self.root, options)
        family = trial.family(options)
        return hybrid_tails(Task(trial, self.root, family, self.method.n_resamples, problem))

    def rejects(self, trial: StoppedTrial, theta: float, level: float) -> tuple[bool, bool]:
        """Most trials are far from a miss, which a few plain paths show. `tails` judge the rest."""
        count, tail = self.method.n_resamples, tail_of(level, "two-sided")
        if count > _USUAL_SCREEN:
            family = trial.family(replace(self.options(), paths=_USUAL_SCREEN))
            screen = HybridTails(Task(trial, self.root, family, count))
            if screen.surely_accepts(theta, tail):
                return False, False
        return super().rejects(trial, theta, level)

    def handle(self, question: Question) -> Handle | None:
        problem = one_mean_problem(question.stopping, question.estimand, self.root, self.options())
        return problem and problem.handle(self.method.n_resamples)


class _ResamplingMethod(PivotMethod):
    n_resamples: int
    approximate_sums: bool

    def __init__(
        self, pivot: Pivot | None = None, *, n_resamples: int = 9999, approximate_sums: bool = True
    ) -> None:
        super().__init__(pivot)
        set_arguments(
            self,
            n_resamples=integer("n_resamples", n_resamples, most=MAX_RESAMPLES),
            approximate_sums=flag("approximate_sums", approximate_sums),
        )


class Bootstrap(_ResamplingMethod):
    """Resamples the data as they are, and stops each resample by the rule.

    It needs a pivot whose distribution hardly depends on the true value, so it is less accurate
    than `Hybrid`. It is equation (3.4) of Lai, Su and Chuang (2006).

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

    _procedure_class = _Bootstrap


class Hybrid(_ResamplingMethod):
    """Simulates the study from the data at each candidate value, with the rule applied each time.

    It assumes no distribution, except for `Proportion`, `PoissonRate` and `ExponentialMean`.
    Coverage is approximate. With no option but the pivot, it is the method of Lai, Su and Chuang
    (2006), their equations (1.6) and (3.5).

    Parameters
    ----------
    pivot : Pivot, optional
        By default `NaivePivot`; for `Survival` data, `StagewiseOrdering`.
    n_resamples : int
        With 9,999, a 95% limit moves by 0.01 to 0.03 standard errors between seeds.
    family : {"plain", "smoothed", "tilted", "smoothed-tilted", "pooled"}
        How the data are made to have each theta. ``"plain"`` is the parameter's own way:
        for a mean, the residuals plus theta. ``"smoothed"``, for a monitored `Mean` or
        `MeanDifference`, lengthens the tail of a skewed sample of up to 1,000 values, since small
        samples tend to lack it; data with zeros keep them. ``"tilted"`` reweights the rows, and
        ``"smoothed-tilted"`` does both. ``"pooled"``, for `MeanDifference` and `MeanRatio`, lets a
        thin arm borrow the other's shape, and gives each its own rate of zeros.
    approximate_sums : bool
        Whether a group of rows may be drawn as one sum, where enough rows lie behind its look: the
        most extreme rows exactly, and the others by their first three moments. It also lets a
        resample pass looks at which it is far from a stop, and fit many covariates as one index.
        False does none of these, and takes time in proportion to the sample size.

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(0.5, size=75)
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75)
    >>> method = sb.Hybrid(sb.NaivePivot())
    >>> result = sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=1)
    >>> result.low < result.estimate < result.naive_estimate < result.high
    True
    """

    family: str
    _pivot_given: bool
    _procedure_class = _Hybrid

    def __init__(
        self,
        pivot: Pivot | None = None,
        *,
        n_resamples: int = 9999,
        family: str = "plain",
        approximate_sums: bool = True,
    ) -> None:
        super().__init__(pivot, n_resamples=n_resamples, approximate_sums=approximate_sums)
        set_arguments(self, family=choice("family", family, FAMILIES))
        set_fixed(self, _pivot_given=pivot is not None)
