# Resamples of one shifted mean, drawn once, for rules that are not bounds on z.


cdef class RecordedPaths:
    """Paths, kept with the range of each one's naive root over its looks.

    When the observed root lies outside that range it does not matter where the path stops, and
    the rule need not be asked. In a tail that is true of most paths. Values are in units of the
    table's standard deviation.
    """

    cdef double[:, :, ::1] looks  # [path, look]: the mean, and one over the rule's standard error
    cdef double[:, ::1] roots     # [path]: the least and the greatest root, and the last
    cdef double[::1] sizes, ratios

    def __init__(
        self, const double[::1] table not None, const int64_t[::1] sizes not None, bint known,
        double ddof, double fallback_sd, uint64_t seed, Py_ssize_t first, Py_ssize_t count,
    ):
        cdef Py_ssize_t path, k, drawn, n_looks = sizes.shape[0]
        cdef double x, n, total, squares, spread, root = 0, least, most, work = 0
        cdef Key key = make_key(seed)
        cdef Stream stream
        cdef double* at
        self.looks, self.roots = np.empty((count, n_looks, 2)), np.empty((count, 3))
        self.sizes = n_array = np.array(sizes, dtype=float)
        # The rule's standard error over the root's.
        self.ratios = np.ones(n_looks) if known else np.sqrt((n_array - 1) / (n_array - ddof))
        cdef const double[::1] inverse = 1 / n_array
        cdef const double[::1] factors = np.sqrt(n_array) if known else n_array * np.sqrt(
            n_array - ddof
        )
        with nogil:
            for path in range(count):
                start_stream(&stream, &key, <uint32_t>(first + path))
                total = squares = 0
                drawn, least, most, at = 0, INFINITY, -INFINITY, &self.looks[path, 0, 0]
                for k in range(n_looks):
                    while drawn < sizes[k]:
                        x = table[next_index(&stream, table.shape[0])]
                        total += x
                        squares += x * x
                        drawn += 1
                    n = sizes[k]
                    at[0], at[1] = total * inverse[k], factors[k]
                    if not known:
                        spread = spread_of(n, total, squares)
                        at[1] = at[1] / sqrt(spread) if spread else 0
                    root = at[0] * (at[1] * self.ratios[k] if at[1] else sqrt(n) / fallback_sd)
                    least, most = min(least, root), max(most, root)
                    at += 2
                self.roots[path, 0], self.roots[path, 1], self.roots[path, 2] = least, most, root
                spend(&work, drawn)

    def sift(self, double theta, double null, double scale, double observed, double tie):
        """The paths that are sure to be above and below, counted, and the others as a source.

        The source's state is the estimate, its standard error, z and the root. Last comes the
        number of its paths.
        """
        cdef _Undecided rest = _Undecided()
        cdef Py_ssize_t path, above = 0, below = 0, count = 0
        rest.numbers = np.empty(self.looks.shape[0], np.intp)
        for path in range(self.looks.shape[0]):
            if self.roots[path, 0] > observed + tie:
                above += 1
            elif self.roots[path, 1] < observed - tie:
                below += 1
            else:
                rest.numbers[count] = path
                count += 1
        rest.paths, rest.theta, rest.null, rest.scale = self, theta, null, scale
        rest.n_looks, rest.width, rest.replays = self.looks.shape[1], 4, True
        return above, below, rest, count

    def count(
        self, RulePointer rule not None, double theta, double null, double scale, double observed,
        double tie,
    ):
        """How many roots are at least `observed`, and at most, under a compiled rule."""
        cdef Py_ssize_t path, k, last = self.looks.shape[1] - 1, above = 0, below = 0
        cdef double root, shift = (theta - null) / scale, work = 0
        cdef const double* at
        cdef const double* sizes = &self.sizes[0]
        with nogil:
            for path in range(self.looks.shape[0]):
                root = self.roots[path, 2]
                if self.roots[path, 0] <= observed + tie and self.roots[path, 1] >= observed - tie:
                    at = &self.looks[path, 0, 0]
                    for k in range(last):
                        if at[1] and rule.stops(
                            sizes[k], theta + scale * at[0], scale / at[1], (shift + at[0]) * at[1]
                        ):
                            root = at[0] * at[1] * self.ratios[k]
                            break
                        at += 2
                    spend(&work, last)
                above += root >= observed - tie
                below += root <= observed + tie
        return above, below


cdef class _Undecided(Source):
    cdef RecordedPaths paths
    cdef Py_ssize_t[::1] numbers
    cdef double theta, null, scale

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        cdef const double* first = &self.paths.looks[0, step, 0]
        cdef const Py_ssize_t* numbers = &self.numbers[0]
        cdef const double* at
        cdef double theta = self.theta, scale = self.scale, shift = (theta - self.null) / scale
        cdef double ratio = self.paths.ratios[step]
        cdef Py_ssize_t i, path, stride = 2 * self.n_looks
        cdef double* estimate = column(paths, 0)
        cdef double* error = column(paths, 1)
        cdef double* z = column(paths, 2)
        cdef double* root = column(paths, 3)
        for i in range(paths.count):
            path = numbers[paths.numbers[i]]
            at = first + path * stride
            estimate[i] = theta + scale * at[0]
            if at[1]:
                error[i], z[i] = scale / at[1], (shift + at[0]) * at[1]
                root[i] = at[0] * at[1] * ratio
            else:  # no spread: only the last look can end such a path
                error[i], z[i], root[i] = NAN, NAN, self.paths.roots[path, 2]
        return 0
