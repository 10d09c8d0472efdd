"""The method that `method=None` stands for. docs/coverage.md has the measurements."""

from seqboot._models import Correction
from seqboot.methods._base import IntervalMethod
from seqboot.methods._procedure import Question
from seqboot.methods.exact._law import obstacle
from seqboot.methods.exact._methods import Exact
from seqboot.methods.resampling._methods import Hybrid
from seqboot.pivots._orderings import StagewiseOrdering
from seqboot.pivots._roots import BiasCorrectedPivot, NaivePivot


def default_method(question: Question) -> IntervalMethod:
    """The best measured method for this input."""
    stopping, estimand, resampling = question
    if resampling.chosen:
        return Hybrid(NaivePivot())
    enumerable = estimand.statistic.law is not None and obstacle(question) is None
    if resampling.refusal or enumerable:
        return Exact(StagewiseOrdering())
    if resampling.own_ranking:
        return Hybrid(StagewiseOrdering())
    bias = stopping.bias
    needed = Correction.WITH_KAPPA if bias.has_kappa else Correction.WITH_BOUNDS
    corrected = bias.refusal is None and resampling.correction >= needed
    return Hybrid(
        BiasCorrectedPivot() if corrected else NaivePivot(), family=resampling.default.value
    )
