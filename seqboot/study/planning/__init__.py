"""Survival trials before they start: their patients, their length and their power."""
