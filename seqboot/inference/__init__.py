"""The front door: intervals, estimates and their results."""

from seqboot.inference._card import Scorecard
from seqboot.inference._comparison import ComparisonResult, compare_arms
from seqboot.inference._interval import confidence_interval
from seqboot.inference._point_estimates import PointEstimates, point_estimates
from seqboot.inference._result import IntervalResult
from seqboot.inference._scorecard import scorecard
from seqboot.inference._values import Interval
from seqboot.inference.monitoring._forecast import Forecast
from seqboot.inference.monitoring._interim import interim
from seqboot.inference.monitoring._interim_report import InterimReport

__all__ = [
    "ComparisonResult",
    "Forecast",
    "InterimReport",
    "Interval",
    "IntervalResult",
    "PointEstimates",
    "Scorecard",
    "compare_arms",
    "confidence_interval",
    "interim",
    "point_estimates",
    "scorecard",
]
