"""The table of residuals that the shift family resamples: as observed, or smoothed."""

from libc.math cimport M_PI, M_SQRT1_2, erfc, exp, expm1, fabs, log, pow, sqrt
from libc.stdlib cimport qsort

import numpy as np

MOST_SMOOTHED = SMOOTHED_MOST


cdef int _compare(const void* first, const void* second) noexcept nogil:
    cdef double a = (<const double*>first)[0], b = (<const double*>second)[0]
    return (a > b) - (a < b)


cdef void sort_values(double* values, Py_ssize_t size) noexcept nogil:
    if size > 1:
        qsort(values, size, sizeof(double), _compare)


cdef double standardize(const double* x, Py_ssize_t n, double* table) noexcept nogil:
    """Write the residuals over their root mean square, and return that; 0 if there is no spread.

    `table` may be `x` itself.
    """
    cdef double total = 0, squares = 0, origin = x[0]
    cdef Py_ssize_t i
    for i in range(n):
        table[i] = x[i] - origin
        total += table[i]
    total /= n
    for i in range(n):
        table[i] -= total
        squares += table[i] * table[i]
    cdef double scale = sqrt(squares / n)
    if scale > 0:
        for i in range(n):
            table[i] /= scale
    return scale


cdef double _normal_quantile(double p) noexcept nogil:
    """For p from 1e-4 to 1/2: Polya's approximation, then Halley's method."""
    cdef double step, x = -sqrt(-M_PI / 2 * log(4 * p * (1 - p)))
    for _ in range(8):
        step = (erfc(-x * M_SQRT1_2) / 2 - p) * sqrt(2 * M_PI) * exp(x * x / 2)
        step /= 1 + x * step / 2
        x -= step
        if fabs(step) < 1e-4:  # the error is now about its cube
            break
    return x


cdef Py_ssize_t smooth(double* table, Py_ssize_t n) noexcept nogil:
    """Replace n standardised residuals by a table with the tail they suggest; return its size.

    A small sample from a skewed law often lacks the long tail, but its bulk already leans. So the
    ordered residuals are pulled toward normal quantiles and then bent exponentially, by an amount
    that the third L-moment sets. Both changes fade as n grows. The constants were chosen by
    simulation; docs/mathematics.md gives the formula. The table needs room for SMOOTHED_LEAST.
    """
    if n > SMOOTHED_MOST:
        return n
    cdef Py_ssize_t i, size = max(n, <Py_ssize_t>SMOOTHED_LEAST)
    cdef double quantile, lean = 0, spread = 0, count = n, least = SMOOTHED_LEAST
    sort_values(table, n)
    for i in range(n):
        spread += table[i] * (2 * i - count + 1)
        lean += table[i] * (6 * i * (i - count + 1) + (count - 1) * (count - 2))
    lean = 14 * lean * spread / (max(count - 2, 1.0) * count * count * count * count)
    cdef double bend = min(max(lean * lean * lean, -1.5), 1.5)
    bend *= pow(min(count / least, least / count), 1.25)
    cdef double kept = max(1 - least / count, 0.0)
    for i in range(size):
        table[i] = kept * table[i] if i < n else 0
    for i in range(size // 2):
        quantile = (1 - kept) * _normal_quantile((i + 0.5) / size)
        table[i] += quantile
        table[size - 1 - i] -= quantile
    if fabs(bend) > 1e-8:
        for i in range(size):
            table[i] = expm1(bend * table[i]) / bend
    standardize(table, size, table)
    return size


def residual_table(const double[:] values not None, bint smoothed):
    """A table of mean 0 and variance 1, and the values' standard deviation (divisor n)."""
    cdef Py_ssize_t i, n = values.shape[0]
    result = np.empty(max(n, SMOOTHED_LEAST))
    cdef double[::1] table = result
    for i in range(n):
        table[i] = values[i]
    cdef double scale = standardize(&table[0], n, &table[0]) if n else 0
    return result[:smooth(&table[0], n) if smoothed and scale else n], scale
