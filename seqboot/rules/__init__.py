"""When each real or resampled path ends."""

from seqboot.rules._base import StoppingRule
from seqboot.rules._boundary import BoundaryRule
from seqboot.rules._compiled import CompiledRule
from seqboot.rules._counts import CountBoundaries
from seqboot.rules._fixed import FixedPrecision, FixedSample
from seqboot.rules._group import GroupSequential
from seqboot.rules._significance import RepeatedSignificanceTest
from seqboot.rules._smooth import SmoothRule
from seqboot.rules._sprt import SPRT
from seqboot.rules._stream import Stream
from seqboot.rules._triangular import TriangularTest

__all__ = [
    "SPRT",
    "BoundaryRule",
    "CompiledRule",
    "CountBoundaries",
    "FixedPrecision",
    "FixedSample",
    "GroupSequential",
    "RepeatedSignificanceTest",
    "SmoothRule",
    "StoppingRule",
    "Stream",
    "TriangularTest",
]
