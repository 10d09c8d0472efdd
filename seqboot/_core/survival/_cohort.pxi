# Resampled survival trials.
#
# Times are positions on the grid of observed event times, so a look needs no sorting. A path does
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


cdef class Cohort:
    """What every theta shares: the patients, in order of entry, and the analyses.

    `grid` holds the event times. Analysis k sees the first `entered[k]` patients, up to the
    calendar time `closes[k]`. One more analysis than `n_looks` is an overrun after the last look.
    """

    cdef const double[::1] entry, grid, closes
    cdef const signed char[::1] arm
    cdef const int64_t[::1] entered
    cdef GridLaw withdrawal
    cdef Py_ssize_t n_looks

    def __init__(
        self, const double[::1] entry not None, const signed char[::1] arm not None,
        const double[::1] grid not None, const double[::1] closes not None,
        const int64_t[::1] entered not None, GridLaw withdrawal not None, Py_ssize_t n_looks,
    ):
        cdef Py_ssize_t analyses = closes.shape[0]
        if not (
            arm.shape[0] == entry.shape[0] > 0
            and withdrawal.size == grid.shape[0] > 0
            and entered.shape[0] == analyses
            and 0 < n_looks <= analyses <= n_looks + 1
            and np.max(entered) <= entry.shape[0]
        ):
            raise ValueError("The patients, the grid and the analyses do not match.")
        self.entry, self.arm, self.grid, self.closes = entry, arm, grid, closes
        self.entered, self.withdrawal, self.n_looks = entered, withdrawal, n_looks


cdef double _total(const Leavers* leavers, const double* scores, Py_ssize_t reached) noexcept nogil:
    cdef const int32_t* counts = <const int32_t*>leavers
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Py_ssize_t i, j
    for i in range(reached + 1):
        for j in range(4):
            sums[j] += counts[4 * i + j] * scores[4 * i + j]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef class SurvivalSource(Source):
    """Trials of a cohort whose failures follow one law in each arm.

    The state ends with a sum for each of the `scores[score, grid times passed, 2 * arm + event]`
    over the patients.
    """

    cdef const double[:, :, ::1] scores
    cdef Cohort cohort
    cdef tuple laws  # owns the tables
    cdef Table failure[2]
    cdef double null
    cdef bint fits

    def __init__(
        self, Cohort cohort not None, GridLaw control not None, GridLaw treated not None,
        double null, bint fits, const double[:, :, ::1] scores not None,
    ):
        if not control.size == treated.size == cohort.grid.shape[0] == scores.shape[1] - 1:
            raise ValueError("The laws must be on the cohort's grid.")
        self.cohort, self.laws, self.null, self.fits = cohort, (control, treated), null, fits
        self.failure[0], self.failure[1] = control.table, treated.table
        self.scores, self.width, self.n_looks = scores, WIDTH + scores.shape[0], cohort.n_looks
        self.overruns = cohort.closes.shape[0] > cohort.n_looks

    cdef inline void draw(
        self, Stream stream, Py_ssize_t patients, const int32_t* reach, Leavers* leavers,
    ) noexcept nogil:
        cdef Table withdrawal = self.cohort.withdrawal.table
        cdef bint withdraws = withdrawal.ends[self.cohort.withdrawal.size - 1] > 0
        cdef const signed char* arm = &self.cohort.arm[0]
        cdef int32_t fails, followed
        cdef Py_ssize_t j
        for j in range(patients):
            fails = _draw(self.failure[arm[j]], next_bits(&stream)) + 1
            followed = reach[j]
            if withdraws:
                followed = min(followed, _draw(withdrawal, next_bits(&stream)))
            leavers[min(fails, followed)].count[arm[j]][fails <= followed] += 1

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        # The ordering reads an overrun only on paths that reach the last look.
        if self.n_looks <= step < 2 * self.n_looks - 1:
            return 0
        cdef double[WIDTH] state
        cdef Py_ssize_t i, j, analysis = min(step, self.n_looks)
        cdef Py_ssize_t patients = self.cohort.entered[analysis], size = self.cohort.grid.shape[0]
        cdef Term* terms = <Term*>malloc(
            patients * (sizeof(Term) + sizeof(int32_t)) + (size + 1) * sizeof(Leavers)
        )
        if terms == NULL:
            raise MemoryError
        cdef Leavers* leavers = <Leavers*>(terms + patients)
        cdef int32_t* reach = <int32_t*>(leavers + size + 1)
        follow_up(
            &self.cohort.entry[0], patients, &self.cohort.grid[0], size,
            self.cohort.closes[analysis], reach,
        )
        cdef Py_ssize_t reached = reach[0] if patients else 0
        for i in range(paths.count):
            memset(leavers, 0, (size + 1) * sizeof(Leavers))
            self.draw(stream_of(paths, i), patients, reach, leavers)
            summarise(leavers, reached, self.null, self.fits, terms, state)
            keep_look(state)
            for j in range(WIDTH if step < self.n_looks else STOP_Z):
                column(paths, j)[i] = state[j]
            for j in range(self.scores.shape[0]):
                column(paths, WIDTH + j)[i] = _total(leavers, &self.scores[j, 0, 0], reached)
        free(terms)
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        cdef double patients = self.cohort.entered[min(step, self.n_looks)]
        return (10 if self.fits else 3) * patients + self.cohort.grid.shape[0]
