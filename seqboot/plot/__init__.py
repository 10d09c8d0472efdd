"""Pictures of rules, results and studies. Each function takes and returns Matplotlib axes.

Matplotlib is imported only when a function has to make axes of its own.
"""

from seqboot.plot._arms import arms
from seqboot.plot._coverage import coverage
from seqboot.plot._intervals import forest, intervals
from seqboot.plot._paths import boundaries, path
from seqboot.plot._pvalues import pvalue_function
from seqboot.plot._survival import kaplan_meier, timeline

__all__ = [
    "arms",
    "boundaries",
    "coverage",
    "forest",
    "intervals",
    "kaplan_meier",
    "path",
    "pvalue_function",
    "timeline",
]
