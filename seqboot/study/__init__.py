"""Simulation studies of rules and of intervals."""

from seqboot.study._coverage import coverage
from seqboot.study._coverage_result import CoverageResult
from seqboot.study._populations import Population
from seqboot.study._simulate import simulate
from seqboot.study._simulation_result import SimulationResult
from seqboot.study.planning._calibration import Calibration
from seqboot.study.planning._population import SurvivalPopulation
from seqboot.study.planning._timeline import Timeline

__all__ = [
    "Calibration",
    "CoverageResult",
    "Population",
    "SimulationResult",
    "SurvivalPopulation",
    "Timeline",
    "coverage",
    "simulate",
]
