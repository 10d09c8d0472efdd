# Resampled survival trials.
#
# Times are slots in the grid of observed event times, so a look needs no sorting. A path does
# not store its patients: each look draws them again from the start of the path's stream.


cdef struct Table:
    const uint64_t* ends   # i is drawn for bits in [ends[i - 1], ends[i])
    const int32_t* guide   # the least i that each value of the leading bits can give
    int shift


cdef inline int32_t _draw(Table table, uint32_t bits) noexcept nogil:
    cdef int32_t i = table.guide[bits >> table.shift]
    while table.ends[i] <= bits:
        i += 1
    return i


cdef class GridLaw:
    """The law of how many grid times a patient passes; `gone[i]` is the chance of i or fewer.

    Draws are by inversion, so a small change of the law changes few of them.
    """

    cdef uint64_t[::1] ends
    cdef int32_t[::1] guide
    cdef Table table
    cdef readonly Py_ssize_t size

    def __init__(self, const double[::1] gone not None):
        cdef Py_ssize_t i, row = 0
        self.size = gone.shape[0]
        cdef int shift = 32 - min(int(self.size).bit_length() + 4, 22)
        self.ends = np.empty(self.size + 1, np.uint64)
        self.guide = np.empty(1 << (32 - shift), np.int32)
        for i in range(self.size):
            if not 0 <= gone[i] <= 1:
                raise ValueError(f"Got the probability {gone[i]}.")
            self.ends[i] = <uint64_t>(gone[i] * 4294967296.0)
        self.ends[self.size] = 1ULL << 32
        for i in range(self.guide.shape[0]):
            while self.ends[row] <= <uint64_t>i << shift:
                row += 1
            self.guide[i] = <int32_t>row
        self.table = Table(&self.ends[0], &self.guide[0], shift)


cdef class Laws:
    """A `GridLaw` for each stratum; or for each arm of each, one after the other."""

    cdef list owners
    cdef Table* tables
    cdef bint certain  # whether every draw passes the whole grid

    def __init__(self, Roster roster not None, laws, int each):
        cdef GridLaw law
        cdef const int32_t* starts = roster.strata.starts
        self.owners, self.certain = list(laws), True
        sizes = [starts[s + 1] - starts[s] - 1 for s in range(roster.strata.count)]
        if [one.size for one in self.owners] != np.repeat(sizes, each).tolist():
            raise ValueError("The laws must be on the roster's grid.")
        self.tables = <Table*>malloc(len(self.owners) * sizeof(Table))
        if self.tables == NULL:
            raise MemoryError
        for i, law in enumerate(self.owners):
            self.tables[i] = law.table
            self.certain &= law.size == 0 or law.ends[law.size - 1] == 0

    def __dealloc__(self):
        free(self.tables)


cdef class Cohort:
    """What every theta shares: the patients, their withdrawals, and the analyses.

    Analysis k is at the calendar time `marks[k]`, and draws the first `drawn[k]` patients. One more
    analysis than `n_looks` is an overrun after the last look.
    """

    cdef Roster roster
    cdef Laws withdrawal
    cdef const double[::1] marks
    cdef const int64_t[::1] drawn
    cdef Py_ssize_t n_looks
    cdef double slack  # what is this soon after an analysis belongs to it

    def __init__(
        self, Roster roster not None, withdrawal, const double[::1] marks not None,
        const int64_t[::1] drawn not None, Py_ssize_t n_looks, double slack,
    ):
        if not (
            drawn.shape[0] == marks.shape[0]
            and 0 < n_looks <= marks.shape[0] <= n_looks + 1
            and np.max(drawn) <= roster.patients.count
        ):
            raise ValueError("The patients and the analyses do not match.")
        self.roster, self.withdrawal = roster, Laws(roster, withdrawal, 1)
        self.marks, self.drawn, self.n_looks, self.slack = marks, drawn, n_looks, slack

    cdef double date(self, Py_ssize_t analysis, const int32_t* exits, double* spare) noexcept nogil:
        """That of an analysis of these patients. `spare` has room for a number for each."""
        return self.marks[analysis]


cdef double _ranked(double* values, Py_ssize_t count, Py_ssize_t rank) noexcept nogil:
    """The value that has `rank` others before it, by Hoare's selection. It reorders them."""
    cdef Py_ssize_t i, below, equal
    cdef double pivot, value
    while True:
        pivot, below = values[rank], 0
        for i in range(count):  # with no branch, which would be mispredicted half the time
            value = values[i]
            values[i], values[below] = values[below], value
            below += value < pivot
        if rank < below:
            count = below
            continue
        equal = below
        for i in range(below, count):
            value = values[i]
            values[i], values[equal] = values[equal], value
            equal += not value > pivot
        if rank < equal:
            return pivot
        values, count, rank = values + equal, count - equal, rank - equal


cdef class EventCohort(Cohort):
    """Each trial has analysis k on the date of its own event number `marks[k]`, or sees all."""

    cdef double date(self, Py_ssize_t analysis, const int32_t* exits, double* spare) noexcept nogil:
        cdef const double* entry = self.roster.patients.entry
        cdef const double* grid = self.roster.strata.grid
        cdef Py_ssize_t j, count = 0, wanted = <Py_ssize_t>self.marks[analysis]
        for j in range(self.drawn[analysis]):
            spare[count] = entry[j] + grid[exits[j] >> 1]
            count += exits[j] & 1
        return _ranked(spare, count, wanted - 1) if 0 < wanted <= count else INFINITY


cdef double _total(const Leavers* leavers, const double* scores, Py_ssize_t reached) noexcept nogil:
    cdef const int32_t* counts = <const int32_t*>leavers
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t i, j
    for i in range(reached + 1):
        for j in range(4):
            sums[j] += counts[4 * i + j] * scores[4 * i + j]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef class SurvivalSource(Source):
    """Trials of a cohort whose `failures` follow one law in each arm of each stratum.

    The state ends with a sum for each of the `scores[score, slot, 2 * arm + event]` over the
    patients.
    """

    cdef const double[:, :, ::1] scores
    cdef Cohort cohort
    cdef Laws failure
    cdef double null
    cdef bint fits

    def __init__(
        self, Cohort cohort not None, failures, double null, bint fits,
        const double[:, :, ::1] scores not None,
    ):
        cdef Strata strata = cohort.roster.strata
        if scores.shape[1] != strata.starts[strata.count] or scores.shape[2] != 4:
            raise ValueError("The scores must be on the roster's grid.")
        self.cohort, self.null, self.fits = cohort, null, fits
        self.failure = Laws(cohort.roster, failures, 2)
        self.scores, self.width, self.n_looks = scores, WIDTH + scores.shape[0], cohort.n_looks
        self.overruns = cohort.marks.shape[0] > cohort.n_looks

    cdef inline void draw(self, Stream stream, Patients patients, int32_t* exits) noexcept nogil:
        cdef const Table* failure = self.failure.tables
        cdef const Table* withdrawal = self.cohort.withdrawal.tables
        cdef const int32_t* starts = self.cohort.roster.strata.starts
        cdef bint withdraws = not self.cohort.withdrawal.certain
        cdef int32_t s, fails, followed
        cdef Py_ssize_t j
        for j in range(patients.count):
            s = patients.stratum[j]
            fails = _draw(failure[2 * s + patients.arm[j]], next_bits(&stream)) + 1
            if withdraws:
                followed = _draw(withdrawal[s], next_bits(&stream))
            else:
                followed = starts[s + 1] - starts[s] - 1
            exits[j] = 2 * starts[s] + censored(2 * fails + 1, followed)

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        # The ordering reads an overrun only on paths that reach the last look.
        if self.n_looks <= step < 2 * self.n_looks - 1:
            return 0
        cdef double[WIDTH] state
        cdef Py_ssize_t i, j, entered = 0, analysis = min(step, self.n_looks)
        cdef Patients patients = self.cohort.roster.patients
        cdef Strata strata = self.cohort.roster.strata
        patients.count = self.cohort.drawn[analysis]
        cdef Room room = new_room(patients, strata)
        cdef int32_t* exits = <int32_t*>malloc(1 + patients.count * sizeof(int32_t))
        if exits == NULL:
            free(room.terms)
            raise MemoryError
        cdef double date, before = NAN
        for i in range(paths.count):
            self.draw(stream_of(paths, i), patients, exits)
            date = self.cohort.date(analysis, exits, <double*>room.terms)
            if date != before:
                entered, before = follow_up(patients, strata, date + self.cohort.slack, room), date
            count_leavers(patients.arm, entered, exits, strata, room)
            summarise(strata, room, self.null, self.fits, state)
            keep_look(state)
            for j in range(WIDTH if step < self.n_looks else STOP_Z):
                column(paths, j)[i] = state[j]
            for j in range(self.scores.shape[0]):
                column(paths, WIDTH + j)[i] = _total(
                    room.leavers, &self.scores[j, 0, 0], room.tops[strata.count - 1]
                )
        free(room.terms)
        free(exits)
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        cdef double patients = self.cohort.drawn[min(step, self.n_looks)]
        return (10 if self.fits else 4) * patients + self.scores.shape[1]
