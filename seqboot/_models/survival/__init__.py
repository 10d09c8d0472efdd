"""Survival trials under proportional hazards."""
