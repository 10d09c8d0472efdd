# Sources of independent observations: each path's state is a running sum for each arm.


cdef class SumSource(Source):
    """Arms, each with its sampler. `sizes[step, arm]` is the number of draws.

    Its last rows are those of any `leaps`. The state ends in `spare` columns, which are left to the
    statistic.
    """

    cdef _Held samplers
    cdef const int64_t[:, ::1] sizes

    def __init__(
        self, samplers, const int64_t[:, ::1] sizes not None, Py_ssize_t n_looks, size_t spare=0,
        Leaps leaps=None,
    ):
        cdef Py_ssize_t steps = sizes.shape[0] - (0 if leaps is None else leaps.growth.shape[0])
        if len(samplers) != sizes.shape[1] or steps not in (n_looks, 2 * n_looks):
            raise ValueError("The sizes must have a row for each step and a column for each arm.")
        self.samplers = _Held(samplers, Sampler)
        self.sizes, self.n_looks, self.overruns, self.leaps = sizes, n_looks, steps > n_looks, leaps
        self.width = sum([sampler.width for sampler in samplers]) + spare

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        cdef Py_ssize_t arm
        if step >= self.n_looks:  # streams of its own, so that an overrun can follow a replay
            start_streams(paths, 1U << 31)
        step += self.sizes.shape[0] * (step < 0)
        for arm in range(self.sizes.shape[1]):
            if self.sizes[step, arm]:
                (<Sampler>self.samplers.at(arm)).add(step, self.sizes[step, arm], paths)
            paths.state = column(paths, (<Sampler>self.samplers.at(arm)).width)
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        cdef Py_ssize_t arm
        cdef double total = 0
        step += self.sizes.shape[0] * (step < 0)
        for arm in range(self.sizes.shape[1]):
            total += (<Sampler>self.samplers.at(arm)).cost(step, self.sizes[step, arm])
        return total


cdef class ReplaySource(Source):
    """Draws `count` paths of a source once, from number `first`, and plays them back."""

    cdef Source source
    cdef double[:, :, :, ::1] states  # in the order of a walk: (tile, look, column, path)
    cdef Py_ssize_t first

    def __init__(self, Source source not None, seed, Py_ssize_t first, Py_ssize_t count):
        cdef _Block block = _Block(source, seed, first, min(count, TILE))
        cdef Py_ssize_t tile, size, width, stride = block.paths.stride
        self.source, self.first, self.replays = source, first, True
        self.n_looks, self.width, self.overruns = source.n_looks, source.width, source.overruns
        self.scratch = source.scratch * source.overruns  # an overrun goes on from it
        width = self.width + self.scratch
        self.states = states = np.empty(((count + TILE - 1) // TILE, self.n_looks, width, stride))
        states[len(states) - 1] = 0  # the kernels read past the last path
        with nogil:
            for tile in range(self.states.shape[0]):
                size = min(count - tile * TILE, TILE)
                block.record(first + tile * TILE, size, width, &self.states[tile, 0, 0, 0], stride)

    cdef double* kept(self, Py_ssize_t look, Paths paths) noexcept nogil:
        cdef size_t path = paths.first - self.first
        if path % TILE or paths.stride != self.states.shape[3]:
            return NULL
        return &self.states[path // TILE, look, 0, 0]

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        if step >= self.n_looks:
            return self.source.advance(step, paths)
        cdef Py_ssize_t i, j, width = self.states.shape[2], stride = self.states.shape[3]
        cdef const double* values
        cdef size_t path
        for i in range(paths.count):
            path = paths.numbers[i] - self.first
            values = &self.states[path // TILE, step, 0, path % TILE]
            for j in range(width):
                column(paths, j)[i] = values[j * stride]
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        return self.width if step < self.n_looks else self.source.cost(step)


cdef class DataSource(Source):
    """Reads real or simulated data, `features[path, row]`, up to each number of rows in `ends`.

    An arm's state is the sum of its features, then of their products: entry (i, j) of `products`
    multiplies the earlier column i by feature j. `arm[row]` is shared by all paths, and is None
    for one sample. `spare` is as for `SumSource`. One walk at a time may use it, as it has scratch
    space.
    """

    cdef const double[:, :, ::1] features
    cdef const signed char[::1] arm
    cdef const int64_t[::1] ends
    cdef const Py_ssize_t[:, ::1] products
    cdef double[::1] term
    cdef bint has_arms

    def __init__(
        self, const double[:, :, ::1] features not None, const signed char[::1] arm,
        const int64_t[::1] ends not None, const Py_ssize_t[:, ::1] products not None,
        size_t n_arms, size_t spare=0,
    ):
        self.features, self.arm, self.ends, self.products = features, arm, ends, products
        self.n_looks, self.has_arms = ends.shape[0], arm is not None
        if not 0 < self.n_looks or ends[self.n_looks - 1] > features.shape[1]:
            raise ValueError("There must be a look, and none beyond the data.")
        if self.has_arms and np.asarray(arm).view(np.uint8).max(initial=0) >= n_arms:
            raise ValueError("Each row must be in one of the arms.")
        self.term = np.empty(features.shape[2] + products.shape[0])
        self.width = self.term.shape[0] * n_arms + spare

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        cdef Py_ssize_t i, row, width = self.term.shape[0]
        cdef const Py_ssize_t* products = &self.products[0, 0] if self.products.shape[0] else NULL
        for i in range(paths.count):
            for row in range(self.ends[step - 1] if step else 0, self.ends[step]):
                add_row(
                    &self.features[paths.numbers[i], row, 0], self.features.shape[2], products,
                    width, &self.term[0],
                    column(paths, width * self.arm[row] if self.has_arms else 0) + i,
                    paths.stride,
                )
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        return <double>self.width * (self.ends[step] - (self.ends[step - 1] if step else 0))
