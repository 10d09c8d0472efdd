# What a rule sees of each path: compiled twins of `Fit.measures`, and a call into Python.


cdef inline sb_arm _arm(
    Paths paths, Py_ssize_t start, Py_ssize_t total, Py_ssize_t squares, double n, double factor,
    double ddof,
) noexcept nogil:
    """An arm whose mean, times `factor`, is part of a contrast."""
    cdef double weight = factor * factor / (n * n * (n - ddof)) if n > ddof else NAN
    return sb_arm(
        column(paths, start + total), column(paths, start + squares), n, factor / n, weight
    )


cdef inline void _add_means(
    double* out, double offset, double scale, const sb_arm* arms, int n_arms, Py_ssize_t count
) noexcept nogil:
    """The contrast itself, times `scale`."""
    cdef const double* columns[2]
    cdef double[2] weights
    cdef int arm
    for arm in range(n_arms):
        columns[arm], weights[arm] = arms[arm].total, scale * arms[arm].slope
    kernels.combine(out, scale * offset, columns, weights, n_arms, count)


cdef class MeanStatistic(Statistic):
    """z for one arm's mean, or for the second arm's less the first's.

    An observation is `scale` times a number whose sum is column `total` of its arm's state, and
    whose sum of squares is column `squares`. The estimate is `origin` when the sums are zero.
    `counts[look, arm]` is the number of observations. `known[arm]` is the variance of one, or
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

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef Py_ssize_t i, arm, n_arms = self.counts.shape[1]
        cdef sb_arm[2] arms
        cdef double error = 0, offset = (self.origin - self.null) / self.scale
        for arm in range(n_arms):
            arms[arm] = _arm(
                paths, arm * (paths.width // 2), self.total, self.squares, self.counts[look, arm],
                1 if arm == n_arms - 1 else -1, self.ddof,
            )
        if self.estimated:
            kernels.contrast(arms, n_arms, offset, paths.count, out.standard_error, out.z)
        else:
            for arm in range(n_arms):
                error += self.known[arm] / self.counts[look, arm]
            error = sqrt(error)
            _add_means(out.z, offset, self.scale / error, arms, n_arms, paths.count)
        if out.z_only:
            return 0
        _add_means(out.estimate, 0, self.scale, arms, n_arms, paths.count)
        for i in range(paths.count):
            out.estimate[i] += self.origin
            out.standard_error[i] = self.scale * out.standard_error[i] if self.estimated else error
        return 0


cdef class SmoothFormula:
    """A function in simd/smooth.h, of so many means in each of so many arms."""

    cdef int number
    cdef tuple shape


cdef SmoothFormula _formula(int number, int arms, int means):
    cdef SmoothFormula formula = SmoothFormula()
    formula.number, formula.shape = number, (arms, means)
    return formula


RATIO = _formula(SB_RATIO, 1, 2)
RATIO_OF_ARMS = _formula(SB_RATIO_OF_ARMS, 2, 1)
RATIO_DIFFERENCE = _formula(SB_RATIO_DIFFERENCE, 2, 2)
RATE_RATIO = _formula(SB_RATE_RATIO, 2, 2)
VARIANCE = _formula(SB_VARIANCE, 1, 2)
CORRELATION = _formula(SB_CORRELATION, 1, 5)


cdef class DeltaStatistic(Statistic):
    """Wald's z for a smooth function of means, with the standard error of (2.13).

    The features are `centre[arm] + basis @ u`. An arm's state has the sums of u from column
    `first`, and the sum of u[i] * u[j] in column `second[i, j]`.
    """

    cdef sb_smooth fixed
    cdef const double[:, ::1] counts
    cdef const Py_ssize_t[:, :] second
    cdef Py_ssize_t first

    def __init__(
        self, SmoothFormula formula not None, const double[:, ::1] counts not None,
        const double[:, :] centre not None, const double[:, :] basis not None, Py_ssize_t first,
        const Py_ssize_t[:, :] second not None, double null,
    ):
        cdef Py_ssize_t i, j, arms = centre.shape[0], d = centre.shape[1]
        if (arms, d) != formula.shape or arms != counts.shape[1]:
            raise ValueError(f"The formula needs {formula.shape[0] * formula.shape[1]} means.")
        if not basis.shape[0] == basis.shape[1] == second.shape[0] == second.shape[1] == d:
            raise ValueError("The basis and the products need a row and a column for each feature.")
        self.counts, self.first, self.second = counts, first, second
        self.fixed.formula, self.fixed.null = formula.number, null
        self.fixed.wald = not isinstance(self, ContrastStatistic)
        for j in range(d):
            for i in range(arms):
                self.fixed.centre[i][j] = centre[i, j]
            for i in range(d):
                self.fixed.basis[i][j] = basis[i, j]

    cdef void gradient(self, const double* means, double* out) noexcept nogil:
        kernels.gradient(self.fixed.formula, means, out)

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef Py_ssize_t arm, i, j, start, arms = self.counts.shape[1]
        cdef sb_smooth function = self.fixed
        cdef double n
        function.z_only = out.z_only
        for arm in range(arms):
            n, start = self.counts[look, arm], arm * (paths.width // arms)
            function.n[arm], function.weight[arm] = n, 1 / (n * n * (n - 1)) if n >= 2 else NAN
            for i in range(self.second.shape[0]):
                function.firsts[arm][i] = column(paths, start + self.first + i)
                for j in range(self.second.shape[0]):
                    function.seconds[arm][i][j] = column(paths, start + self.second[i, j])
        kernels.smooth(&function, paths.count, out.estimate, out.standard_error, out.z)
        return 0


cdef class ContrastStatistic(DeltaStatistic):
    """The same, but z is the formula's contrast over its own standard error."""


cdef class StoredStatistic(Statistic):
    """For sources that keep the estimate, its standard error and z as their first three columns."""

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        memcpy(out.estimate, column(paths, 0), paths.count * sizeof(double))
        memcpy(out.standard_error, column(paths, 1), paths.count * sizeof(double))
        memcpy(out.z, column(paths, 2), paths.count * sizeof(double))
        return 0


cdef class MovedStatistic(Statistic):
    """Another statistic, of the states `matrix @ state + constants[look]`.

    It leaves out the columns that are not `needed`.
    """

    cdef Statistic inner
    cdef const double[:, ::1] constants
    cdef const unsigned char[::1] needed, read
    cdef Py_ssize_t[::1] terms        # for each moved column, how many weights are not zero
    cdef Py_ssize_t[:, ::1] places
    cdef double[:, ::1] weights

    def __init__(
        self, Statistic inner not None, const double[:, :] matrix not None, constants, needed
    ):
        cdef Py_ssize_t i, j, width = matrix.shape[0]
        if not constants.shape[1] == len(needed) == width:
            raise ValueError("There must be a constant for each row of the matrix.")
        self.inner, self.constants, self.calls_python = inner, constants, inner.calls_python
        self.needed = needed.view(np.uint8)
        self.read = np.asarray(matrix)[needed].any(axis=0).view(np.uint8)
        self.spare, self.terms = width + inner.spare, np.zeros(width, np.intp)
        self.places = np.empty((width, matrix.shape[1]), np.intp)
        self.weights = np.empty((width, matrix.shape[1]))
        for i in range(width):
            for j in range(matrix.shape[1]):
                self.places[i, self.terms[i]], self.weights[i, self.terms[i]] = j, matrix[i, j]
                self.terms[i] += matrix[i, j] != 0

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef Py_ssize_t i, j
        cdef Paths moved = paths
        cdef const double** columns = <const double**>_room(paths.width)
        moved.state, moved.width = out.spare, self.terms.shape[0]
        for i in range(moved.width):
            if not self.needed[i]:
                continue
            for j in range(self.terms[i]):
                columns[j] = column(paths, self.places[i, j])
            kernels.combine(
                column(moved, i), self.constants[look, i], columns, &self.weights[i, 0],
                self.terms[i], paths.count,
            )
        free(columns)
        out.spare = column(moved, moved.width)
        return self.inner.measure(look, moved, out)

    cdef bint reads(self, Py_ssize_t j) noexcept nogil:
        return self.read[j]


cdef double* _room(Py_ssize_t size) except NULL nogil:
    cdef double* room = <double*>malloc(size * sizeof(double))
    if room == NULL:
        with gil:
            raise MemoryError
    return room


cdef class CallbackStatistic(Statistic):
    """Calls `function(look, state)` for the estimate, standard error and z of all paths."""

    cdef object function

    def __init__(self, function):
        self.function, self.calls_python = function, True

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef Py_ssize_t count = paths.count
        with gil:
            estimate, error, z = self.function(look, copy_states(paths))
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

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef double m, n = self.counts[look, 0]
        cdef double error = sqrt(self.null * (self.linear + self.square * self.null)) / sqrt(n)
        cdef Py_ssize_t i
        cdef const double* totals = column(paths, self.total)
        cdef double weight = 1 / (n * error)
        kernels.combine(out.z, -self.null / error, &totals, &weight, 1, paths.count)
        for i in range(0 if out.z_only else paths.count):
            out.estimate[i] = m = totals[i] / n
            if self.linear:  # counts, whose standard error is taken half a count from the edge
                m = _inside(m, n) if self.square else max(m, 0.5 / n)
            out.standard_error[i] = sqrt(m * (self.linear + self.square * m) / n)
        return 0
