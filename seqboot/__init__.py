"""Confidence intervals, estimates and p-values after any stopping rule.

Start with `confidence_interval`. Examples assume ``import seqboot as sb`` and
``import numpy as np``.
"""

try:
    from seqboot._config import __version__, get_include, show_config
except ImportError as error:
    import os

    if not os.path.exists(os.path.join(os.path.dirname(__file__), "meson.build")):
        raise
    raise ImportError(
        f"Python found seqboot's source folder, {os.path.dirname(__file__)}, which has no compiled "
        "modules and hides any installed copy. Install the package (pip install .), then start "
        "Python from another directory or as `python -P`. To work on the source, use an editable "
        "install: pip install --no-build-isolation -e ."
    ) from error

import importlib as _importlib
from types import ModuleType as _ModuleType

from seqboot import datasets
from seqboot._checks import SeqbootWarning
from seqboot._core.one_mean._one_mean import API as _C_API
from seqboot.inference import *
from seqboot.methods import *
from seqboot.parameters import *
from seqboot.pivots import *
from seqboot.rules import *
from seqboot.samples import *
from seqboot.study import *

# Written out, since type checkers do not add lists together.
__all__ = [
    "SPRT", "Adapted", "Aggregates", "AllOf", "AlwaysValid", "AnyOf", "Autoregression",
    "BiasCorrectedPivot", "Bootstrap", "BoundaryRule", "Calibration", "ComparisonResult",
    "CompiledRule", "Conditional", "Correlated", "Correlation", "CountBoundaries", "CoverageResult",
    "Exact", "ExponentialMean", "FixedPrecision", "FixedSample", "Forecast", "GroupSequential",
    "Hybrid", "InterimReport", "Interval", "IntervalMethod", "IntervalResult",
    "LikelihoodRatioOrdering", "LogHazardRatio", "LogOddsRatio", "Look", "ManyArms", "Mean",
    "MeanDifference", "MeanRatio", "NaivePivot", "NormalApproximation", "Outcome", "Parameter",
    "Pivot", "PointEstimates", "PoissonRate", "Population", "PosteriorRule", "Proportion",
    "ProportionDifference", "Quantile", "QuantileDifference", "RateRatio", "Ratio",
    "RatioDifference", "Reestimated", "RenormalizedPivot", "Repeated", "RepeatedSignificanceTest",
    "RiskRatio", "SampleMeanOrdering", "ScoreOrdering", "Scorecard", "Selecting", "SeqbootWarning",
    "SignedRootPivot", "SimulationResult", "SmoothFunction", "SmoothRule", "StagewiseOrdering",
    "StoppingRule", "Stream", "StudentT", "Summaries", "Survival", "SurvivalPopulation", "Timeline",
    "Trial", "TriangularTest", "TwoArms", "Variance", "__version__", "compare_arms",
    "confidence_interval", "coverage", "datasets", "get_include", "interim", "looks_at",
    "point_estimates", "scorecard", "show_config", "simulate",
]  # fmt: skip


def __getattr__(name: str) -> _ModuleType:
    """The edges are imported when they are first used."""
    if name in ("lowlevel", "plot", "testing"):
        return _importlib.import_module(f"seqboot.{name}")
    raise AttributeError(f"module 'seqboot' has no attribute {name!r}")
