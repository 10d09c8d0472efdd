cdef class Family:
    # The range of one observation, which is also the range of its mean theta.
    cdef readonly double lowest, highest
    # 1 if sums are whole numbers, else 0. A whole number s stands for the cell
    # (s - 1/2, s + 1/2), so that sums and integrals take the same kind of limits.
    cdef readonly double cell

    # The log density of a sum s of n observations is log_shape + log_scale.
    cdef double log_shape(self, double n, double theta, double s) noexcept nogil
    cdef double log_scale(self, double n, double theta) noexcept nogil
    # The variance of one observation.
    cdef double variance(self, double theta) noexcept nogil
