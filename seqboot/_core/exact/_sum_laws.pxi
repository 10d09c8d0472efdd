# Densities of sums in one-parameter exponential families, indexed by the mean.

cdef enum:
    STIRLING_FROM = 16  # the series below is good to 1e-14 from here on

cdef double[STIRLING_FROM] LOG_FACTORIAL
LOG_FACTORIAL[:] = [lgamma(count + 1.0) for count in range(STIRLING_FROM)]


cdef double log_poisson(double count, double mean) noexcept nogil:
    """Log of mean**count * exp(-mean) / count!, for any real count >= 0.

    Large counts use the saddle-point form, since the terms of the plain form cancel.
    """
    cdef double excess, log_ratio, w
    if mean <= 0:
        return 0.0 if count == 0 else -INFINITY
    if count < STIRLING_FROM:
        if count == <int>count:
            return count * log(mean) - mean - LOG_FACTORIAL[<int>count]
        return count * log(mean) - mean - lgamma(count + 1)
    excess = count - mean
    log_ratio = log1p(excess / mean) if fabs(excess) < 0.5 * mean else log(count) - log(mean)
    w = 1 / (count * count)
    return (
        excess - count * log_ratio - 0.5 * log(2 * M_PI * count)
        - (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w / 1680))) / count
    )


cdef class SumLaw:
    """The law of a sum of independent observations with mean theta."""

    # The range of one observation, which is also the range of its mean theta.
    cdef readonly double lowest, highest
    # 1 if sums are whole numbers, else 0. A whole number s stands for the cell
    # (s - 1/2, s + 1/2), so that sums and integrals take the same kind of limits.
    cdef readonly double cell

    # The log density of a sum s of n observations is log_shape + log_scale.
    cdef double log_shape(self, double n, double theta, double s) noexcept nogil:
        return NAN

    cdef double log_scale(self, double n, double theta) noexcept nogil:
        return 0.0

    # The variance of one observation.
    cdef double variance(self, double theta) noexcept nogil:
        return NAN

    def __reduce__(self):
        return type(self), ()


cdef class Normal(SumLaw):
    """Normal observations of unit variance; n is the information and need not be whole."""

    def __cinit__(self):
        self.lowest, self.highest, self.cell = -INFINITY, INFINITY, 0

    cdef double log_shape(self, double n, double theta, double s) noexcept nogil:
        cdef double deviation = s - n * theta
        return -0.5 * deviation * deviation / n

    cdef double log_scale(self, double n, double theta) noexcept nogil:
        return -0.5 * log(2 * M_PI * n)

    cdef double variance(self, double theta) noexcept nogil:
        return 1.0


cdef class Bernoulli(SumLaw):
    """Successes and failures: sums are binomial."""

    def __cinit__(self):
        self.lowest, self.highest, self.cell = 0, 1, 1

    cdef double log_shape(self, double n, double theta, double s) noexcept nogil:
        return log_poisson(s, n * theta) + log_poisson(n - s, n * (1 - theta))

    cdef double log_scale(self, double n, double theta) noexcept nogil:
        return -log_poisson(n, n)

    cdef double variance(self, double theta) noexcept nogil:
        return theta * (1 - theta)


cdef class Poisson(SumLaw):
    """Counts: sums are Poisson."""

    def __cinit__(self):
        self.lowest, self.highest, self.cell = 0, INFINITY, 1

    cdef double log_shape(self, double n, double theta, double s) noexcept nogil:
        return log_poisson(s, n * theta)

    cdef double variance(self, double theta) noexcept nogil:
        return theta


cdef class Exponential(SumLaw):
    """Waiting times: sums are gamma."""

    def __cinit__(self):
        self.lowest, self.highest, self.cell = 0, INFINITY, 0

    cdef double log_shape(self, double n, double theta, double s) noexcept nogil:
        return log_poisson(n - 1, s / theta)

    cdef double log_scale(self, double n, double theta) noexcept nogil:
        return -log(theta)

    cdef double variance(self, double theta) noexcept nogil:
        return theta * theta
