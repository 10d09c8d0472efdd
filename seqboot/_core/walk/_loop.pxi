# The stopped random walk: a block of paths goes from look to look until each has stopped.

NO_SPREAD = SB_NO_SPREAD


cdef object copy_states(const double* state, Py_ssize_t count, Py_ssize_t width):
    """Python code gets copies, so that nothing it keeps can point into the walk's memory."""
    result = np.empty((count, width))
    cdef double[:, ::1] view = result
    memcpy(&view[0, 0], state, count * width * sizeof(double))
    return result


cdef class Source:
    """How paths grow; see the declaration for what to override."""

    def __cinit__(self):
        self.remembers = True

    cdef void advance(
        self, Py_ssize_t step, const Py_ssize_t* paths, Stream* streams, double* state,
        Py_ssize_t count,
    ) noexcept nogil:
        pass

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        return self.width


cdef class Statistic:
    """Turns states into what a rule sees. This base serves rules that read the states alone."""

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        return 0


cdef class Judge:
    """Decides which paths stop. See the declaration for what to override."""

    cdef int decide(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ) except -1 nogil:
        raise NotImplementedError


cdef class _Block:
    """The paths that are still going, packed at the front of each array."""

    cdef Source source
    cdef Py_ssize_t[::1] paths
    cdef unsigned int[:, ::1] streams
    cdef double[:, ::1] state
    cdef double work

    def __init__(self, Source source, uint64_t seed, Py_ssize_t first, Py_ssize_t count):
        cdef Key key = make_key(seed)
        cdef Py_ssize_t i
        if count < 1 or first < 0:
            raise ValueError(f"Cannot walk {count} paths from number {first}.")
        self.source = source
        self.paths = np.arange(first, first + count, dtype=np.intp)
        self.streams = np.empty((count, 4), dtype=np.uintc)
        self.state = np.zeros((count, source.width))
        with nogil:
            for i in range(count):
                start_stream(<Stream*>&self.streams[i, 0], &key, <unsigned int>(first + i))

    cdef int advance(self, Py_ssize_t step, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef double cost = self.source.cost(step) + 1
        cdef Py_ssize_t count, most = <Py_ssize_t>(<double>POLL_INTERVAL / cost) + 1
        while start < stop:
            count = min(most, stop - start)
            self.source.advance(
                step, &self.paths[start], <Stream*>&self.streams[start, 0],
                &self.state[start, 0], count,
            )
            spend(&self.work, cost * count)
            start += count
        return 0

    cdef inline void move(self, Py_ssize_t origin, Py_ssize_t to, Py_ssize_t count) noexcept nogil:
        if count == 0 or origin == to:
            return
        cdef size_t row = self.source.width * sizeof(double)
        memmove(&self.paths[to], &self.paths[origin], count * sizeof(Py_ssize_t))
        if self.source.remembers:
            memmove(&self.streams[to, 0], &self.streams[origin, 0], count * sizeof(Stream))
            memmove(&self.state[to, 0], &self.state[origin, 0], count * row)


def walk(
    Source source not None, Statistic statistic not None, Judge judge not None,
    uint64_t seed, Py_ssize_t first, Py_ssize_t count,
):
    """Run paths `first` to `first + count - 1` to their stops.

    Returns each path's look (from 0), its verdict there, and its state after any overrun.
    """
    cdef _Block block = _Block(source, seed, first, count)
    cdef Py_ssize_t width = source.width, last = source.n_looks - 1
    cdef Py_ssize_t look, i, j, path, kept, run, going = count
    result = np.empty(count, np.intp), np.empty(count, np.int8), np.empty((count, width))
    cdef Py_ssize_t[::1] stop_look = result[0]
    cdef signed char[::1] stop_verdict = result[1]
    cdef double[:, ::1] stop_state = result[2]
    cdef signed char[::1] verdict = np.empty(count, np.int8)
    cdef double[:, ::1] scratch = np.zeros((3, count))
    cdef Measures seen = Measures(&scratch[0, 0], &scratch[1, 0], &scratch[2, 0])
    with nogil:
        for look in range(last + 1):
            block.advance(look, 0, going)
            statistic.measure(look, &block.state[0, 0], width, going, seen)
            judge.decide(look, &block.state[0, 0], width, going, seen, &verdict[0])
            # In order, as a source that replays memory reads it fastest that way.
            kept = run = 0  # paths that go on, and those of them not yet moved up
            for i in range(going):
                if verdict[i] == 0 and look < last:
                    run += 1
                    continue
                if source.overruns:
                    block.advance(last + 1 + look, i, i + 1)
                path = block.paths[i] - first
                stop_look[path] = look
                stop_verdict[path] = verdict[i]
                for j in range(width):
                    stop_state[path, j] = block.state[i, j]
                block.move(i - run, kept, run)
                kept, run = kept + run, 0
            block.move(going - run, kept, run)
            going = kept + run
            if going == 0:
                break
    return result


def record(Source source not None, uint64_t seed, Py_ssize_t first, Py_ssize_t count):
    """The states of paths that never stop, as an array of looks by paths by width."""
    cdef _Block block = _Block(source, seed, first, count)
    result = np.empty((source.n_looks, count, source.width))
    cdef double[:, :, ::1] states = result
    cdef Py_ssize_t look
    with nogil:
        for look in range(source.n_looks):
            block.advance(look, 0, count)
            memcpy(&states[look, 0, 0], &block.state[0, 0], count * source.width * sizeof(double))
    return result
