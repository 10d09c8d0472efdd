# The built-in smooth functions of means, and their z by the delta method.

# Returns h at the means, and writes its gradient.
ctypedef double (*Function)(const double* m, double* gradient) noexcept nogil
# Returns the numerator of z, and turns the gradient of h into the one that gives its denominator.
ctypedef double (*Contrast)(const double* m, double h, double null, double* gradient) noexcept nogil


cdef double _ratio(const double* m, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = 1 / m[1], -m[0] / m[1] / m[1]
    return m[0] / m[1]


cdef double _fieller(const double* m, double h, double null, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = 1, -null
    return (m[0] - null * m[1]) * (-1 if m[1] < -1e-9 * fabs(m[0]) else 1)


cdef double _ratio_of_arms(const double* m, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = -m[1] / m[0] / m[0], 1 / m[0]
    return m[1] / m[0]


cdef double _arms_fieller(const double* m, double h, double null, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = -null, 1
    return (m[1] - null * m[0]) * (-1 if m[0] + m[1] < 0 else 1)


cdef double _variance(const double* m, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = -2 * m[0], 1
    return m[1] - m[0] * m[0]


cdef double _scaled(const double* m, double h, double null, double* gradient) noexcept nogil:
    return (h - null) * (h / null)


cdef double _correlation(const double* m, double* gradient) noexcept nogil:
    cdef double first = m[2] - m[0] * m[0], second = m[3] - m[1] * m[1]
    cdef double unit = 1 / sqrt(first) / sqrt(second), r = (m[4] - m[0] * m[1]) * unit
    cdef double a = r / first, b = r / second
    gradient[0], gradient[1] = a * m[0] - unit * m[1], b * m[1] - unit * m[0]
    gradient[2], gradient[3], gradient[4] = -a / 2, -b / 2, unit
    return r


cdef double _fisher(const double* m, double h, double null, double* gradient) noexcept nogil:
    return (atanh(h) - atanh(null)) * (1 - h * h)


cdef class SmoothFormula:
    """A function of `size` means, with its gradient and its contrast with a null."""

    cdef Function function
    cdef Contrast contrast
    cdef Py_ssize_t size


cdef SmoothFormula _formula(Function function, Contrast contrast, Py_ssize_t size):
    cdef SmoothFormula formula = SmoothFormula()
    formula.function, formula.contrast, formula.size = function, contrast, size
    return formula


RATIO = _formula(_ratio, _fieller, 2)
RATIO_OF_ARMS = _formula(_ratio_of_arms, _arms_fieller, 2)
VARIANCE = _formula(_variance, _scaled, 2)
CORRELATION = _formula(_correlation, _fisher, 5)


cdef class DeltaStatistic(Statistic):
    """Wald's z for a smooth function of means, with the standard error of (2.13).

    The features are `centre[arm] + basis @ u`. An arm's state has the sums of u from column
    `first`, and the sum of u[i] * u[j] in column `second[i, j]`.
    """

    cdef SmoothFormula formula
    cdef const double[:, ::1] counts, centre, basis
    cdef const Py_ssize_t[:, ::1] second
    cdef Py_ssize_t first
    cdef double null

    def __init__(
        self, SmoothFormula formula not None, const double[:, ::1] counts not None, centre, basis,
        Py_ssize_t first, second, double null,
    ):
        arms, d = centre.shape
        if not (0 < arms * d == formula.size and arms == counts.shape[1]):
            raise ValueError(f"The formula needs {formula.size} means.")
        if not basis.shape == second.shape == (d, d):
            raise ValueError("The basis and the products need a row and a column for each feature.")
        self.formula, self.counts, self.first, self.null = formula, counts, first, null
        self.centre, self.basis = np.ascontiguousarray(centre), np.ascontiguousarray(basis)
        self.second = np.ascontiguousarray(second)

    cdef double error(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, const double* gradient,
        double* slope,
    ) noexcept nogil:
        """That of one path's function with this gradient. `slope` is scratch space."""
        cdef Py_ssize_t arm, i, j, arms = self.centre.shape[0], d = self.centre.shape[1]
        cdef double n, mean, square, variance = 0
        cdef const double* sums
        for arm in range(arms):
            sums, n = state + arm * (width // arms), self.counts[look, arm]
            if n < 2:
                return NAN
            mean = square = 0  # of one row's influence
            for j in range(d):
                slope[j] = 0
                for i in range(d):
                    slope[j] += self.basis[i, j] * gradient[arm * d + i]
                mean += slope[j] * sums[self.first + j]
            for i in range(d):
                for j in range(d):
                    square += slope[i] * slope[j] * sums[self.second[i, j]]
            mean, square = mean / n, square / n
            if not square - mean * mean <= SB_NO_SPREAD * square:  # else there is no spread
                variance += (square - mean * mean) / (n - 1)
        return sqrt(variance) if variance > 0 and isfinite(variance) else NAN

    cdef double z(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, const double* means,
        double estimate, double error, double* gradient, double* slope,
    ) noexcept nogil:
        return (estimate - self.null) / error

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef Py_ssize_t path, arm, i, j, arms = self.centre.shape[0], d = self.centre.shape[1]
        cdef double* means = <double*>malloc((2 * arms + 1) * d * sizeof(double))
        if means == NULL:
            raise MemoryError
        cdef double* gradient = means + arms * d
        cdef double* slope = gradient + arms * d
        cdef double total, estimate, error
        cdef const double* sums
        for path in range(count):
            for arm in range(arms):
                sums = state + arm * (width // arms) + self.first
                for i in range(d):
                    total = 0
                    for j in range(d):
                        total += self.basis[i, j] * sums[j]
                    means[arm * d + i] = self.centre[arm, i] + total / self.counts[look, arm]
            estimate = self.formula.function(means, gradient)
            error = self.error(look, state, width, gradient, slope)
            out.estimate[path], out.standard_error[path] = estimate, error
            out.z[path] = self.z(look, state, width, means, estimate, error, gradient, slope)
            state += width
        free(means)
        return 0


cdef class ContrastStatistic(DeltaStatistic):
    """The same, but z is the formula's contrast over its own standard error."""

    cdef double z(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, const double* means,
        double estimate, double error, double* gradient, double* slope,
    ) noexcept nogil:
        cdef double gap = self.formula.contrast(means, estimate, self.null, gradient)
        cdef Py_ssize_t i
        cdef double unit = 0  # the contrast is taken over its size, or its square could underflow
        for i in range(self.basis.shape[0]):
            unit += fabs(self.basis[i, 0] * gradient[i])
        for i in range(self.formula.size if unit else 0):
            gradient[i] /= unit
        return gap / (unit or 1.0) / self.error(look, state, width, gradient, slope)
