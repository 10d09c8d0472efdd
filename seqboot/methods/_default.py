"""The method that `method=None` stands for. docs/which-method.md has the measurements."""

from __future__ import annotations

from seqboot import methods
from seqboot._core.laws import MAX_LOOKS
from seqboot.methods._base import IntervalMethod
from seqboot.methods._resampling import Hybrid
from seqboot.parameters._base import Parameter
from seqboot.pivots import BiasCorrectedPivot, NaivePivot, StagewiseOrdering
from seqboot.rules._base import StoppingRule
from seqboot.samples._sample import Sample


def default_method(sample: Sample, rule: StoppingRule, parameter: Parameter) -> IntervalMethod:
    """The best measured method for this input."""
    monitored = parameter._same_quantity(rule.monitor)
    enumerable = parameter._parametric and monitored and len(rule.looks) <= MAX_LOOKS
    if sample._summarised or (enumerable and rule._z_bounds()):
        return methods.Exact(StagewiseOrdering())
    if parameter._orders_itself:
        return Hybrid(StagewiseOrdering())
    corrected = rule._has_kappa() and parameter._corrects_by_default
    return Hybrid(BiasCorrectedPivot() if corrected else NaivePivot())
