"""The front door: intervals, estimates and their results."""

from seqboot.inference._estimates import PointEstimates, point_estimates
from seqboot.inference._interval import confidence_interval
from seqboot.inference._result import Interval, IntervalResult

__all__ = ["Interval", "IntervalResult", "PointEstimates", "confidence_interval", "point_estimates"]
