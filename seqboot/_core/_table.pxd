# The table of residuals that the shift family resamples.

from libc.math cimport sqrt


cdef inline double standardize(const double* x, Py_ssize_t n, double* table) noexcept nogil:
    """Write the residuals over their root mean square, and return that; 0 if there is no spread."""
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
