"""Simulation studies of rules and of intervals."""

from seqboot.study._coverage import coverage
from seqboot.study._coverage_result import CoverageResult
from seqboot.study._populations import Population
from seqboot.study._simulate import simulate
from seqboot.study._simulation_result import SimulationResult

__all__ = ["CoverageResult", "Population", "SimulationResult", "coverage", "simulate"]
