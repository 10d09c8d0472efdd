"""Where the quantiles of the root come from."""

from seqboot.methods._approximate import NormalApproximation, StudentT
from seqboot.methods._base import IntervalMethod
from seqboot.methods._trial import Trial
from seqboot.methods.exact._methods import Conditional, Exact
from seqboot.methods.exact._repeated import Repeated
from seqboot.methods.resampling._methods import Bootstrap, Hybrid

__all__ = [
    "Bootstrap",
    "Conditional",
    "Exact",
    "Hybrid",
    "IntervalMethod",
    "NormalApproximation",
    "Repeated",
    "StudentT",
    "Trial",
]
