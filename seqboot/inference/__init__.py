"""The front door: intervals, estimates and their results."""

from seqboot.inference._interval import confidence_interval
from seqboot.inference._result import Interval, IntervalResult

__all__ = ["Interval", "IntervalResult", "confidence_interval"]
