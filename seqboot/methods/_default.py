"""The method that `method=None` stands for. docs/which-method.md has the measurements."""

from __future__ import annotations

from seqboot._core.laws import MAX_LOOKS
from seqboot.methods._base import IntervalMethod
from seqboot.methods._exact import Exact
from seqboot.methods._resampling import Hybrid
from seqboot.parameters._base import Parameter
from seqboot.pivots import BiasCorrectedPivot, NaivePivot, StagewiseOrdering
from seqboot.rules._base import StoppingRule
from seqboot.samples._sample import Sample

# First looks, in both arms together, at which a difference of means is tilted. With fewer rows
# tilting narrows the interval too much; with more, shifting is as good and far quicker.
_TILT_FROM, _TILT_BELOW = 80, 2000


def default_method(sample: Sample, rule: StoppingRule, parameter: Parameter) -> IntervalMethod:
    """The best measured method for this input."""
    monitored = parameter._same_quantity(rule.monitor)
    enumerable = parameter._parametric and monitored and len(rule.looks) <= MAX_LOOKS
    if sample._summarised or (enumerable and rule._z_bounds()):
        return Exact(StagewiseOrdering())
    if parameter._orders_itself:
        return Hybrid(StagewiseOrdering())
    one_mean = monitored and parameter._location and parameter._n_arms == 1
    corrected = parameter._corrects_by_default and (
        rule._has_kappa() or (one_mean and len(rule.looks) > 1 and rule._bias_curve() is not None)
    )
    pivot = BiasCorrectedPivot() if corrected else NaivePivot()
    return Hybrid(pivot, family=_family(rule, parameter) if monitored else "plain")


def _family(rule: StoppingRule, parameter: Parameter) -> str:
    if not parameter._location:
        return "plain"
    if parameter._n_arms == 1:
        return "smoothed"
    first = rule.looks[0] if rule.looks.dtype.kind == "i" else 0
    tilts = parameter._estimates_variance and _TILT_FROM <= first < _TILT_BELOW
    return "smoothed-tilted" if tilts else "plain"
