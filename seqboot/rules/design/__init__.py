"""Computes bounds, and the error rates, power and sizes that they give."""
