# The three parts of the stopped walk. Except for `DataSource`, none keeps the state of a walk, so
# one object can serve many threads.

from libc.stdint cimport uint32_t

from seqboot cimport seqboot_look, seqboot_rule
from seqboot._core._kernels cimport sb_kernels
from seqboot._core._random cimport Key, Stream


cdef extern from "no_spread.h":
    const double SB_NO_SPREAD


cdef struct Notes:
    # A row of `size` numbers for each path from number `first` on. It does not move with the path.
    double* rows
    Py_ssize_t size, first


cdef struct Paths:
    # Some paths, in no particular order. The state has `width` columns and the streams have four,
    # each `stride` after the last. What lies within SB_GROUP beyond `count` may be overwritten.
    Py_ssize_t count, width, stride
    Py_ssize_t first  # until some stop, the paths' numbers count up from this one
    const Key* key
    uint32_t* numbers
    uint32_t* streams
    double* state
    const Notes* notes


cdef struct Measures:
    # What a rule sees of each path. A path with no spread has a standard error and z of NaN.
    double* estimate
    double* standard_error
    double* z
    double* spare  # the columns that the statistic asked for
    bint z_only    # whether the first two may be left undefined


cdef class Leaps:
    cdef Py_ssize_t[::1] steps  # the source's for each, at its middle look; 0 where there is none
    cdef const double[::1] growth, margin
    cdef tuple arguments


cdef class Source:
    # How paths grow. Step k leads to look k; step n_looks + k is the overrun after look k. Any
    # leaps are the steps just below 0.
    cdef readonly Py_ssize_t width
    cdef readonly Py_ssize_t scratch  # further columns of each path, which only it reads
    cdef Py_ssize_t n_notes           # numbers that it keeps of each path; see `notes_of`
    cdef readonly Py_ssize_t n_looks
    cdef readonly bint overruns
    cdef readonly Leaps leaps
    cdef bint replays  # true if no step needs the paths' streams

    # Update the states, which start at zero.
    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil
    # Roughly the draws that one path needs for the step; it paces the polls for Ctrl-C.
    cdef double cost(self, Py_ssize_t step) noexcept nogil
    # Where it already has the states of these paths at a look, in order and with their stride; or
    # NULL. Nothing may be written there.
    cdef double* kept(self, Py_ssize_t look, Paths paths) noexcept nogil


cdef class Statistic:
    # Turns states into what the rule sees.
    cdef bint calls_python  # then all paths are walked together, to make the calls few
    cdef bint writes        # whether it changes the states
    cdef Py_ssize_t spare   # columns of scratch space that it needs

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil
    # False if it surely ignores this column of the state.
    cdef bint reads(self, Py_ssize_t j) noexcept nogil
    # That of the estimate in the features' means, for one arm. By default it is that one mean.
    cdef void gradient(self, const double* means, double* out) noexcept nogil


cdef class Judge:
    cdef readonly bint calls_python
    cdef bint z_only
    cdef Py_ssize_t spare  # columns of `Measures.spare` that it needs

    # Sets each verdict: 0 to go on, 1 or -1 for the upper or lower boundary, more for other stops.
    # It may overwrite `seen`.
    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil


cdef struct Reading:
    # As `Measures`, for one path.
    double estimate, standard_error, z


cdef class Running:
    # The monitor on the one path of a stream, kept up to date row by row. It is no part of a walk.
    cdef Py_ssize_t width, n_arms  # of the rows that it takes; the constructor must set them
    cdef double magnitude          # of any numbers that cancel in the estimate, and so round it
    cdef bint flat                 # true if a z of NaN is sure, as when all rows are equal
    cdef readonly bint stale       # true if it has lost its accuracy, and should be made anew

    cdef int add(self, const double* row, int arm) except -1
    cdef int read(self, Reading* out) except -1


cdef class RulePointer:
    # A user's compiled rule.
    cdef seqboot_rule function
    cdef void* data
    cdef object owner

    cdef inline bint stops(self, double n, double estimate, double error, double z) noexcept nogil:
        cdef seqboot_look look = seqboot_look(n, estimate, error, z)
        return z == z and self.function(&look, self.data) != 0


cdef inline double spread_of(double n, double total, double squares) noexcept nogil:
    """n**2 times the variance, or 0 when that is only rounding error."""
    cdef double spread = n * squares - total * total
    return spread if spread > SB_NO_SPREAD * (n * squares) else 0.0


cdef inline double* column(Paths paths, Py_ssize_t j) noexcept nogil:
    return paths.state + j * paths.stride


cdef inline double* notes_of(Paths paths, Py_ssize_t i) noexcept nogil:
    """For what is read one path at a time. They are undefined until the source writes them."""
    return paths.notes.rows + (paths.numbers[i] - paths.notes.first) * paths.notes.size


cdef inline void add_row(
    const double* features, Py_ssize_t d, const Py_ssize_t* products, Py_ssize_t width,
    double* term, double* total, Py_ssize_t stride,
) noexcept nogil:
    """Add the features and their products to an arm's sums, as `DataSource` describes."""
    cdef Py_ssize_t j
    for j in range(d):
        term[j] = features[j]
    for j in range(d, width):
        term[j] = term[products[2 * (j - d)]] * term[products[2 * (j - d) + 1]]
    for j in range(width):
        total[j * stride] += term[j]


cdef inline Stream stream_of(Paths paths, Py_ssize_t i) noexcept nogil:
    cdef Stream stream
    cdef int j
    for j in range(4):
        stream.word[j] = paths.streams[j * paths.stride + i]
    return stream


cdef inline void put_stream(Paths paths, Py_ssize_t i, Stream stream) noexcept nogil:
    cdef int j
    for j in range(4):
        paths.streams[j * paths.stride + i] = stream.word[j]


cdef const sb_kernels* kernels_named(str name) except NULL
