# Sources of independent observations: each path's state is a running sum for each arm.


cdef class SumSource(Source):
    """One or two arms, each with its sampler. `sizes[step, arm]` is the number of draws."""

    cdef Sampler first, second
    cdef const int64_t[:, ::1] sizes
    cdef bint two_arms

    def __init__(self, samplers, const int64_t[:, ::1] sizes not None, Py_ssize_t n_looks):
        if len(samplers) != sizes.shape[1] or sizes.shape[0] not in (n_looks, 2 * n_looks):
            raise ValueError("The sizes must have a row for each step and a column for each arm.")
        self.first, self.second = samplers[0], samplers[len(samplers) - 1]
        self.two_arms = len(samplers) == 2
        self.sizes, self.n_looks, self.overruns = sizes, n_looks, sizes.shape[0] > n_looks
        self.width = sum([sampler.width for sampler in samplers])

    cdef void advance(
        self, Py_ssize_t step, const Py_ssize_t* paths, Stream* streams, double* state,
        Py_ssize_t count,
    ) noexcept nogil:
        cdef Py_ssize_t i
        if self.sizes[step, 0]:
            for i in range(count):
                self.first.add(&streams[i], self.sizes[step, 0], state + i * self.width)
        if self.two_arms and self.sizes[step, 1]:
            state += self.first.width
            for i in range(count):
                self.second.add(&streams[i], self.sizes[step, 1], state + i * self.width)

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        cdef double total = self.first.cost(self.sizes[step, 0])
        return total + self.second.cost(self.sizes[step, 1]) if self.two_arms else total


cdef class ReplaySource(Source):
    """Plays back states that `record` made, from path number `first` on."""

    cdef const double[:, :, ::1] states
    cdef Py_ssize_t first

    def __init__(self, const double[:, :, ::1] states not None, Py_ssize_t first=0):
        self.states, self.first, self.remembers = states, first, False
        self.n_looks, self.width = states.shape[0], states.shape[2]

    cdef void advance(
        self, Py_ssize_t step, const Py_ssize_t* paths, Stream* streams, double* state,
        Py_ssize_t count,
    ) noexcept nogil:
        cdef Py_ssize_t i, j, width = self.width
        cdef const double* rows = &self.states[step, 0, 0]
        cdef Py_ssize_t first = self.first
        for j in range(width):
            for i in range(count):
                state[i * width + j] = rows[(paths[i] - first) * width + j]


cdef inline void _add_row(
    const double* features, Py_ssize_t d, const Py_ssize_t* products, Py_ssize_t width,
    double* term, double* total,
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(d):
        term[j] = features[j]
    for j in range(d, width):
        term[j] = term[products[2 * (j - d)]] * term[products[2 * (j - d) + 1]]
    for j in range(width):
        total[j] += term[j]


cdef class DataSource(Source):
    """Reads real or simulated data, `features[path, row]`, up to each number of rows in `ends`.

    An arm's state is the sum of its features, then of their products: entry (i, j) of `products`
    multiplies the earlier column i by feature j. `arm[row]` is shared by all paths, and is None
    for one sample. One walk at a time may use it, as it has scratch space.
    """

    cdef const double[:, :, ::1] features
    cdef const signed char[::1] arm
    cdef const int64_t[::1] ends
    cdef const Py_ssize_t[:, ::1] products
    cdef double[::1] term
    cdef bint two_arms

    def __init__(
        self, const double[:, :, ::1] features not None, const signed char[::1] arm,
        const int64_t[::1] ends not None, const Py_ssize_t[:, ::1] products not None,
    ):
        self.features, self.arm, self.ends, self.products = features, arm, ends, products
        self.n_looks, self.two_arms = ends.shape[0], arm is not None
        if not 0 < self.n_looks or ends[self.n_looks - 1] > features.shape[1]:
            raise ValueError("There must be a look, and none beyond the data.")
        self.term = np.empty(features.shape[2] + products.shape[0])
        self.width = self.term.shape[0] * (1 + self.two_arms)

    cdef void advance(
        self, Py_ssize_t step, const Py_ssize_t* paths, Stream* streams, double* state,
        Py_ssize_t count,
    ) noexcept nogil:
        cdef Py_ssize_t i, row, width = self.term.shape[0]
        cdef const Py_ssize_t* products = &self.products[0, 0] if self.products.shape[0] else NULL
        for i in range(count):
            for row in range(self.ends[step - 1] if step else 0, self.ends[step]):
                _add_row(
                    &self.features[paths[i], row, 0], self.features.shape[2], products, width,
                    &self.term[0],
                    state + i * self.width + (width if self.two_arms and self.arm[row] else 0),
                )

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        return <double>self.width * (self.ends[step] - (self.ends[step - 1] if step else 0))
