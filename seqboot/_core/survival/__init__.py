"""Survival trials: their statistics at a look, and resampled cohorts for the walk."""
