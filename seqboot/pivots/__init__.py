"""The roots whose quantiles bound an interval."""

from seqboot.pivots._base import Pivot
from seqboot.pivots._orderings import (
    LikelihoodRatioOrdering,
    SampleMeanOrdering,
    ScoreOrdering,
    StagewiseOrdering,
)
from seqboot.pivots._outcome import Outcome
from seqboot.pivots._roots import BiasCorrectedPivot, NaivePivot, RenormalizedPivot, SignedRootPivot

__all__ = [
    "BiasCorrectedPivot",
    "LikelihoodRatioOrdering",
    "NaivePivot",
    "Outcome",
    "Pivot",
    "RenormalizedPivot",
    "SampleMeanOrdering",
    "ScoreOrdering",
    "SignedRootPivot",
    "StagewiseOrdering",
]
