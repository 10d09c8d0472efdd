# Ways to draw the sum of a group of independent observations.


cdef class Sampler:
    """Adds the sum of `size` draws, each of `width` numbers, to one path's total."""

    cdef readonly Py_ssize_t width

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        pass

    cdef double cost(self, int64_t size) noexcept nogil:
        return 30.0 * self.width


cdef class RowSampler(Sampler):
    """Draws the rows of a table one by one, each equally likely."""

    cdef const double[:, ::1] table

    def __init__(self, const double[:, ::1] table not None):
        self.table = table
        self.width = table.shape[1]

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        cdef Stream local = stream[0]
        cdef const double* row
        cdef Py_ssize_t j, width = self.width
        cdef uint64_t rows = self.table.shape[0]
        cdef double first, second
        if width == 2:  # the commonest case, kept in registers
            first, second = total[0], total[1]
            for _ in range(size):
                row = &self.table[next_index(&local, rows), 0]
                first += row[0]
                second += row[1]
            total[0], total[1] = first, second
        else:
            for _ in range(size):
                row = &self.table[next_index(&local, rows), 0]
                for j in range(width):
                    total[j] += row[j]
        stream[0] = local

    cdef double cost(self, int64_t size) noexcept nogil:
        return <double>size * (2 + self.width)


cdef class WeightedRowSampler(RowSampler):
    """Draws rows by inversion, so a small change of the weights changes few draws."""

    cdef uint32_t[::1] ends   # row i is drawn for bits in (ends[i - 1], ends[i]]
    cdef uint32_t[::1] guide  # the first row that each value of the leading bits can give
    cdef int shift

    def __init__(self, const double[:, ::1] table not None, const double[::1] weights not None):
        super().__init__(table)
        cdef Py_ssize_t i, row = 0, rows = table.shape[0]
        cdef double total = 0, running = 0
        if weights.shape[0] != rows:
            raise ValueError("There must be one weight for each row.")
        self.shift = 32 - min(int(rows).bit_length() + 2, 22)
        self.ends = np.empty(rows, np.uint32)
        self.guide = np.empty(1 << (32 - self.shift), np.uint32)
        with nogil:
            for i in range(rows):
                total += weights[i]
            for i in range(rows):
                running += weights[i]
                self.ends[i] = <uint32_t>(running / total * 4294967295.0)
            self.ends[rows - 1] = 0xFFFFFFFFU
            for i in range(self.guide.shape[0]):
                while self.ends[row] < (<uint32_t>i << self.shift):
                    row += 1
                self.guide[i] = <uint32_t>row

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        cdef Stream local = stream[0]
        cdef const double* row
        cdef Py_ssize_t i, j, width = self.width
        cdef uint32_t bits
        for _ in range(size):
            bits = next_bits(&local)
            i = self.guide[bits >> self.shift]
            while self.ends[i] < bits:
                i += 1
            row = &self.table[i, 0]
            for j in range(width):
                total[j] += row[j]
        stream[0] = local


cdef class MultinomialSampler(Sampler):
    """Draws how often each row comes up: exact, at a cost that does not grow with the size."""

    cdef const double[:, ::1] table
    cdef const double[::1] shares  # each row's chance, given that no earlier row was drawn

    def __init__(self, const double[:, ::1] table not None, weights):
        if len(weights) != table.shape[0]:
            raise ValueError("There must be one weight for each row.")
        self.table = table
        self.width = table.shape[1]
        remaining = np.cumsum(weights[::-1])[::-1]
        self.shares = np.divide(weights, remaining, out=np.ones(len(weights)), where=remaining > 0)

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        cdef double drawn, left = size
        cdef Py_ssize_t i, j
        cdef uint64_t side
        for i in range(self.table.shape[0]):
            side = branch(stream)
            drawn = side_binomial(&side, left, self.shares[i])
            left -= drawn
            for j in range(self.width):
                total[j] += drawn * self.table[i, j]

    cdef double cost(self, int64_t size) noexcept nogil:
        return 30.0 * self.table.shape[0]


cdef class BinomialSampler(MultinomialSampler):
    """Two rows. Every path has the same group sizes, so their laws are tabulated and inverted."""

    cdef const int64_t[::1] sizes
    cdef int64_t[::1] least          # the least count in each size's table
    cdef Py_ssize_t[::1] starts      # where each size's table begins, and the last one ends
    cdef double[::1] cumulative

    def __init__(self, const double[:, ::1] table not None, weights, sizes):
        super().__init__(table, weights)
        cdef double p = self.shares[0], n, mean, reach, k, total
        cdef Py_ssize_t i, j
        self.sizes = np.unique(sizes)
        self.least = np.empty(self.sizes.shape[0], np.int64)
        self.starts = np.zeros(self.sizes.shape[0] + 1, np.intp)
        for i in range(self.sizes.shape[0]):
            n = self.sizes[i]
            mean, reach = n * p, 7 * sqrt(n * p * (1 - p)) + 12 * (0 < p < 1)  # all but 1e-10
            self.least[i] = <int64_t>max(mean - reach, 0.0)
            self.starts[i + 1] = self.starts[i] + <int64_t>min(mean + reach, n) - self.least[i] + 1
        self.cumulative = np.ones(self.starts[self.sizes.shape[0]])
        for i in range(self.sizes.shape[0] if 0 < p < 1 else 0):
            n, total = self.sizes[i], 0
            for j in range(self.starts[i], self.starts[i + 1]):
                k = self.least[i] + j - self.starts[i]
                total += exp(
                    log_factorial(n) - log_factorial(k) - log_factorial(n - k)
                    + k * log(p) + (n - k) * log1p(-p)
                )
                self.cumulative[j] = total
            for j in range(self.starts[i], self.starts[i + 1]):
                self.cumulative[j] /= total

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        cdef Py_ssize_t j, half, i = 0, length = self.sizes.shape[0]
        while length > 1:
            half = length >> 1
            i += half * (self.sizes[i + half - 1] < size)
            length -= half
        cdef double u = next_uniform(stream)
        j, length = self.starts[i], self.starts[i + 1] - self.starts[i]
        while length > 1:
            half = length >> 1
            j += half * (self.cumulative[j + half - 1] < u)
            length -= half
        cdef double first = self.least[i] + j - self.starts[i]
        for j in range(self.width):
            total[j] += first * self.table[0, j] + (size - first) * self.table[1, j]

    cdef double cost(self, int64_t size) noexcept nogil:
        return 10.0


cdef class MomentSampler(Sampler):
    """Draws a sum from the moments of one row.

    `factor` times a standard normal vector has the covariance of a row. The first coordinate of
    that vector is bent to have the skewness `skewness` for one row.
    """

    cdef double skewness
    cdef const double[::1] mean
    cdef const double[:, ::1] factor

    def __init__(
        self, const double[::1] mean not None, const double[:, ::1] factor not None, double skewness
    ):
        if mean.shape[0] != factor.shape[0]:
            raise ValueError("The mean and the factor must be equally wide.")
        self.width, self.mean, self.factor, self.skewness = mean.shape[0], mean, factor, skewness

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        cdef uint64_t side = branch(stream)
        cdef double x, bend, root = sqrt(<double>size)
        cdef Py_ssize_t i, j
        for j in range(self.width):
            total[j] += size * self.mean[j]
        for i in range(self.factor.shape[1]):
            x = side_normal(&side)
            if i == 0 and size:  # Cornish-Fisher, rescaled to unit variance
                bend = self.skewness / (6 * root)
                x = (x + bend * (x * x - 1)) / sqrt(1 + 2 * bend * bend)
            for j in range(self.width):
                total[j] += root * x * self.factor[j, i]


cdef inline Stream _substream(Stream* stream) noexcept nogil:
    """For a number of draws that depends on theta, which then cannot move the path's later ones."""
    cdef Stream own
    cdef Py_ssize_t j
    for j in range(4):
        own.word[j] = next_bits(stream)
    own.word[0] ^= 0x5851F42DU
    return own


cdef class MixtureSampler(Sampler):
    """Each draw is from `first` with the chance `share`, and otherwise from `second`."""

    cdef Sampler first, second
    cdef double share

    def __init__(self, Sampler first not None, Sampler second not None, double share):
        if first.width != second.width:
            raise ValueError("Both samplers must be equally wide.")
        self.first, self.second, self.share, self.width = first, second, share, first.width

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        if size == 1:
            if next_uniform(stream) < self.share:
                self.first.add(stream, 1, total)
            else:
                self.second.add(stream, 1, total)
            return
        cdef uint64_t side = branch(stream)
        cdef int64_t drawn = <int64_t>side_binomial(&side, size, self.share)
        cdef Stream own = _substream(stream)
        self.first.add(&own, drawn, total)
        own = _substream(stream)
        self.second.add(&own, size - drawn, total)

    cdef double cost(self, int64_t size) noexcept nogil:
        cdef int64_t drawn = <int64_t>(size * self.share)
        return 30.0 + self.first.cost(drawn) + self.second.cost(size - drawn)


cdef class PoissonSampler(Sampler):
    """Poisson counts with the given mean."""

    cdef double mean

    def __init__(self, double mean):
        self.width, self.mean = 1, mean

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        cdef uint64_t side = branch(stream)
        total[0] += side_poisson(&side, size * self.mean)


cdef class ExponentialSampler(Sampler):
    """Exponential times with the given mean."""

    cdef double mean

    def __init__(self, double mean):
        self.width, self.mean = 1, mean

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        cdef uint64_t side = branch(stream)
        total[0] += self.mean * side_gamma(&side, size)


cdef class SwitchSampler(Sampler):
    """Uses `small` for groups of fewer than `threshold` draws, and `large` for the others."""

    cdef Sampler small, large
    cdef int64_t threshold

    def __init__(self, Sampler small not None, Sampler large not None, int64_t threshold):
        if small.width != large.width:
            raise ValueError("Both samplers must be equally wide.")
        self.small, self.large, self.threshold, self.width = small, large, threshold, small.width

    cdef void add(self, Stream* stream, int64_t size, double* total) noexcept nogil:
        if size < self.threshold:
            self.small.add(stream, size, total)
        else:
            self.large.add(stream, size, total)

    cdef double cost(self, int64_t size) noexcept nogil:
        return self.small.cost(size) if size < self.threshold else self.large.cost(size)
