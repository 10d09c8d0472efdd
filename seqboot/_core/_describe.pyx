"""Describes one column of real data in a single call, where NumPy would take dozens."""

from libc.math cimport NAN, pow, sqrt
from libc.stdint cimport int64_t

from seqboot._core._walk cimport spread_of

import numpy as np


def mean_course(
    const double[:] x not None, const int64_t[::1] looks not None, double null, double sigma,
    double ddof,
):
    """The mean, its standard error and z at each look, as rows. `sigma` is 0 if it is not known."""
    cdef Py_ssize_t k, i, count = looks.shape[0]
    if not count or looks[count - 1] > x.shape[0]:
        raise ValueError("There must be a look, and none beyond the data.")
    result = np.empty((3, count))
    cdef double[:, ::1] out = result
    cdef double n, offset, centre = 0, total = 0, squares = 0
    for i in range(looks[0]):
        centre += x[i] - x[0]
    centre, i = x[0] + centre / looks[0], 0
    for k in range(count):
        while i < looks[k]:
            offset = x[i] - centre
            total += offset
            squares += offset * offset
            i += 1
        n = i
        out[0, k] = centre + total / n
        if sigma:
            out[1, k] = sigma / sqrt(n)
        else:
            out[1, k] = sqrt(spread_of(n, total, squares) / (n - ddof)) / n or NAN
        out[2, k] = (centre - null + total / n) / out[1, k]
    return result


def central_moments(const double[:] x not None):
    """The mean, the standard deviation with divisor n, and the skewness."""
    cdef Py_ssize_t i, n = x.shape[0]
    cdef double offset, shift = 0, second = 0, third = 0
    for i in range(n):
        shift += x[i] - x[0]
    shift /= n
    for i in range(n):
        offset = x[i] - x[0] - shift
        second += offset * offset
    cdef double sd = sqrt(second / n)
    for i in range(n if sd else 0):
        offset = (x[i] - x[0] - shift) / sd
        third += offset * offset * offset
    return x[0] + shift, sd, third / n


def count_ties(const double[::1] ordered not None, double draws):
    """The number of distinct values, and the chance that this many draws are all equal."""
    cdef Py_ssize_t i, start = 0, distinct = 0, n = ordered.shape[0]
    cdef double chance = 0, single = pow(1.0 / n, draws)
    for i in range(1, n + 1):
        if i == n or ordered[i] != ordered[start]:
            chance += single if i - start == 1 else pow(<double>(i - start) / n, draws)
            distinct, start = distinct + 1, i
    return distinct, chance
