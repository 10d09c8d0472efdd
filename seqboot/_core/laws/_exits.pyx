"""Probabilities of ranges of the sum, from tabulated curves."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, exp, log1p

import numpy as np

from ._curve cimport Curve, Table
from ._families cimport Family
from ._quadrature cimport Integral, Integrand, integrate


cdef inline Integral combine(Integral first, Integral second) noexcept nogil:
    cdef double ratio
    if first.log_mass < second.log_mass:
        first, second = second, first
    if second.log_mass > -INFINITY:
        ratio = exp(second.log_mass - first.log_mass)
        first.log_mass += log1p(ratio)
        first.mean += (second.mean - first.mean) * ratio / (1 + ratio)
    return first


def log_probability(
    Family family not None, Curve curve not None, double theta, double low, double high
):
    """Log P(the curve's look is reached, with a sum between low and high)."""
    cdef Integrand integrand = Integrand(&curve.table, theta, 0, 0)
    return integrate(family, &integrand, low, high).log_mass


@cython.final
@cython.auto_pickle(False)
cdef class Exits:
    """Looks with the given curves, where sums outside (low[k], high[k]) stop."""

    cdef Family family
    cdef tuple curves  # the owners of the tables
    cdef Table* tables
    cdef const double[:] low, high

    def __cinit__(self, Family family not None, curves, const double[:] low, const double[:] high):
        cdef Curve curve
        self.family, self.curves, self.low, self.high = family, tuple(curves), low, high
        if not len(self.curves) == low.shape[0] == high.shape[0]:
            raise ValueError("Each curve needs one pair of bounds.")
        self.tables = <Table*>PyMem_Malloc(len(self.curves) * sizeof(Table))
        if self.tables == NULL:
            raise MemoryError()
        for k, curve in enumerate(self.curves):
            self.tables[k] = curve.table

    def __dealloc__(self):
        PyMem_Free(self.tables)

    def between(self, const double[:] thetas, const double[:, :] start, const double[:, :] end):
        """Log P(stop at look k with a sum in (start, end)), and the mean of that sum.

        `start`, `end` and both results have a row for each theta and a column for each look.
        """
        cdef Py_ssize_t rows = thetas.shape[0], looks = self.low.shape[0], i, k
        if not (start.shape[0] == end.shape[0] == rows and start.shape[1] == end.shape[1] == looks):
            raise ValueError("The limits need a row for each theta and a column for each look.")
        result = np.empty((2, rows, looks))
        cdef double[:, :, ::1] out = result
        cdef Integrand f
        cdef Integral both
        for i in range(rows):
            with nogil:
                for k in range(looks):
                    f = Integrand(&self.tables[k], thetas[i], 0, 0)
                    if self.low[k] < self.high[k]:
                        both = combine(
                            integrate(self.family, &f, start[i, k], min(end[i, k], self.low[k])),
                            integrate(self.family, &f, max(start[i, k], self.high[k]), end[i, k]),
                        )
                    else:
                        both = integrate(self.family, &f, start[i, k], end[i, k])
                    out[0, i, k], out[1, i, k] = both.log_mass, both.mean
            PyErr_CheckSignals()
        return result
