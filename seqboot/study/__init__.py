"""Simulation studies of rules and of intervals."""

from seqboot.study._coverage import CoverageResult, coverage
from seqboot.study._populations import Population
from seqboot.study._simulate import SimulationResult, simulate

__all__ = ["CoverageResult", "Population", "SimulationResult", "coverage", "simulate"]
