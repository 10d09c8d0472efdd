# Who is at risk at each event time of an analysis, for real and for resampled trials.
#
# Times are slots in a grid of event times, so an analysis needs no sorting.


cdef enum:
    GUIDES = 8


cdef struct Leavers:
    # Those whose time is at or after one grid time and before the next: [arm][had an event].
    int32_t count[2][2]


cdef struct Strata:
    # Each has a run of slots in the grid: one at minus infinity, and then its own event times.
    Py_ssize_t count
    const int32_t* starts  # each one's first slot, and then the end of the last
    const double* grid
    # NULL, or GUIDES entries for each of a stratum's slots. They divide the times up to `span`
    # evenly, and each is a slot that no time in its part, or in the last one beyond it, can pass.
    const int32_t* guide
    double span


cdef struct Patients:
    # In order of entry.
    Py_ssize_t count
    const double* entry
    const signed char* arm
    const int32_t* stratum


cdef struct Room:
    # One trial at one analysis.
    Patients patients  # those who have entered
    Strata strata
    double* spare      # for one step at a time
    Leavers* leavers   # one for each slot
    int32_t* reach     # the last slot that each patient could have reached
    int32_t* tops      # the same for each stratum, and then as much again to spare
    # These two are lent to the room.
    int32_t* exits     # twice the slot where each would leave an endless study, plus 1 for an event
    double* lived      # the cumulative hazard at which each patient fails, if that was drawn


cdef Room new_room(Patients patients, Strata strata, Py_ssize_t spare) except * nogil:
    """Free its `spare` afterwards."""
    cdef Room room
    cdef Py_ssize_t slots = strata.starts[strata.count]
    room.patients, room.strata = patients, strata
    room.spare = <double*>malloc(
        spare * sizeof(double) + slots * sizeof(Leavers)
        + (patients.count + 2 * strata.count) * sizeof(int32_t)
    )
    if room.spare == NULL:
        raise MemoryError
    room.leavers, room.exits, room.lived = <Leavers*>(room.spare + spare), NULL, NULL
    room.reach = <int32_t*>(room.leavers + slots)
    room.tops = room.reach + patients.count
    return room


cdef inline Py_ssize_t follow_up(Patients patients, double close, Room room) noexcept nogil:
    """Fills `reach` and `tops` for the calendar time `close`. Returns the patients entered."""
    cdef Strata strata = room.strata
    cdef Py_ssize_t j, s, parts, entered = patients.count
    cdef int32_t slot
    cdef int32_t* latest = room.tops + strata.count
    cdef double time, scale = 1 / strata.span if strata.guide != NULL else 0.0
    for s in range(strata.count):
        room.tops[s], latest[s] = strata.starts[s], strata.starts[s + 1] - 1
    for j in range(patients.count):
        if patients.entry[j] > close:
            entered = j
            break
        s, time = patients.stratum[j], close - patients.entry[j]
        if strata.guide == NULL:
            slot = latest[s]
        else:  # which seldom leaves anything to the loop, whose branch cannot be foreseen
            parts = GUIDES * (strata.starts[s + 1] - strata.starts[s]) - 1
            parts = <Py_ssize_t>(parts * min(time * scale, 1.0))
            slot = strata.guide[GUIDES * <Py_ssize_t>strata.starts[s] + parts]
            slot -= strata.grid[slot] > time
        while strata.grid[slot] > time:
            slot = min(slot - 1, latest[s])
        room.reach[j] = latest[s] = slot
    for j in range(entered - 1, -1, -1):
        room.tops[patients.stratum[j]] = room.reach[j]
    return entered


cdef inline int32_t censored(int32_t code, int32_t slot) noexcept nogil:
    """An exit, if follow-up ends at this slot. A branch would be mispredicted half the time."""
    cdef int32_t late = -<int32_t>(code > 2 * slot + 1)
    return code ^ ((code ^ (2 * slot)) & late)


cdef inline void count_leavers(Room room) noexcept nogil:
    cdef Py_ssize_t j
    cdef int32_t code
    cdef int32_t* counts = <int32_t*>room.leavers
    memset(counts, 0, room.strata.starts[room.strata.count] * sizeof(Leavers))
    for j in range(room.patients.count):
        code = censored(room.exits[j], room.reach[j])
        counts[4 * (code >> 1) + 2 * room.patients.arm[j] + (code & 1)] += 1


cdef class Roster:
    """The patients in order of entry, and their strata's slots."""

    cdef Patients patients
    cdef Strata strata
    cdef readonly Py_ssize_t n_slots
    cdef object arm, firsts  # arrays: each patient's arm, and each stratum's first slot
    cdef int32_t[::1] guides
    cdef list n_times  # in each stratum
    cdef tuple arrays  # owns what those point to

    def __init__(
        self, const double[::1] entry not None, const signed char[::1] arm not None,
        const int32_t[::1] stratum not None, const int32_t[::1] starts not None,
        const double[::1] grid not None,
    ):
        firsts = np.asarray(starts)[: starts.shape[0] - 1]
        if not (
            entry.shape[0] == arm.shape[0] == stratum.shape[0] > 0
            and 0 <= np.min(arm) <= np.max(arm) <= 1
            and 0 <= np.min(stratum) <= np.max(stratum) < len(firsts)
            and starts[len(firsts)] == grid.shape[0]
            and np.array_equal(np.flatnonzero(np.isneginf(grid)), firsts)
        ):
            raise ValueError("The patients, the strata and the grid do not match.")
        self.arrays, self.n_slots = (entry, arm, stratum, starts, grid), grid.shape[0]
        self.arm, self.firsts = np.asarray(arm), firsts
        self.n_times = (np.diff(starts) - 1).tolist()
        self.patients = Patients(entry.shape[0], &entry[0], &arm[0], &stratum[0])
        self.strata = Strata(len(firsts), &starts[0], &grid[0], NULL, np.max(grid))
        if 1e-300 < self.strata.span < INFINITY:
            self._guide()

    cdef _guide(self):
        cdef Strata strata = self.strata
        cdef Py_ssize_t s, i, parts
        cdef int32_t slot
        self.guides = np.empty(GUIDES * self.n_slots, np.int32)
        for s in range(strata.count):
            slot = strata.starts[s + 1] - 1
            parts = GUIDES * (strata.starts[s + 1] - strata.starts[s]) - 1
            for i in range(parts, -1, -1):
                while strata.grid[slot] > (i + 1.001) / parts * strata.span:
                    slot -= 1
                self.guides[GUIDES * <Py_ssize_t>strata.starts[s] + i] = slot
        self.strata.guide = &self.guides[0]
