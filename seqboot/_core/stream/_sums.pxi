# A function of means on one growing path, measured by the walk's own statistic.

# Whitening mixes the features. Once they are this much larger in the square than when it was
# chosen, the large ones start to drown the digits of the others.
cdef double OUTGROWN = 1e6


cdef class RunningSums(Running):
    """The sums of a `Layout`, and a statistic that reads them with these `counts` at look 0.

    Feature j is the product of `row - origin` in the columns `factors[j]`, of which the second is
    -1 if there is only one. Sums are kept of ``u = inverse @ (features - centre[arm])``, and of
    the `products` of u, as for `DataSource`.
    """

    cdef Statistic statistic
    cdef const Py_ssize_t[:, ::1] factors, products
    cdef const double[::1] origin
    cdef const double[:, ::1] centre, inverse
    cdef double[:, ::1] counts, firsts, room  # `firsts` has each arm's first features
    cdef double[::1] features, u, term
    cdef double size, squares
    cdef bint mixes
    cdef Paths paths

    def __init__(
        self, Statistic statistic not None, counts, factors, origin, centre, inverse, products,
        double magnitude,
    ):
        arms, d = centre.shape
        if (counts.shape, factors.shape, inverse.shape) != ((1, arms), (d, 2), (d, d)):
            raise ValueError("The counts, factors and basis must suit the centre.")
        if not (factors[:, 0].min() >= 0 and factors.max() < len(origin)):
            raise ValueError("Each factor must be a column of the rows.")
        self.statistic, self.counts, self.magnitude = statistic, counts, magnitude
        self.factors, self.origin, self.products = factors, origin, products
        self.centre, self.inverse = centre, inverse
        self.width, self.n_arms, self.flat = len(origin), arms, True
        self.mixes = np.count_nonzero(inverse) > d
        self.features, self.u, self.term = np.empty(d), np.empty(d), np.empty(d + len(products))
        self.firsts = np.empty((arms, d))
        cdef Py_ssize_t width = arms * self.term.shape[0]
        self.room = np.zeros((width + 3 + statistic.spare, 1 + SB_GROUP))
        self.paths = Paths(
            1, width, self.room.shape[1], 0, NULL, NULL, NULL, &self.room[0, 0], NULL
        )

    cdef inline double feature(self, const double* row, Py_ssize_t j) noexcept:
        cdef Py_ssize_t first = self.factors[j, 0], second = self.factors[j, 1]
        cdef double value = row[first] - self.origin[first]
        return value if second < 0 else value * (row[second] - self.origin[second])

    cdef int add(self, const double* row, int arm) except -1:
        cdef Py_ssize_t i, j, d = self.u.shape[0], width = self.term.shape[0]
        cdef double value
        for j in range(d):
            value = self.feature(row, j)
            if not self.counts[0, arm]:
                self.firsts[arm, j] = value
            self.flat &= value == self.firsts[arm, j]
            self.features[j] = value - self.centre[arm, j]
        for i in range(d):
            value = 0
            for j in range(d):
                value += self.inverse[i, j] * self.features[j]
            self.u[i] = value
            self.squares += value * value
        add_row(
            &self.u[0], d, &self.products[0, 0] if width > d else NULL, width, &self.term[0],
            column(self.paths, arm * width), self.paths.stride,
        )
        self.counts[0, arm] += 1
        self.size += 1
        self.stale = self.mixes and not self.squares <= OUTGROWN * self.size
        return 0

    cdef int read(self, Reading* out) except -1:
        cdef Paths paths = self.paths
        cdef Measures seen = Measures(
            column(paths, paths.width), column(paths, paths.width + 1),
            column(paths, paths.width + 2), column(paths, paths.width + 3), False,
        )
        self.statistic.measure(0, paths, seen)
        out[0] = Reading(seen.estimate[0], seen.standard_error[0], seen.z[0])
        return 0
