# Room for a block of paths, and the bases of the parts that work on it.

NO_SPREAD = SB_NO_SPREAD

cdef enum:
    TILE = 256  # paths that stay in the processor's nearest cache together


cdef object copy_states(Paths paths):
    """Python code gets copies, so that nothing it keeps can point into the walk's memory."""
    result = np.empty((paths.width, paths.count))
    cdef double[:, ::1] view = result
    cdef Py_ssize_t j
    for j in range(paths.width):
        memcpy(&view[j, 0], column(paths, j), paths.count * sizeof(double))
    return result.T


cdef inline Paths part_of(Paths paths, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    paths.first += start
    paths.numbers += start
    paths.streams += start
    paths.state += start
    paths.count = count
    return paths


cdef void start_streams(Paths paths, uint32_t offset) noexcept nogil:
    """Give each path the stream of its number plus `offset`."""
    cdef Stream stream
    cdef Py_ssize_t i
    for i in range(paths.count):
        start_stream(&stream, paths.key, paths.numbers[i] + offset)
        put_stream(paths, i, stream)


cdef class _Held:
    """A list of one `kind` of object, which code without the GIL can read."""

    cdef tuple owned
    cdef size_t[::1] addresses
    cdef Py_ssize_t count

    def __init__(self, objects, kind):
        self.owned = tuple(objects)
        if not self.owned or not all([isinstance(one, kind) for one in self.owned]):
            raise TypeError(f"There must be at least one {kind.__name__}, and nothing else.")
        self.addresses = np.array([<size_t><void*>one for one in self.owned], np.uintp)
        self.count = len(self.owned)

    cdef inline void* at(self, Py_ssize_t i) noexcept nogil:
        return <void*>self.addresses[i]


cdef class Source:
    """How paths grow; see the declaration for what to override."""

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        return self.width

    cdef double* kept(self, Py_ssize_t look, Paths paths) noexcept nogil:
        return NULL


cdef class Statistic:
    """Turns states into what a rule sees. This base serves rules that read the states alone."""

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        return 0

    cdef bint reads(self, Py_ssize_t j) noexcept nogil:
        return True

    cdef void gradient(self, const double* means, double* out) noexcept nogil:
        out[0] = 1


cdef class Judge:
    """Decides which paths stop. See the declaration for what to override."""

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        raise NotImplementedError


cdef class SteadyJudge(Judge):
    """One that goes on between any two estimates at which it does, and for any larger error."""

    cdef int decide_within(
        self, Py_ssize_t first, Py_ssize_t last, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        """As `decide`, for a stop at any of these looks. By default the last stands for all."""
        return self.decide(last, paths, seen, verdict)


cdef class Running:
    """The monitor of a stream. See the declaration for what to override."""

    cdef int add(self, const double* row, int arm) except -1:
        raise NotImplementedError

    cdef int read(self, Reading* out) except -1:
        raise NotImplementedError

    def reading(self):
        """The estimate, its standard error and z, from the rows so far."""
        cdef Reading seen
        self.read(&seen)
        return seen.estimate, seen.standard_error, seen.z


cdef class _Block:
    """Room for some paths. Those that are still going are at the front."""

    cdef Source source
    cdef Key key
    cdef Paths paths
    cdef uint32_t[:, ::1] words
    cdef double[:, ::1] state
    cdef double[::1] rows
    cdef Notes notes
    cdef signed char[TILE] going  # for `take`: all bits are set for a path that has not stopped
    cdef double work
    cdef Py_ssize_t unreported  # paths that have ended

    def __init__(self, Source source, uint64_t seed, Py_ssize_t first, Py_ssize_t size):
        if size < 1 or first < 0:
            raise ValueError(f"Cannot walk {size} paths from number {first}.")
        cdef Py_ssize_t stride = size + SB_GROUP
        self.source, self.key = source, make_key(seed)
        self.words = np.zeros((5, stride), np.uint32)
        self.state = np.zeros((source.width + source.scratch, stride))
        self.rows = np.empty(size * source.n_notes + 1)
        self.notes = Notes(&self.rows[0], source.n_notes, first)
        self.paths = Paths(
            0, source.width, stride, first, &self.key, &self.words[4, 0], &self.words[0, 0],
            &self.state[0, 0], &self.notes,
        )

    cdef void start(self, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i
        self.paths.first, self.paths.count, self.notes.first = first, count, first
        memset(self.going, 0, TILE)
        memset(self.going, -1, min(count, <Py_ssize_t>TILE))
        for i in range(count):
            self.paths.numbers[i] = <uint32_t>(first + i)
        if not self.source.replays:
            memset(self.paths.state, 0, self.state.shape[0] * self.paths.stride * sizeof(double))
            start_streams(self.paths, 0)

    cdef int advance(self, Py_ssize_t step, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef double cost = self.source.cost(step) + 1
        cdef Py_ssize_t count, most = <Py_ssize_t>(<double>POLL_INTERVAL / SB_GROUP / cost) + 1
        while start < stop:
            count = min(most * SB_GROUP, stop - start)
            self.source.advance(step, part_of(self.paths, start, count))
            spend(&self.work, cost * count)
            if self.work == 0:  # it has just polled
                with gil:
                    self.report()
            start += count
        return 0

    cdef report(self):
        report_paths(self.unreported)
        self.unreported = 0

    cdef int record(
        self, Py_ssize_t first, Py_ssize_t count, Py_ssize_t width, double* out, Py_ssize_t stride
    ) except -1 nogil:
        """Write some columns at each look, `stride` apart, for paths that never stop."""
        cdef Py_ssize_t look, j
        self.start(first, count)
        for look in range(self.source.n_looks):
            self.advance(look, 0, count)
            for j in range(width):
                memcpy(out, column(self.paths, j), count * sizeof(double))
                out += stride
        self.unreported += count
        return 0

    cdef inline void swap(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t j
        cdef uint32_t* words
        cdef double* state
        for j in range(4 * self.source.replays, 5):  # the streams, and then the numbers
            words = self.paths.streams + j * self.paths.stride
            words[i], words[k] = words[k], words[i]
        for j in range(self.state.shape[0]):
            state = column(self.paths, j)
            state[i], state[k] = state[k], state[i]

    cdef Py_ssize_t divide(self, signed char* verdict, Py_ssize_t start) noexcept nogil:
        """From place `start` on, move the paths with a verdict behind the others, and say where."""
        cdef Py_ssize_t i = self.paths.count, going = i
        cdef uint64_t eight
        while i > start:
            if i >= start + 8:
                memcpy(&eight, verdict + i - 8, 8)
                if not eight:
                    i -= 8
                    continue
            for _ in range(min(i - start, 8)):
                i -= 1
                if verdict[i]:
                    going -= 1
                    verdict[going] = verdict[i]
                    if i < going:
                        self.swap(i, going)
        return going

    cdef void take(self, Paths tile, signed char* verdict, bint last) noexcept nogil:
        """Copy those of a whole tile that now stop, with their verdicts, behind the others."""
        cdef Py_ssize_t i, j, k, found = 0
        cdef int32_t[TILE] places
        cdef signed char[TILE] verdicts
        cdef uint64_t eight, still
        for k in range((tile.count + 7) // 8):
            memcpy(&eight, verdict + 8 * k, 8)
            memcpy(&still, self.going + 8 * k, 8)
            if still if last else eight & still:
                for i in range(8 * k, 8 * k + 8):
                    places[found], verdicts[found] = <int32_t>i, verdict[i]
                    found += (self.going[i] & (verdict[i] | last)) != 0
        self.paths.count -= found
        cdef Paths ended = part_of(self.paths, self.paths.count, found)
        memcpy(verdict + self.paths.count, verdicts, found)
        for i in range(found):
            self.going[places[i]], ended.numbers[i] = 0, <uint32_t>(tile.first + places[i])
        for j in range(self.state.shape[0]):
            for i in range(found):
                column(ended, j)[i] = column(tile, j)[places[i]]

    cdef void list_going(self) noexcept nogil:
        """After `take`, so that they can be advanced."""
        cdef Py_ssize_t i = 0, found = 0
        while found < self.paths.count:
            self.paths.numbers[found] = <uint32_t>(self.paths.first + i)
            found += self.going[i] != 0
            i += 1


def record(Source source not None, uint64_t seed, Py_ssize_t first, Py_ssize_t count):
    """The states of paths that never stop, as an array of looks by paths by width."""
    cdef _Block block = _Block(source, seed, first, min(count, TILE))
    result = np.empty((source.n_looks, source.width, count))
    cdef double[:, :, ::1] states = result
    cdef Py_ssize_t done = 0
    with nogil:
        while done < count:
            block.record(
                first + done, min(count - done, TILE), source.width, &states[0, 0, done], count
            )
            done += TILE
    return result.transpose(0, 2, 1)
