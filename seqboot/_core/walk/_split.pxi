# Sums of large groups: a binomial number of rare rows, and the others all at once.

cdef enum:
    CHUNK = 128       # paths whose counts and normal variables are held at a time
    GUIDE_BITS = 8
    NORMAL_BITS = 5   # the table of normal quantiles has 2**5 entries for each doubling of the tail


cdef inline Py_ssize_t _chunks(Paths paths) noexcept nogil:
    return (paths.count + CHUNK - 1) // CHUNK


cdef inline Paths _chunk(Paths paths, Py_ssize_t number) noexcept nogil:
    return part_of(paths, number * CHUNK, min(<Py_ssize_t>CHUNK, paths.count - number * CHUNK))


cdef class _Binomials:
    """Every path has the same group sizes, so the law of each count is tabulated and inverted."""

    cdef const int64_t[::1] sizes
    cdef int64_t[::1] least       # the least count in each size's table
    cdef Py_ssize_t[::1] starts   # where each size's table begins, and the last one ends
    cdef uint32_t[::1] ends       # entry i is drawn for bits in (ends[i - 1], ends[i]]
    cdef int32_t[:, ::1] guides   # the first entry that each value of the leading bits can give

    def __init__(self, double p, sizes):
        cdef Py_ssize_t i
        if not 0 <= p <= 1:
            raise ValueError(f"Got the probability {p}.")
        self.sizes = n = np.unique(sizes)
        reach = 7 * np.sqrt(n * (p * (1 - p))) + 12 * (0 < p < 1)  # all but 1e-10
        self.least = least = np.maximum(n * p - reach, 0).astype(np.int64)
        lengths = np.minimum(n * p + reach, n).astype(np.int64) - least + 1
        self.starts = np.append(0, lengths.cumsum()).astype(np.intp)
        self.ends = np.empty(self.starts[len(n)], np.uint32)
        self.guides = np.empty((len(n), 1 << GUIDE_BITS), np.int32)
        cdef double[::1] room = np.empty(lengths.max())
        for i in range(self.sizes.shape[0]):
            self._tabulate(i, p, &room[0])

    cdef void _tabulate(self, Py_ssize_t i, double p, double* mass) noexcept:
        cdef Py_ssize_t j, length = self.starts[i + 1] - self.starts[i], entry = 0
        cdef double n = self.sizes[i], least = self.least[i], odds = p / (1 - p), total = 0
        cdef Py_ssize_t mode = <Py_ssize_t>min(max((n + 1) * p - least, 0.0), length - 1.0)
        cdef uint32_t* ends = &self.ends[self.starts[i]]
        mass[mode] = 1
        for j in range(mode + 1, length):
            mass[j] = mass[j - 1] * (odds * (n - least - j + 1) / (least + j))
        for j in range(mode, 0, -1):
            mass[j - 1] = mass[j] * ((least + j) / (odds * (n - least - j + 1)))
        for j in range(length):
            total = mass[j] = total + mass[j]
        for j in range(length):
            ends[j] = <uint32_t>(mass[j] / total * 4294967295.0)
        for j in range(1 << GUIDE_BITS):
            while ends[entry] < (<uint32_t>j << (32 - GUIDE_BITS)):
                entry += 1
            self.guides[i, j] = entry

    cdef void draw(self, int64_t size, Paths paths, double* counts) noexcept nogil:
        """For at most CHUNK paths."""
        cdef Py_ssize_t j, half, i = 0, length = self.sizes.shape[0]
        cdef uint32_t[CHUNK] bits
        while length > 1:
            half = length >> 1
            i += half * (self.sizes[i + half - 1] < size)
            length -= half
        cdef const uint32_t* ends = &self.ends[self.starts[i]]
        cdef const int32_t* guide = &self.guides[i, 0]
        cdef int64_t least = self.least[i]
        kernels.random_bits(paths.streams, paths.stride, paths.count, bits)
        for i in range(paths.count):
            j = guide[bits[i] >> (32 - GUIDE_BITS)]
            j += ends[j] < bits[i]
            while ends[j] < bits[i]:
                j += 1
            counts[i] = least + j


cdef class BinomialSampler(Sampler):
    """Draws the first of two rows with the chance `share`, in groups of the given `sizes`."""

    cdef const double[:, ::1] table
    cdef _Binomials counts

    def __init__(self, const double[:, ::1] table not None, double share, sizes):
        if table.shape[0] != 2:
            raise ValueError("There must be two rows.")
        self.table, self.width, self.counts = table, table.shape[1], _Binomials(share, sizes)

    cdef void add(self, Py_ssize_t step, int64_t size, Paths paths) noexcept nogil:
        cdef double[CHUNK] counts
        cdef double first, second
        cdef double* total
        cdef Py_ssize_t chunk, i, j
        cdef Paths part
        for chunk in range(_chunks(paths)):
            part = _chunk(paths, chunk)
            self.counts.draw(size, part, counts)
            for j in range(self.width):
                total, first, second = column(part, j), self.table[0, j], self.table[1, j]
                for i in range(part.count):
                    total[i] += counts[i] * first + (size - counts[i]) * second

    cdef double cost(self, Py_ssize_t step, int64_t size) noexcept nogil:
        return 5.0 + self.width


@functools.cache
def _normal_table():
    """Upper quantiles for tails of v / 2**32, at each v whose float has few bits set."""
    from scipy.special import ndtri

    steps = np.arange((31 << NORMAL_BITS) + 2)
    tails = np.ldexp(1 + steps % (1 << NORMAL_BITS) / (1 << NORMAL_BITS), steps >> NORMAL_BITS)
    return -ndtri(tails / 2.0**32).astype(np.float32)


cdef class SplitSampler(Sampler):
    """Draws `rare` rows one by one, with the chance `share`, and the others by their moments.

    Their sum is normal about `mean`, and `factor` times its transpose is the covariance of one.
    `bend` times x**2 - 1, for the first normal variable x, gives the sum its third moments. With no
    columns in `factor` the others are all equal, and the sum is exact.
    """

    cdef RowSampler rare
    cdef _Binomials counts
    cdef double share
    cdef const double[::1] mean, bend
    cdef const double[:, ::1] factor
    cdef const float[::1] quantiles

    def __init__(
        self, RowSampler rare not None, double share, sizes, const double[::1] mean not None,
        const double[:, ::1] factor not None, const double[::1] bend not None,
    ):
        if not rare.width == mean.shape[0] == factor.shape[0] == bend.shape[0]:
            raise ValueError("The rows and their moments must be equally wide.")
        self.rare, self.share, self.counts = rare, share, _Binomials(share, sizes)
        self.width, self.mean, self.factor, self.bend = rare.width, mean, factor, bend
        self.quantiles = _normal_table()

    cdef void add(self, Py_ssize_t step, int64_t size, Paths paths) noexcept nogil:
        cdef Py_ssize_t chunk
        for chunk in range(_chunks(paths)):
            self._add(size, _chunk(paths, chunk))

    cdef void _add(self, int64_t size, Paths paths) noexcept nogil:
        cdef double[CHUNK] others, roots
        cdef int32_t[CHUNK] sizes
        cdef Py_ssize_t i, j, count = paths.count
        memset(others, 0, sizeof(others))
        self.counts.draw(size, paths, others)
        for i in range(CHUNK):
            sizes[i], others[i] = <int32_t>others[i], size - others[i]
        self.rare.add_each(0, sizes, paths)
        for j in range(self.width):
            _add_times(column(paths, j), self.mean[j], others, count)
        if not self.factor.shape[1]:
            return
        for i in range(count):
            roots[i] = sqrt(others[i])
        for j in range(self.factor.shape[1]):
            self._add_normal(j, roots, paths)

    cdef void _add_normal(self, Py_ssize_t k, const double* roots, Paths paths) noexcept nogil:
        cdef double[CHUNK] x, squares
        cdef uint32_t[CHUNK] bits
        cdef Py_ssize_t i, j, count = paths.count
        kernels.random_bits(paths.streams, paths.stride, count, bits)
        kernels.normals(bits, &self.quantiles[0], NORMAL_BITS, count, x)
        if k == 0:
            for i in range(count):
                squares[i] = (x[i] * x[i] - 1) * (roots[i] > 0)
            for j in range(self.width):
                _add_times(column(paths, j), self.bend[j], squares, count)
        for i in range(count):
            x[i] *= roots[i]
        for j in range(self.width):
            _add_times(column(paths, j), self.factor[j, k], x, count)

    cdef double cost(self, Py_ssize_t step, int64_t size) noexcept nogil:
        cdef double normals = self.factor.shape[1] * (2 + self.width / 4.0)
        return 10 + self.rare.cost(step, size) * self.share + normals


cdef inline void _add_times(
    double* total, double weight, const double* values, Py_ssize_t count
) noexcept nogil:
    if weight:
        kernels.add_times(total, weight, values, count)
