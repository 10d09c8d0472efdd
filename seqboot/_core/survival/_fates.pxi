# When each patient of a simulated trial would fail or withdraw, if the trial never ended.


cdef struct Table:
    const uint64_t* ends   # i is drawn for bits in [ends[i - 1], ends[i])
    const int32_t* guide   # the least i that each value of the leading bits can give
    int shift


cdef inline int32_t _draw(Table table, uint32_t bits) noexcept nogil:
    cdef int32_t i = table.guide[bits >> table.shift]
    i += table.ends[i] <= bits  # so that the loop is seldom entered, and its branch foreseen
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
        cdef int shift = 32 - min(int(self.size).bit_length() + 3, 22)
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
        self.owners, self.certain = list(laws), True
        if [one.size for one in self.owners] != np.repeat(roster.n_times, each).tolist():
            raise ValueError("The laws must be on the roster's grid.")
        self.tables = <Table*>malloc(len(self.owners) * sizeof(Table))
        if self.tables == NULL:
            raise MemoryError
        for i, law in enumerate(self.owners):
            self.tables[i] = law.table
            self.certain &= law.size == 0 or law.ends[law.size - 1] == 0

    def __dealloc__(self):
        free(self.tables)


cdef class Fates:
    """A trial's log likelihood is made of its `n_scores` sums, which `score` finds."""

    cdef Roster roster
    cdef Py_ssize_t n_scores
    cdef Py_ssize_t spare  # how much of the room's `score` needs
    cdef bint lives        # whether it fills the room's `lived`

    cdef Strata strata(self, Paths paths, Py_ssize_t i) noexcept nogil:
        return self.roster.strata

    cdef void draw(self, Paths paths, Py_ssize_t i, Room own) noexcept nogil:
        """Fills the room's `exits` for the patients of one path."""

    cdef void score(self, Room room, double* out, Py_ssize_t stride) noexcept nogil:
        pass


cdef class GivenFates(Fates):
    """Path i is trial i, which has its own row of `grids` and of `exits`."""

    cdef const double[:, ::1] grids
    cdef const int32_t[:, ::1] exits

    def __init__(
        self, Roster roster not None, const double[:, ::1] grids not None,
        const int32_t[:, ::1] exits not None,
    ):
        if not (
            roster.strata.count == 1
            and np.shape(grids) == (exits.shape[0], roster.n_slots)
            and np.isneginf(grids[:, 0]).all()
            and exits.shape[1] == roster.patients.count
            and 0 <= np.min(exits) <= np.max(exits) < 2 * roster.n_slots
        ):
            raise ValueError("The trials and the roster do not match.")
        self.roster, self.grids, self.exits = roster, grids, exits

    cdef Strata strata(self, Paths paths, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t trial = paths.numbers[i] % self.exits.shape[0]
        return Strata(1, self.roster.strata.starts, &self.grids[trial, 0], NULL, 0)

    cdef void draw(self, Paths paths, Py_ssize_t i, Room own) noexcept nogil:
        cdef Py_ssize_t trial = paths.numbers[i] % self.exits.shape[0]
        memcpy(own.exits, &self.exits[trial, 0], own.patients.count * sizeof(int32_t))


cdef class _DrawnFates(Fates):
    """Each score is a sum over slots of the `scores[score, slot]` times some totals there."""

    cdef const double[:, :, ::1] scores
    cdef Laws failure, withdrawal

    def __init__(
        self, Roster roster not None, Laws failure not None, Laws withdrawal not None,
        const double[:, :, ::1] scores not None, Py_ssize_t totals,
    ):
        if (scores.shape[1], scores.shape[2]) != (roster.n_slots, totals) or (
            [one.size for one in withdrawal.owners] != roster.n_times
        ):
            raise ValueError("The scores and the withdrawals must be on the roster's grid.")
        self.roster, self.failure, self.withdrawal = roster, failure, withdrawal
        self.scores, self.n_scores = scores, scores.shape[0]


cdef inline int32_t _exit(
    const int32_t* start, int32_t passed, const Table* withdrawal, Stream* stream,
) noexcept nogil:
    """That of one who would pass so many times of the stratum with this `start`, and then fail."""
    cdef int32_t followed = start[1] - start[0] - 1
    if withdrawal != NULL:
        followed = _draw(withdrawal[0], next_bits(stream))
    return 2 * start[0] + censored(2 * passed + 3, followed)


cdef class ArmFates(_DrawnFates):
    """`failures` follow one law in each arm of each stratum. The totals are the `Leavers`."""

    def __init__(self, Roster roster, failures, Laws withdrawal, scores):
        super().__init__(roster, Laws(roster, failures, 2), withdrawal, scores, 4)

    cdef void draw(self, Paths paths, Py_ssize_t i, Room own) noexcept nogil:
        cdef Stream stream = stream_of(paths, i)
        cdef const Table* failure = self.failure.tables
        cdef const Table* withdrawal = self.withdrawal.tables
        cdef bint withdraws = not self.withdrawal.certain
        cdef int32_t s, passed
        cdef Py_ssize_t j
        for j in range(own.patients.count):
            s = own.patients.stratum[j]
            passed = _draw(failure[2 * s + own.patients.arm[j]], next_bits(&stream))
            own.exits[j] = _exit(
                own.strata.starts + s, passed, withdrawal + s if withdraws else NULL, &stream
            )

    cdef void score(self, Room room, double* out, Py_ssize_t stride) noexcept nogil:
        cdef const int32_t* counts = <const int32_t*>room.leavers
        cdef const double* scores
        cdef double[4] sums
        cdef Py_ssize_t i, j, k
        for k in range(self.n_scores):
            scores = &self.scores[k, 0, 0]
            sums[:] = [0, 0, 0, 0]
            for i in range(room.tops[room.strata.count - 1] + 1):
                for j in range(4):
                    sums[j] += counts[4 * i + j] * scores[4 * i + j]
            out[k * stride] = (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef struct Keys:
    # Maps a hazard to 32 bits that rise about as its logarithm does: they are its own leading ones.
    int64_t least
    int shift


cdef inline int64_t _bits(double x) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &x, 8)
    return bits


cdef inline uint32_t _key(Keys keys, double hazard) noexcept nogil:
    return <uint32_t>min(max(_bits(hazard) - keys.least, 0) >> keys.shift, 0xFFFFFFFFLL)


cdef class RiskFates(_DrawnFates):
    """A patient's hazard is their entry of `risks` times the `steps`, and if treated the `ratio`.

    A failure is drawn within its slot too, which makes the likelihood linear in three totals for
    each arm: the risks of those who leave there, the events, and the risks that the events took out
    of the slot, in proportion to what was left of it.
    """

    cdef const double[::1] risks, inverse_risks, cumulated, inverse_steps
    cdef Keys keys

    def __init__(
        self, Roster roster not None, const double[::1] steps not None,
        const double[::1] risks not None, double ratio, Laws withdrawal, scores,
    ):
        if (steps.shape[0], risks.shape[0]) != (roster.n_slots, roster.patients.count):
            raise ValueError("There must be a step for each slot, and a risk for each patient.")
        rises = np.asarray(steps)
        strata = [part.cumsum() for part in np.split(rises, roster.firsts)[1:]]
        self.cumulated = np.concatenate(strata)
        self.inverse_steps = 1 / np.where(rises > 0, rises, np.inf)
        self.risks = risks
        self.inverse_risks = 1 / (np.where(roster.arm, ratio, 1.0) * risks)
        self.keys.least = _bits(rises[rises > 0].min(initial=1.0) / 2)
        span = _bits(2 * np.max(self.cumulated)) - self.keys.least
        self.keys.shift = max(int(max(span, 0)).bit_length() - 32, 0)
        gone = [((part[1:].view(np.int64) - self.keys.least) >> self.keys.shift) for part in strata]
        failure = Laws(roster, [GridLaw(keys / 2.0**32) for keys in gone], 1)
        super().__init__(roster, failure, withdrawal, scores, 6)
        self.spare, self.lives = 6 * roster.n_slots, True

    cdef void draw(self, Paths paths, Py_ssize_t i, Room own) noexcept nogil:
        cdef Stream stream = stream_of(paths, i)
        cdef const Table* failure = self.failure.tables
        cdef const Table* withdrawal = self.withdrawal.tables
        cdef const double* inverse_risks = &self.inverse_risks[0]
        cdef bint withdraws = not self.withdrawal.certain
        cdef Keys keys = self.keys
        cdef int32_t s, passed
        cdef Py_ssize_t j, count = own.patients.count
        for j in range(count):
            own.lived[j] = -log((next_bits(&stream) + 0.5) / 4294967296.0) * inverse_risks[j]
        for j in range(count):
            s = own.patients.stratum[j]
            passed = _draw(failure[s], _key(keys, own.lived[j]))
            own.exits[j] = _exit(
                own.strata.starts + s, passed, withdrawal + s if withdraws else NULL, &stream
            )

    cdef void score(self, Room room, double* out, Py_ssize_t stride) noexcept nogil:
        cdef Py_ssize_t j, k, size = 6 * (room.tops[room.strata.count - 1] + 1)
        cdef const double* risks = &self.risks[0]
        cdef const double* cumulated = &self.cumulated[0]
        cdef const double* inverse_steps = &self.inverse_steps[0]
        cdef double* totals
        cdef double event, left
        cdef int32_t code
        memset(room.spare, 0, size * sizeof(double))
        for j in range(room.patients.count):
            code = censored(room.exits[j], room.reach[j])
            totals, event = room.spare + 6 * (code >> 1) + 3 * room.patients.arm[j], code & 1
            left = (cumulated[code >> 1] - room.lived[j]) * inverse_steps[code >> 1]
            totals[0] += risks[j]
            totals[1] += event
            totals[2] += event * left * risks[j]
        for k in range(self.n_scores):
            out[k * stride] = _dot(room.spare, &self.scores[k, 0, 0], size)
