# What a rule sees of each path: compiled twins of `Fit.measures`, and a call into Python.


cdef class MeanStatistic(Statistic):
    """z for one arm's mean, or for the second arm's less the first's.

    An observation is `scale` times a number whose sum is column `total` of its arm's state, and
    whose sum of squares is column `squares`. The estimate is `origin` when the sums are zero.
    `counts[look, arm]` is the number of observations. `known[look]` is the standard error, or
    None if it is to be estimated with `ddof`.
    """

    cdef const double[:, ::1] counts
    cdef const double[::1] known
    cdef Py_ssize_t total, squares
    cdef double origin, scale, null, ddof
    cdef bint estimated

    def __init__(
        self, const double[:, ::1] counts not None, Py_ssize_t total, Py_ssize_t squares,
        double origin, double scale, double null, const double[::1] known, double ddof,
    ):
        self.counts, self.known, self.estimated = counts, known, known is None
        self.total, self.squares = total, squares
        self.origin, self.scale, self.null, self.ddof = origin, scale, null, ddof

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef Py_ssize_t i, last = self.counts.shape[1] - 1, gap = self.squares - self.total
        cdef double n = self.counts[look, last], other_n = self.counts[look, 0]
        cdef double weight = 1 / (n * n * (n - self.ddof))
        cdef double other_weight = 1 / (other_n * other_n * (other_n - self.ddof))
        cdef double origin = self.origin, offset = self.origin - self.null, scale = self.scale
        cdef double unit = scale / n, other_unit = scale / other_n
        cdef const double* others = state + self.total
        cdef const double* sums = others + last * (width // 2)
        cdef double* estimate = out.estimate
        cdef double* error = out.standard_error
        cdef double* z = out.z
        cdef double known, inverse
        # Short loops with no branches, which compilers turn into vector code.
        for i in range(count):
            z[i] = unit * sums[i * width]
        for i in range(count * last):
            z[i] -= other_unit * others[i * width]
        if not self.estimated:
            known = self.known[look]
            inverse = 1 / known
            for i in range(count):
                estimate[i], error[i], z[i] = origin + z[i], known, (offset + z[i]) * inverse
            return 0
        for i in range(count):
            error[i] = weight * spread_of(n, sums[i * width], sums[i * width + gap])
        for i in range(count * last):
            error[i] += other_weight * spread_of(
                other_n, others[i * width], others[i * width + gap]
            )
        for i in range(count):
            error[i] = scale * sqrt(error[i])
            estimate[i], z[i] = origin + z[i], (offset + z[i]) / error[i]
        for i in range(count):
            if error[i] == 0:
                error[i] = z[i] = NAN
        return 0


cdef class StoredStatistic(Statistic):
    """For sources that keep the estimate, its standard error and z as their first three columns."""

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            out.estimate[i] = state[i * width]
            out.standard_error[i] = state[i * width + 1]
            out.z[i] = state[i * width + 2]
        return 0


cdef class CallbackStatistic(Statistic):
    """Calls `function(look, state)` for the estimate, standard error and z of all paths."""

    cdef object function

    def __init__(self, function):
        self.function = function

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        with gil:
            estimate, error, z = self.function(look, copy_states(state, count, width))
            np.asarray(<double[:count]>out.estimate)[:] = estimate
            np.asarray(<double[:count]>out.standard_error)[:] = error
            np.asarray(<double[:count]>out.z)[:] = z
        return 0


cdef inline double _inside(double p, double n) noexcept nogil:
    return min(max(p, 0.5 / n), 1 - 0.5 / n)


cdef class ScoreStatistic(Statistic):
    """The score statistic of a family whose variance at the mean m is m * (linear + square * m)."""

    cdef const double[:, ::1] counts
    cdef Py_ssize_t total
    cdef double linear, square, null

    def __init__(
        self, const double[:, ::1] counts not None, Py_ssize_t total, double linear, double square,
        double null,
    ):
        self.counts, self.total, self.null = counts, total, null
        self.linear, self.square = linear, square

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef double m, n = self.counts[look, 0]
        cdef double error = sqrt(self.null * (self.linear + self.square * self.null)) / sqrt(n)
        cdef Py_ssize_t i
        for i in range(count):
            m = state[i * width + self.total] / n
            out.estimate[i], out.z[i] = m, (m - self.null) / error
            if self.linear:  # counts, whose standard error is taken half a count from the edge
                m = _inside(m, n) if self.square else max(m, 0.5 / n)
            out.standard_error[i] = sqrt(m * (self.linear + self.square * m) / n)
        return 0
