# Who is at risk at each event time of an analysis, for real and for resampled trials.
#
# Times are slots in a grid of event times, so an analysis needs no sorting.


cdef struct Leavers:
    # Those whose time is at or after one grid time and before the next: [arm][had an event].
    int32_t count[2][2]


cdef struct Strata:
    # Each has a run of slots in the grid: one at minus infinity, and then its own event times.
    Py_ssize_t count
    const int32_t* starts  # each one's first slot, and then the end of the last
    const double* grid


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
    double* lived      # the cumulative hazard at which each patient fails, if that was drawn
    Leavers* leavers   # one for each slot
    int32_t* exits     # twice the slot where each would leave an endless study, plus 1 for an event
    int32_t* reach     # the last slot that each patient could have reached
    int32_t* tops      # the same for each stratum, and then as much again to spare


cdef Room new_room(Patients patients, Strata strata, Py_ssize_t spare) except * nogil:
    """Free its `spare` afterwards."""
    cdef Room room
    cdef Py_ssize_t slots = strata.starts[strata.count]
    room.patients, room.strata = patients, strata
    room.spare = <double*>malloc(
        (spare + patients.count) * sizeof(double) + slots * sizeof(Leavers)
        + 2 * (patients.count + strata.count) * sizeof(int32_t)
    )
    if room.spare == NULL:
        raise MemoryError
    room.lived = room.spare + spare
    room.leavers = <Leavers*>(room.lived + patients.count)
    room.exits = <int32_t*>(room.leavers + slots)
    room.reach = room.exits + patients.count
    room.tops = room.reach + patients.count
    return room


cdef inline Py_ssize_t follow_up(Patients patients, double close, Room room) noexcept nogil:
    """Fills `reach` and `tops` for the calendar time `close`. Returns the patients entered."""
    cdef Strata strata = room.strata
    cdef Py_ssize_t j, s
    cdef int32_t slot
    cdef int32_t* latest = room.tops + strata.count
    for s in range(strata.count):
        room.tops[s], latest[s] = strata.starts[s], strata.starts[s + 1] - 1
    for j in range(patients.count):
        if patients.entry[j] > close:
            return j
        s = patients.stratum[j]
        slot = latest[s]
        while strata.grid[slot] > close - patients.entry[j]:
            slot -= 1
        room.reach[j] = latest[s] = slot
        room.tops[s] = max(room.tops[s], slot)
    return patients.count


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
        self.strata = Strata(len(firsts), &starts[0], &grid[0])
