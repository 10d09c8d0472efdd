# The table of residuals that the shift family resamples.

cdef enum:
    SMOOTHED_LEAST = 16   # the fewest entries of a smoothed table
    SMOOTHED_MOST = 1000  # a larger sample is left as it is

cdef void sort_values(double* values, Py_ssize_t size) noexcept nogil
cdef double standardize(const double* x, Py_ssize_t n, double* table) noexcept nogil
cdef Py_ssize_t smooth(double* table, Py_ssize_t n) noexcept nogil
