"""Where the quantiles of the root come from."""

from seqboot.methods._approximate import NormalApproximation, StudentT
from seqboot.methods._base import IntervalMethod
from seqboot.methods._exact import Conditional, Exact
from seqboot.methods._repeated import Repeated
from seqboot.methods._resampling import Bootstrap, Hybrid
from seqboot.methods._trial import Trial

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
