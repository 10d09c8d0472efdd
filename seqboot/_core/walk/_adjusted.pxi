# Two arms' means, adjusted for covariates by least squares: the twin of `AdjustedFit`.

cdef double _COLLINEAR = 1e-10, _CONFOUNDED = 1e-6
#: A covariate is left out if the others leave less than this share of its sum of squares.
COLLINEAR = _COLLINEAR
#: If it then differs between the arms by more than this, the effect cannot be told from its own.
CONFOUNDED = _CONFOUNDED

# Columns of scratch space, before those that grow with the covariates. Pairs are for the arms.
cdef enum:
    LEVERAGE, DEGREES, WORK, PART, SQUARES
    MEANS = 5
    UNEXPLAINED = 7
    MIXED = 9
    FITTED = 11
    FIXED_COLUMNS = 13


cdef class AdjustedStatistic(Statistic):
    """z for the difference. The arguments are as for `DeltaStatistic`; the outcome is the first
    feature, and the basis is diagonal. All is in units of `basis[0, 0]`."""

    cdef const double[:, ::1] counts
    cdef const double[::1] gaps, origins
    cdef const Py_ssize_t[:, ::1] second
    cdef Py_ssize_t first, size
    cdef double unit, null

    def __init__(
        self, const double[:, ::1] counts not None, centre, basis, Py_ssize_t first, second,
        double null,
    ):
        self.size = len(basis)
        if not (centre.shape == (counts.shape[1], self.size) == (2, len(second))):
            raise ValueError("There must be two arms, and a centre for each feature.")
        self.counts, self.first, self.null, self.unit = counts, first, null, basis[0, 0]
        self.gaps = (centre[1] - centre[0]) / basis.diagonal()
        self.origins, self.second = centre[:, 0] / self.unit, np.ascontiguousarray(second)
        self.spare = FIXED_COLUMNS + self.size * (self.size + 3)

    cdef inline double* gap(self, Paths room, Py_ssize_t j) noexcept nogil:
        return column(room, FIXED_COLUMNS + j)

    cdef inline double* weight(self, Paths room, Py_ssize_t j) noexcept nogil:
        """Those of the residual, and after them those of the fitted part."""
        return column(room, FIXED_COLUMNS + self.size + j)

    cdef inline double* cell(self, Paths room, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Of the covariate i, with a later one or with the outcome (0)."""
        return column(room, FIXED_COLUMNS + self.size * (3 + i) + j)

    cdef void products(self, const double* n, Paths paths, Paths room) noexcept nogil:
        """The sums of products about each arm's mean, and the gaps between those means."""
        cdef Py_ssize_t i, j, arm, half = paths.width // 2
        cdef const double* sums[2]
        cdef double[2] ones = [1, 1], signs = [-1 / n[0], 1 / n[1]]
        cdef double* work = column(room, WORK)
        for i in range(1, self.size):
            for arm in range(2):
                sums[arm] = column(paths, arm * half + self.first + i)
            kernels.combine(self.gap(room, i), self.gaps[i], sums, signs, 2, paths.count)
            for j in range(self.size):
                if j == 0 or j >= i:
                    for arm in range(2):
                        sums[arm] = column(paths, arm * half + self.second[i, j])
                    kernels.combine(self.cell(room, i, j), 0, sums, ones, 2, paths.count)
            memcpy(self.weight(room, i), self.cell(room, i, i), paths.count * sizeof(double))
            for arm in range(2):
                _times(work, -1 / n[arm], column(paths, arm * half + self.first + i), paths.count)
                for j in range(self.size):
                    if j == 0 or j >= i:
                        kernels.add_products(
                            self.cell(room, i, j), work,
                            column(paths, arm * half + self.first + j), paths.count,
                        )
        for arm in range(2):
            sums[arm] = column(paths, arm * half + self.second[0, 0])
        kernels.combine(column(room, SQUARES), 0, sums, ones, 2, paths.count)

    cdef void regress(self, const double* n, Paths room) noexcept nogil:
        """Eliminate each covariate in turn, and then solve for the weights of the residual."""
        cdef Py_ssize_t i, j, k, p, count = room.count
        cdef double* leverage = column(room, LEVERAGE)
        cdef double* degrees = column(room, DEGREES)
        cdef double* work = column(room, WORK)
        cdef double* pivot
        cdef double* gap
        cdef double* raw
        kernels.combine(leverage, 0, NULL, NULL, 0, count)
        kernels.combine(degrees, n[0] + n[1] - 1 - self.size, NULL, NULL, 0, count)
        for j in range(1, self.size):
            pivot, gap, raw = self.cell(room, j, j), self.gap(room, j), self.weight(room, j)
            for p in range(count):
                if not pivot[p] > _COLLINEAR * raw[p]:
                    pivot[p] = INFINITY
                    degrees[p] += 1
                    leverage[p] += 0 if fabs(gap[p]) <= _CONFOUNDED else NAN
            for p in range(count):
                pivot[p] = -1 / pivot[p]
                leverage[p] -= gap[p] * gap[p] * pivot[p]
            for i in range(j + 1, self.size):
                _product(work, self.cell(room, j, i), pivot, count)
                kernels.add_products(self.gap(room, i), work, gap, count)
                for k in range(self.size):
                    if k == 0 or k >= i:
                        kernels.add_products(
                            self.cell(room, i, k), work, self.cell(room, j, k), count
                        )
        kernels.combine(self.weight(room, 0), 1, NULL, NULL, 0, count)
        for j in range(self.size - 1, 0, -1):
            for k in range(j + 1, self.size):
                kernels.add_products(
                    self.cell(room, j, 0), self.cell(room, j, k), self.weight(room, k), count
                )
            _product(self.weight(room, j), self.cell(room, j, 0), self.cell(room, j, j), count)

    cdef void means(self, const double* n, Paths paths, Paths room) noexcept nogil:
        """The adjusted means."""
        cdef Py_ssize_t j, arm, count = paths.count, half = paths.width // 2
        cdef double* adjustment = column(room, PART)
        cdef const double* sums[2]
        cdef double[2] weights = [-1 / n[0], 1 / n[1]]
        _times(adjustment, 0, column(room, LEVERAGE), count)  # NaN stays
        for j in range(1, self.size):
            for arm in range(2):
                sums[arm] = column(paths, arm * half + self.first + j)
            kernels.combine(self.gap(room, j), self.gaps[j], sums, weights, 2, count)
            kernels.add_products(adjustment, self.weight(room, j), self.gap(room, j), count)
        for arm in range(2):
            sums[0], sums[1] = column(paths, arm * half + self.first), adjustment
            weights[0], weights[1] = 1 / n[arm], (2 * arm - 1) * n[1 - arm] / (n[0] + n[1])
            kernels.combine(column(room, MEANS + arm), self.origins[arm], sums, weights, 2, count)

    cdef void form(
        self, const double* n, Paths paths, Paths room, Py_ssize_t left, Py_ssize_t right,
        Py_ssize_t place,
    ) noexcept nogil:
        """Each arm's sum of products of the combinations whose weights start at these two."""
        cdef Py_ssize_t i, arm, count = paths.count
        cdef double* work = column(room, WORK)
        cdef double* part = column(room, PART)
        cdef double* out
        cdef double share
        for arm in range(2):
            out, share = column(room, place + arm), -1 / n[arm]
            self.combined(work, room, left, paths, NULL)
            if right != left:
                self.combined(part, room, right, paths, NULL)
            memset(out, 0, count * sizeof(double))
            kernels.add_products(out, work, part if right != left else work, count)
            _times(out, share, out, count)
            for i in range(self.size):
                self.combined(part, room, right, paths, &self.second[i, 0])
                kernels.add_products(out, self.weight(room, left + i), part, count)
            paths.state = column(paths, paths.width // 2)

    cdef void combined(
        self, double* out, Paths room, Py_ssize_t start, Paths paths, const Py_ssize_t* places
    ) noexcept nogil:
        """Some weights times the columns in `places`; by default, the sums of the features."""
        cdef Py_ssize_t j
        memset(out, 0, paths.count * sizeof(double))
        for j in range(self.size):
            kernels.add_products(
                out, self.weight(room, start + j),
                column(paths, places[j] if places != NULL else self.first + j), paths.count,
            )

    cdef void finish(self, const double* n, Paths paths, Paths room, Measures out) noexcept nogil:
        cdef Py_ssize_t p
        cdef const double* control = column(room, MEANS)
        cdef const double* treated = column(room, MEANS + 1)
        cdef const double* first = column(room, UNEXPLAINED)
        cdef const double* second = column(room, UNEXPLAINED + 1)
        cdef const double* leverage = column(room, LEVERAGE)
        cdef const double* degrees = column(room, DEGREES)
        cdef double unit = self.unit, null = self.null, a = _share(n, 0), b = _share(n, 1)
        for p in range(paths.count):
            out.z[p] = (first[p] * (a + leverage[p]) + second[p] * (b + leverage[p])) / degrees[p]
        for p in range(paths.count):
            out.standard_error[p] = unit * _root(out.z[p], degrees[p])
        for p in range(paths.count):
            out.estimate[p] = unit * (treated[p] - control[p])
            out.z[p] = (out.estimate[p] - null) / out.standard_error[p]

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef const double* n = &self.counts[look, 0]
        cdef Py_ssize_t p, arm
        cdef Paths room = paths
        room.state = out.spare
        cdef const double* squares = column(room, SQUARES)
        cdef double* left
        self.products(n, paths, room)
        self.regress(n, room)
        self.means(n, paths, room)
        self.form(n, paths, room, 0, 0, UNEXPLAINED)
        for arm in range(2):
            left = column(room, UNEXPLAINED + arm)
            for p in range(paths.count):
                left[p] = 0 if left[p] <= SB_NO_SPREAD * squares[p] else left[p]
        self.finish(n, paths, room, out)
        return 0


cdef class AdjustedWaldStatistic(AdjustedStatistic):
    """Wald's z for the ratio of the adjusted means."""

    cdef double error(
        self, const double* n, Paths room, Py_ssize_t p, double control, double treated
    ) noexcept nogil:
        """That of the combination of the means with these coefficients."""
        cdef double[2] own = [control, treated]
        cdef double lever = (treated * n[0] - control * n[1]) / (n[0] + n[1])
        cdef double shared, left, total = 0, degrees = column(room, DEGREES)[p]
        cdef Py_ssize_t arm
        for arm in range(2):
            shared = (control + treated) * n[arm] / (n[0] + n[1])
            left = column(room, UNEXPLAINED + arm)[p]
            total += lever * lever * column(room, LEVERAGE)[p] * left + _share(n, arm) * (
                own[arm] * (own[arm] * left + 2 * shared * column(room, MIXED + arm)[p])
                + shared * shared * column(room, FITTED + arm)[p]
            )
        return _root(total / degrees, degrees)

    cdef void estimates(self, const double* n, Paths room, Measures out) noexcept nogil:
        cdef Py_ssize_t p
        cdef const double* control = column(room, MEANS)
        for p in range(room.count):
            out.estimate[p] = column(room, MEANS + 1)[p] / control[p]
            out.standard_error[p] = self.error(
                n, room, p, -out.estimate[p] / control[p], 1 / control[p]
            )

    cdef void test(self, const double* n, Paths room, Measures out) noexcept nogil:
        cdef Py_ssize_t p
        self.estimates(n, room, out)
        for p in range(room.count):
            out.z[p] = (out.estimate[p] - self.null) / out.standard_error[p]

    cdef void finish(self, const double* n, Paths paths, Paths room, Measures out) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.size):
            _times(self.weight(room, self.size + j), -(j > 0), self.weight(room, j), paths.count)
        self.form(n, paths, room, 0, self.size, MIXED)
        self.form(n, paths, room, self.size, self.size, FITTED)
        self.test(n, room, out)


cdef class AdjustedFiellerStatistic(AdjustedWaldStatistic):
    """Fieller's z for the same."""

    cdef void test(self, const double* n, Paths room, Measures out) noexcept nogil:
        cdef Py_ssize_t p
        cdef double control, treated
        for p in range(room.count):
            control, treated = column(room, MEANS)[p], column(room, MEANS + 1)[p]
            out.z[p] = (treated - self.null * control) * (-1 if control + treated < 0 else 1)
            out.z[p] /= self.error(n, room, p, -self.null, 1)
        if not out.z_only:
            self.estimates(n, room, out)


cdef inline double _share(const double* n, Py_ssize_t arm) noexcept nogil:
    """What turns an arm's sum of squares, over the degrees of freedom, into its mean's variance."""
    return (n[0] + n[1] - 2) / (n[arm] * (n[arm] - 1)) if n[arm] > 1 else NAN


cdef inline double _root(double variance, double degrees) noexcept nogil:
    return sqrt(variance) if 0 < variance < INFINITY and degrees > 0 else NAN


cdef inline void _times(double* out, double by, const double* x, Py_ssize_t count) noexcept nogil:
    kernels.combine(out, 0, &x, &by, 1, count)


cdef inline void _product(
    double* out, const double* x, const double* y, Py_ssize_t count
) noexcept nogil:
    memset(out, 0, count * sizeof(double))
    kernels.add_products(out, x, y, count)
