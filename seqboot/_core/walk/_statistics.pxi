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


# Returns h at the means, and writes its gradient.
ctypedef double (*Function)(const double* m, double* gradient) noexcept nogil


cdef double _ratio(const double* m, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = 1 / m[1], -m[0] / m[1] / m[1]
    return m[0] / m[1]


cdef double _ratio_of_arms(const double* m, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = -m[1] / m[0] / m[0], 1 / m[0]
    return m[1] / m[0]


cdef double _variance(const double* m, double* gradient) noexcept nogil:
    gradient[0], gradient[1] = -2 * m[0], 1
    return m[1] - m[0] * m[0]


cdef double _correlation(const double* m, double* gradient) noexcept nogil:
    cdef double first = m[2] - m[0] * m[0], second = m[3] - m[1] * m[1]
    cdef double unit = 1 / sqrt(first) / sqrt(second), r = (m[4] - m[0] * m[1]) * unit
    cdef double a = r / first, b = r / second
    gradient[0], gradient[1] = a * m[0] - unit * m[1], b * m[1] - unit * m[0]
    gradient[2], gradient[3], gradient[4] = -a / 2, -b / 2, unit
    return r


cdef class SmoothFormula:
    """A function of `size` means, with its gradient."""

    cdef Function function
    cdef Py_ssize_t size


cdef SmoothFormula _formula(Function function, Py_ssize_t size):
    cdef SmoothFormula formula = SmoothFormula()
    formula.function, formula.size = function, size
    return formula


RATIO = _formula(_ratio, 2)
RATIO_OF_ARMS = _formula(_ratio_of_arms, 2)
VARIANCE = _formula(_variance, 2)
CORRELATION = _formula(_correlation, 5)


cdef class DeltaStatistic(Statistic):
    """z for a smooth function of means, with the standard error of (2.13).

    The features are `centre[arm] + basis @ u`. An arm's state has the sums of u from column
    `first`, and the sum of u[i] * u[j] in column `second[i, j]`.
    """

    cdef Function function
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
        self.function, self.counts, self.first, self.null = formula.function, counts, first, null
        self.centre, self.basis = np.ascontiguousarray(centre), np.ascontiguousarray(basis)
        self.second = np.ascontiguousarray(second)

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef Py_ssize_t path, arm, i, j, arms = self.centre.shape[0], d = self.centre.shape[1]
        cdef double* u = <double*>malloc((3 * arms + 1) * d * sizeof(double))
        if u == NULL:
            raise MemoryError
        cdef double* means = u + arms * d
        cdef double* gradient = means + arms * d
        cdef double* slope = gradient + arms * d
        cdef double n, mean, square, variance
        cdef const double* sums
        for path in range(count):
            for arm in range(arms):
                sums = state + path * width + arm * (width // arms)
                for j in range(d):
                    u[arm * d + j] = sums[self.first + j] / self.counts[look, arm]
                for i in range(d):
                    mean = 0
                    for j in range(d):
                        mean += self.basis[i, j] * u[arm * d + j]
                    means[arm * d + i] = self.centre[arm, i] + mean
            out.estimate[path] = self.function(means, gradient)
            variance = 0
            for arm in range(arms):
                sums, n = state + path * width + arm * (width // arms), self.counts[look, arm]
                mean = square = 0  # of one row's influence
                for j in range(d):
                    slope[j] = 0
                    for i in range(d):
                        slope[j] += self.basis[i, j] * gradient[arm * d + i]
                    mean += slope[j] * u[arm * d + j]
                for i in range(d):
                    for j in range(d):
                        square += slope[i] * slope[j] * sums[self.second[i, j]]
                square /= n
                if not square - mean * mean <= SB_NO_SPREAD * square:  # else there is no spread
                    variance += (square - mean * mean) / (n - 1)
            if not (variance > 0 and isfinite(variance)):
                variance = NAN
            out.standard_error[path] = sqrt(variance)
            out.z[path] = (out.estimate[path] - self.null) / out.standard_error[path]
        free(u)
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


cdef struct Arms:
    double control
    double treated


cdef Arms _rates_differing_by(Arms seen, Arms n, double theta) noexcept nogil:
    """The control rate is the middle root of a cubic (Miettinen and Nurminen 1985)."""
    cdef double share = n.control / (n.control + n.treated)
    cdef double pooled = (
        (n.control * seen.control + n.treated * seen.treated) / (n.control + n.treated)
    )
    if theta == 0:
        return Arms(pooled, pooled)
    cdef double b = (theta * (1 + share) - 1 - pooled) / 3
    cdef double c = (share * theta - 1 - 2 * share * seen.control) * theta + pooled
    cdef double d = share * seen.control * theta * (1 - theta)
    cdef double radius = sqrt(max(b * b - c / 3, 1e-200))
    cdef double cosine = (b * b * b - b * c / 2 + d / 2) / (radius * radius * radius)
    cdef double rate = 2 * radius * cos((M_PI + acos(min(max(cosine, -1.0), 1.0))) / 3) - b
    rate = min(max(rate, 0.0, -theta), 1.0, 1 - theta)
    return Arms(rate, min(max(rate + theta, 0.0), 1.0))


cdef Arms _rates_with_log_odds(Arms seen, Arms n, double theta) noexcept nogil:
    """The expected successes equal the observed ones: a quadratic in the lower rate."""
    cdef double inverse = exp(-min(fabs(theta), 300.0))
    cdef double successes = n.control * seen.control + n.treated * seen.treated
    cdef double fewer = n.control if theta >= 0 else n.treated
    cdef double a = fewer * (1 - inverse)
    cdef double b = n.control + n.treated - (fewer + successes) * (1 - inverse)
    cdef double root = sqrt(b * b + 4 * a * successes * inverse)
    cdef double low = 2 * successes * inverse / (b + root) if b > 0 else (root - b) / (2 * a)
    low = min(low, 1.0)
    cdef double high = min(low / (low + (1 - low) * inverse), 1.0)
    return Arms(low, high) if theta >= 0 else Arms(high, low)


cdef inline Arms _constrained(bint log_odds, Arms seen, Arms n, double theta) noexcept nogil:
    if log_odds:
        return _rates_with_log_odds(seen, n, theta)
    return _rates_differing_by(seen, n, theta)


cdef inline double _error(bint log_odds, Arms rates, Arms n) noexcept nogil:
    cdef double control = rates.control * (1 - rates.control)
    cdef double treated = rates.treated * (1 - rates.treated)
    if log_odds:
        return sqrt(1 / (n.control * control) + 1 / (n.treated * treated))
    return sqrt(control / n.control + treated / n.treated)


cdef inline double _score(
    bint log_odds, Arms seen, Arms n, double null, double* error
) noexcept nogil:
    cdef Arms rates = _constrained(log_odds, seen, n, null)
    error[0] = _error(log_odds, rates, n)
    if not (error[0] > 0 and isfinite(error[0])):  # no events, or nothing else: no evidence
        return 0
    if log_odds:
        return n.treated * (seen.treated - rates.treated) * error[0]
    return (seen.treated - seen.control - null) / error[0]


def constrained_rates(bint log_odds, seen, n, double theta):
    """The most likely rates with this difference, or log odds ratio. Pairs have control first."""
    cdef Arms rates = _constrained(log_odds, Arms(seen[0], seen[1]), Arms(n[0], n[1]), theta)
    return rates.control, rates.treated


def binary_scores(
    bint log_odds, const double[:, :] seen not None, const double[:, :] n not None, double null
):
    """The score statistic and the standard error under the null. Axes are (arm, path)."""
    result = np.empty((2, seen.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, j
    for i in range(seen.shape[1]):
        j = i if n.shape[1] > 1 else 0
        out[0, i] = _score(
            log_odds, Arms(seen[0, i], seen[1, i]), Arms(n[0, j], n[1, j]), null, &out[1, i]
        )
    return result[0], result[1]


cdef class BinaryStatistic(Statistic):
    """The score statistic for a difference of proportions, or for a log odds ratio."""

    cdef const double[:, ::1] counts
    cdef Py_ssize_t total
    cdef double null
    cdef bint log_odds

    def __init__(
        self, bint log_odds, const double[:, ::1] counts not None, Py_ssize_t total, double null
    ):
        self.log_odds, self.counts, self.total, self.null = log_odds, counts, total, null

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef Arms seen, inside, n = Arms(self.counts[look, 0], self.counts[look, 1])
        cdef double unused
        cdef Py_ssize_t i
        for i in range(count):
            seen.control = state[i * width + self.total] / n.control
            seen.treated = state[i * width + width // 2 + self.total] / n.treated
            inside = Arms(_inside(seen.control, n.control), _inside(seen.treated, n.treated))
            out.estimate[i] = seen.treated - seen.control
            if self.log_odds:
                out.estimate[i] = log(
                    inside.treated * (1 - inside.control) / (inside.control * (1 - inside.treated))
                )
            out.standard_error[i] = _error(self.log_odds, inside, n)
            out.z[i] = _score(self.log_odds, seen, n, self.null, &unused)
        return 0
