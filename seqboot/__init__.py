"""Confidence intervals, estimates and p-values after any stopping rule."""


class SeqbootWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""
