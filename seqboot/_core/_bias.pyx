"""The slope of log sqrt(kappa), in a form that Python and the compiled loops share."""

import numpy as np


cdef class BiasCurve:
    """Rows of (start, stop, constant, rate, weight, pole); see the declaration.

    A piece is a line or a hyperbola, not both, so it is monotone.
    """

    def __init__(self, pieces):
        self.pieces = np.array(pieces, dtype=float).reshape(-1, 6)
        self.pieces.flags.writeable = False
        cdef const double[:, ::1] view = self.pieces
        self.curve.size = view.shape[0]
        self.curve.pieces = <const Piece*>&view[0, 0] if view.shape[0] else NULL

    @staticmethod
    def through(effects, slopes):
        """Straight lines between tabulated points."""
        effects, slopes = np.asarray(effects), np.asarray(slopes)
        rate = np.diff(slopes) / np.diff(effects)
        start, stop, zero = effects[:rate.size], effects[1:], np.zeros(rate.size)
        return BiasCurve(
            np.column_stack([start, stop, slopes[:rate.size] - rate * start, rate, zero, zero])
        )

    def __call__(self, const double[:] effects not None):
        result = np.empty(effects.shape[0])
        cdef double[::1] slopes = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(effects.shape[0]):
                slopes[i] = curve_at(self.curve, effects[i])
        return result

    def __reduce__(self):
        return BiasCurve, (self.pieces,)
