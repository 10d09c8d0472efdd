# The stopped random walk: a block of paths goes from look to look until each has stopped.

cdef enum:
    MANY_LOOKS = 100
    MOST_SCRATCH = 1 << 24  # numbers, for the paths that are walked together
    CACHED_NOTES = 1 << 15
    SPARSE = 4  # a kept tile is measured whole until only one path in so many goes on


cdef class _Walk:
    """Takes every look."""

    cdef Source source
    cdef Statistic statistic
    cdef Judge judge
    cdef _Block block
    cdef Py_ssize_t first, size
    cdef bint calls_python
    cdef Measures seen
    cdef double[:, ::1] room
    cdef signed char[::1] verdict
    # The results.
    cdef Py_ssize_t[::1] stop_look
    cdef signed char[::1] stop_verdict
    cdef double[:, ::1] stop_state

    def __init__(self, Source source, Statistic statistic, Judge judge, seed, first, result):
        self.source, self.statistic, self.judge, self.first = source, statistic, judge, first
        self.stop_look, self.stop_verdict, self.stop_state = result
        self.calls_python = statistic.calls_python or judge.calls_python
        self.size = min(self.together(), self.stop_look.shape[0])
        self.block = _Block(source, seed, first, self.size)
        self.verdict = np.zeros(self.block.paths.stride, np.int8)
        self.room = np.zeros((3 + max(statistic.spare, judge.spare), self.block.paths.stride))
        self.seen = _measures_in(self.room, judge.z_only)

    cdef Py_ssize_t together(self) noexcept:
        """How many paths to walk at a time."""
        cdef Source source = self.source
        cdef Py_ssize_t size = self.stop_look.shape[0] if self.calls_python else TILE
        cdef Py_ssize_t notes = MOST_SCRATCH // 4 if self.calls_python else CACHED_NOTES
        if source.n_looks > MANY_LOOKS and not source.replays:
            size *= 4  # or the last few paths of each tile would cost as much as all the others
        if source.scratch:
            size = min(size, max(<Py_ssize_t>TILE, MOST_SCRATCH // source.scratch))
        if source.n_notes:
            size = min(size, max(<Py_ssize_t>SB_GROUP, notes // source.n_notes))
        return size

    cdef int run(self) except -1 nogil:
        """Walks the block's paths to their stops."""
        cdef Py_ssize_t look = 0 if self.calls_python or self.statistic.writes else self.replay()
        while self.block.paths.count:
            self.block.advance(look, 0, self.block.paths.count)
            self.take_look(look, 0)
            look += 1
        return 0

    cdef Py_ssize_t replay(self) except -1 nogil:
        """Takes the first looks on any states that the source keeps, and returns their number."""
        cdef Paths tile = self.block.paths
        cdef Py_ssize_t before, look = 0
        if self.source.kept(0, tile) == NULL:
            return 0
        while SPARSE * self.block.paths.count >= tile.count:
            before, tile.state = self.block.paths.count, self.source.kept(look, tile)
            self.statistic.measure(look, tile, self.seen)
            self.judge.decide(look, tile, self.seen, &self.verdict[0])
            self.block.take(tile, &self.verdict[0], look == self.source.n_looks - 1)
            self.finish(look, before)
            look += 1
        self.block.list_going()
        return look

    cdef int take_look(self, Py_ssize_t look, Py_ssize_t start) except -1 nogil:
        """For the paths from place `start` on, which have reached it."""
        cdef Py_ssize_t before = self.block.paths.count
        cdef Paths paths = part_of(self.block.paths, start, before - start)
        self.statistic.measure(look, paths, self.seen)
        self.judge.decide(look, paths, self.seen, &self.verdict[start])
        if look == self.source.n_looks - 1:
            self.block.paths.count = start
        else:
            self.block.paths.count = self.block.divide(&self.verdict[0], start)
        return self.finish(look, before)

    cdef int finish(self, Py_ssize_t look, Py_ssize_t before) except -1 nogil:
        """Writes the results of those that have just stopped, up to place `before`."""
        cdef Paths paths = self.block.paths
        cdef Py_ssize_t i, j, path
        if self.source.overruns:
            self.block.advance(self.source.n_looks + look, paths.count, before)
        for i in range(paths.count, before):
            path = paths.numbers[i] - self.first
            self.stop_look[path], self.stop_verdict[path] = look, self.verdict[i]
            for j in range(paths.width):
                self.stop_state[j, path] = column(paths, j)[i]
        self.block.unreported += before - paths.count
        return 0


cdef inline Measures _measures_in(double[:, ::1] room, bint z_only) noexcept:
    return Measures(&room[0, 0], &room[1, 0], &room[2, 0], &room[2, 0] + room.shape[1], z_only)


cdef class Leaps:
    """Runs of looks that a path may pass in one step.

    Each has `lengths` looks, a power of four, from a multiple of that. Over it the information
    grows by at most the share `growth`, and z is taken to stay within `margin` of its trend.
    """

    def __init__(self, n_looks, firsts, lengths, growth, margin):
        if not len(firsts) == len(growth) == len(margin) or (firsts + lengths > n_looks).any():
            raise ValueError("Each leap needs its own margin, and must lie among the looks.")
        self.steps = steps = np.zeros(n_looks, np.intp)
        steps[firsts + lengths // 2] = np.arange(len(firsts)) - len(firsts)
        self.growth, self.margin = growth, margin
        self.arguments = n_looks, firsts, lengths, growth, margin

    def __reduce__(self):
        return Leaps, self.arguments


cdef class _LeapingWalk(_Walk):
    """Paths leap over the looks at which they are too far from a stop to make it."""

    cdef Measures probe
    cdef double[:, ::1] probe_room, aside
    cdef signed char[::1] other

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.probe_room = np.zeros((3, self.block.paths.stride))
        self.probe = _measures_in(self.probe_room, self.judge.z_only)
        self.aside = np.empty((4 + self.block.state.shape[0], SB_GROUP))
        self.other = np.zeros(self.block.paths.stride, np.int8)

    cdef Py_ssize_t together(self) noexcept:
        return self.stop_look.shape[0]  # since few are near a stop at any one look

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t length = 1
        while length <= self.source.n_looks:
            length *= 4
        return self.cross(0, length, 0)

    cdef int cross(self, Py_ssize_t look, Py_ssize_t length, Py_ssize_t start) except -1 nogil:
        """Brings the paths from place `start` on through so many looks, taking all but the last."""
        cdef Py_ssize_t part, quarter = length // 4
        if length == 1:
            return self.block.advance(look, start, self.block.paths.count)
        if look + length <= self.source.n_looks and self.source.leaps.steps[look + 2 * quarter]:
            start = self.leap(look, length, start)
        for part in range(4):
            if start < self.block.paths.count:
                self.cross(look + part * quarter, quarter, start)
            if start < self.block.paths.count and part < 3:
                self.take_look(look + (part + 1) * quarter - 1, start)
        return 0

    cdef Py_ssize_t leap(
        self, Py_ssize_t look, Py_ssize_t length, Py_ssize_t start
    ) except -1 nogil:
        """Advances those that can, and returns the place from which the others then lie."""
        cdef Py_ssize_t i, side, step = self.source.leaps.steps[look + length // 2]
        cdef Py_ssize_t number = step + self.source.leaps.growth.shape[0]
        cdef double margin, grown = 1 + self.source.leaps.growth[number], trend = sqrt(grown)
        cdef Paths paths = part_of(self.block.paths, start, self.block.paths.count - start)
        cdef Measures seen = self.seen, probe = self.probe
        cdef signed char* near = &self.verdict[start]
        cdef signed char* other = &self.other[0]
        self.statistic.measure(look - 1, paths, seen)
        for side in range(2):
            margin = (2 * side - 1) * self.source.leaps.margin[number]
            for i in range(paths.count):
                probe.z[i] = trend * seen.z[i] + margin
            for i in range(0 if seen.z_only else paths.count):
                probe.estimate[i] = seen.estimate[i] + margin * seen.standard_error[i]
                probe.standard_error[i] = seen.standard_error[i] / grown  # squares only add up
            (<SteadyJudge>self.judge).decide_within(
                look, look + length - 1, paths, probe, other if side else near
            )
        for i in range(paths.count):
            near[i] |= other[i] | (seen.z[i] != seen.z[i])
        cdef Py_ssize_t middle = self.block.divide(&self.verdict[0], start)
        if start < middle:
            self.set_aside(middle, False)
            self.block.advance(step, start, middle)
            self.set_aside(middle, True)
        return middle

    cdef void set_aside(self, Py_ssize_t place, bint back) noexcept nogil:
        """Copies the group of paths that the kernels would overwrite, or puts it back."""
        cdef Py_ssize_t j, words = SB_GROUP * sizeof(uint32_t), numbers = SB_GROUP * sizeof(double)
        for j in range(4):
            _copy(&self.aside[j, 0], &self.block.words[j, place], words, back)
        for j in range(self.block.state.shape[0]):
            _copy(&self.aside[4 + j, 0], &self.block.state[j, place], numbers, back)


cdef inline void _copy(void* copy, void* own, size_t size, bint back) noexcept nogil:
    memcpy(own if back else copy, copy if back else own, size)


def walk(
    Source source not None, Statistic statistic not None, Judge judge not None,
    uint64_t seed, Py_ssize_t first, Py_ssize_t count,
):
    """Run paths `first` to `first + count - 1` to their stops.

    Returns each path's look (from 0), its verdict there, and its state after any overrun.
    """
    result = np.empty(count, np.intp), np.empty(count, np.int8), np.empty((source.width, count))
    kind = _LeapingWalk if source.leaps is not None and isinstance(judge, SteadyJudge) else _Walk
    cdef _Walk paths = kind(source, statistic, judge, seed, first, result)
    cdef Py_ssize_t done = 0
    with nogil:
        while done < count:
            paths.block.start(first + done, min(paths.size, count - done))
            paths.run()
            done += paths.size
    paths.block.report()
    return result[0], result[1], result[2].T
