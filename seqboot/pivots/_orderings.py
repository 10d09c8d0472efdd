"""Orderings of the sample space, written as roots."""

from __future__ import annotations

from typing import Any

import numpy as np

from seqboot._core.laws import StoppedLaw
from seqboot._types import Floats
from seqboot.parameters._base import Parameter
from seqboot.pivots._base import Outcome, Studentized
from seqboot.pivots._sums import ExactPivot, StoppedSum
from seqboot.rules._base import StoppingRule


class StagewiseOrdering(ExactPivot):
    """An earlier stop is more extreme; at the same look, z decides.

    This is the ordering of Siegmund (1978) and of Tsiatis, Rosner and Mehta (1984). It needs
    nothing about the looks that were never reached.

    Examples
    --------
    >>> sb.Hybrid(sb.StagewiseOrdering()).pivot
    StagewiseOrdering()
    """

    _standard = False
    _moves = False
    _monotone = True

    def root(self, outcome: Outcome, theta: float) -> Any:
        looks_left = len(outcome._rule.looks) - outcome.look
        z = np.clip(outcome.z, -1e15, 1e15)
        return 2.0 * looks_left * outcome.boundary + z / (1 + np.abs(z))

    def _law(self, observed: StoppedSum) -> StoppedLaw:
        return observed.law.until(observed.look)

    def _check(self, rule: StoppingRule, parameter: Parameter) -> None:
        if not rule._sided:
            raise ValueError(
                f"{type(rule).__name__} has no upper or lower boundary, so its stops have no "
                "stagewise order. Use Hybrid(NaivePivot())."
            )
        if not parameter._same_quantity(rule.monitor):
            raise ValueError(
                f"The stagewise ordering ranks the monitored {rule.monitor!r}, and says nothing "
                f"of {parameter!r}. Use Hybrid(NaivePivot()) or Hybrid(BiasCorrectedPivot())."
            )

    def _thresholds(self, observed: StoppedSum, law: StoppedLaw, mean: float) -> Floats:
        return law.stagewise_thresholds(observed.total_at(mean))

    def _name(self) -> str:
        return "the stagewise ordering"


class LikelihoodRatioOrdering(ExactPivot):
    """By the signed root of the likelihood ratio; for a normal mean that is R0.

    This is the ordering of Chang and O'Brien (1986) and of Rosner and Tsiatis (1988).

    Examples
    --------
    >>> sb.Hybrid(sb.LikelihoodRatioOrdering()).pivot
    LikelihoodRatioOrdering()
    """

    _form = Studentized(corrected=False, renormalized=False)

    def root(self, outcome: Outcome, theta: float) -> Any:
        return outcome._reading.signed_root(theta)

    def _thresholds(self, observed: StoppedSum, law: StoppedLaw, mean: float) -> Floats:
        return observed.same_signed_root(mean)

    def _name(self) -> str:
        return "the likelihood-ratio ordering"


class SampleMeanOrdering(ExactPivot):
    """By the estimate, wherever the path stopped (Emerson and Fleming 1990).

    Examples
    --------
    >>> sb.Hybrid(sb.SampleMeanOrdering()).pivot
    SampleMeanOrdering()
    """

    _standard = False

    def root(self, outcome: Outcome, theta: float) -> Any:
        return outcome.estimate - theta

    def _thresholds(self, observed: StoppedSum, law: StoppedLaw, mean: float) -> Floats:
        return law.sizes * (observed.total_at(mean) / observed.size)

    def _name(self) -> str:
        return "the sample-mean ordering"


class ScoreOrdering(ExactPivot):
    """By the score ``S_T - T * theta``.

    Examples
    --------
    >>> sb.Hybrid(sb.ScoreOrdering()).pivot
    ScoreOrdering()
    """

    _standard = False

    def root(self, outcome: Outcome, theta: float) -> Any:
        return outcome.n * (outcome.estimate - theta)

    def _thresholds(self, observed: StoppedSum, law: StoppedLaw, mean: float) -> Floats:
        return observed.total_at(mean) + (law.sizes - observed.size) * mean

    def _name(self) -> str:
        return "the score ordering"
