# The logrank statistic and Cox's fit, the same for real and for resampled trials.

cdef enum:
    # The columns of a trial's state. The first three are those that StoredStatistic reads.
    ESTIMATE = 0
    ERROR = 1
    Z = 2
    INFORMATION = 3  # the variance of the score at the null
    OPEN_SIDE = 4    # -1 or 1 if the partial likelihood keeps rising in that direction
    STOP_Z = 5       # Z to OPEN_SIDE at the latest look, which an overrun leaves alone
    STOP_INFORMATION = 6
    STOP_SIDE = 7
    WIDTH = 8

COLUMNS = ESTIMATE, ERROR, Z, INFORMATION, OPEN_SIDE, STOP_Z, STOP_INFORMATION, STOP_SIDE


cdef struct Leavers:
    # Those whose time is at or after one grid time and before the next: [arm][had an event].
    int32_t count[2][2]


cdef struct Term:
    # One event's risk set in Efron's (1977) partial likelihood: the size of each arm.
    double control
    double treated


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
    # Scratch space for one analysis.
    Term* terms      # one for each patient
    Leavers* leavers  # one for each slot
    int32_t* reach   # the last slot that each patient could have reached
    int32_t* tops    # the same for each stratum, and then as much again to spare


cdef struct Score:
    double value
    double information


cdef struct Tally:
    # Over the event times at which both arms have someone at risk; the others say nothing.
    Score logrank
    Py_ssize_t events
    Py_ssize_t treated_events


cdef inline void _tally(
    const Leavers* leavers, Py_ssize_t first, Py_ssize_t last, Term* terms, Tally* total,
) noexcept nogil:
    """Adds one stratum, whose slots these are. Also fills `terms`, unless that is NULL."""
    cdef Tally tally = total[0]
    cdef Py_ssize_t i
    cdef int32_t j, d, d0, d1, n0 = 0, n1 = 0
    cdef double n, weight
    for i in range(last, first, -1):
        d0, d1 = leavers[i].count[0][1], leavers[i].count[1][1]
        n0 += leavers[i].count[0][0] + d0
        n1 += leavers[i].count[1][0] + d1
        if n0 == 0 or n1 == 0:
            continue
        # No test for d == 0, which adds nothing and would be mispredicted half the time.
        d, n = d0 + d1, n0 + n1
        weight = 1 / (n * n * (n - 1))
        tally.logrank.value += (<double>d1 * n0 - <double>d0 * n1) * (n * (n - 1) * weight)
        tally.logrank.information += d * (n - d) * n0 * n1 * weight
        if terms != NULL:
            for j in range(d):
                terms[tally.events + j] = Term(n0 - <double>j * d0 / d, n1 - <double>j * d1 / d)
        tally.events += d
        tally.treated_events += d1
    total[0] = tally


cdef inline Score _score(const Term* terms, Tally tally, double beta) noexcept nogil:
    """The slope and the curvature of Efron's log partial likelihood."""
    cdef Score score = Score(tally.treated_events, 0)
    cdef double share, ratio = exp(-beta)
    cdef Py_ssize_t i
    for i in range(tally.events):
        share = terms[i].treated / (terms[i].treated + ratio * terms[i].control)
        score.value -= share
        score.information += share * (1 - share)
    return score


cdef void _fit(const Term* terms, Tally tally, double* state) noexcept nogil:
    """Newton's method, kept within a bracket. Both arms must have an event.

    The score falls with beta, and with counts below 2**31 its zero lies within 64 of 0.
    """
    cdef double low = -64, high = 64, step = INFINITY
    cdef double beta = log(<double>tally.treated_events / (tally.events - tally.treated_events))
    cdef Score score = Score(NAN, NAN)
    for _ in range(200):
        score = _score(terms, tally, beta)
        step = score.value / score.information
        if fabs(step) < 1e-9:
            state[ESTIMATE], state[ERROR] = beta + step, 1 / sqrt(score.information)
            return
        if score.value > 0:
            low = beta
        else:
            high = beta
        beta += min(max(step, -2.0), 2.0)
        if not low < beta < high:
            beta = (low + high) / 2
    state[ESTIMATE] = state[ERROR] = NAN


cdef void summarise(Strata strata, Room room, double null, bint fits, double* state) noexcept nogil:
    """Without `fits`, the estimate is one Newton step from the null."""
    cdef Tally tally = Tally(Score(0, 0), 0, 0)
    cdef Term* terms = room.terms if fits or null != 0 else NULL
    cdef Py_ssize_t s
    for s in range(strata.count):
        _tally(room.leavers, strata.starts[s], room.tops[s], terms, &tally)
    cdef Score score = tally.logrank if null == 0 else _score(terms, tally, null)
    state[INFORMATION] = score.information
    state[OPEN_SIDE] = (tally.treated_events == tally.events) - (tally.treated_events == 0)
    state[ERROR] = 1 / sqrt(score.information) if score.information > 0 else NAN
    state[Z] = score.value * state[ERROR]
    state[ESTIMATE] = null + state[Z] * state[ERROR]
    if fits and score.information > 0 and state[OPEN_SIDE] == 0:
        _fit(terms, tally, state)


cdef inline void keep_look(double* state) noexcept nogil:
    state[STOP_Z], state[STOP_INFORMATION] = state[Z], state[INFORMATION]
    state[STOP_SIDE] = state[OPEN_SIDE]


cdef Room new_room(Patients patients, Strata strata) except * nogil:
    """Free its `terms` afterwards."""
    cdef Room room
    cdef Py_ssize_t slots = strata.starts[strata.count]
    room.terms = <Term*>malloc(
        patients.count * sizeof(Term) + slots * sizeof(Leavers)
        + (patients.count + 2 * strata.count) * sizeof(int32_t)
    )
    if room.terms == NULL:
        raise MemoryError
    room.leavers = <Leavers*>(room.terms + patients.count)
    room.reach = <int32_t*>(room.leavers + slots)
    room.tops = room.reach + patients.count
    return room


cdef inline Py_ssize_t follow_up(
    Patients patients, Strata strata, double close, Room room,
) noexcept nogil:
    """Fills `reach` and `tops` for the calendar time `close`. Returns the patients entered."""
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


cdef inline void count_leavers(
    const signed char* arm, Py_ssize_t entered, const int32_t* exits, Strata strata, Room room,
) noexcept nogil:
    """`exits` is twice the slot where each would leave an endless study, plus 1 for an event."""
    cdef Py_ssize_t j
    cdef int32_t code
    cdef int32_t* counts = <int32_t*>room.leavers
    memset(counts, 0, strata.starts[strata.count] * sizeof(Leavers))
    for j in range(entered):
        code = censored(exits[j], room.reach[j])
        counts[4 * (code >> 1) + 2 * arm[j] + (code & 1)] += 1


cdef class Roster:
    """The patients in order of entry, and their strata's slots."""

    cdef Patients patients
    cdef Strata strata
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
        self.arrays = entry, arm, stratum, starts, grid
        self.patients = Patients(entry.shape[0], &entry[0], &arm[0], &stratum[0])
        self.strata = Strata(len(firsts), &starts[0], &grid[0])

    def summaries(
        self, const int32_t[::1] exits not None, const double[::1] closes not None, double null,
    ):
        """The state of a real trial at each of the calendar times `closes`."""
        if not (exits.shape[0] == self.patients.count and np.min(exits) >= 0):
            raise ValueError("There must be an exit for every patient.")
        result = np.empty((closes.shape[0], WIDTH))
        cdef double[:, ::1] states = result
        cdef Py_ssize_t look, entered
        cdef double work = 0
        cdef Room room = new_room(self.patients, self.strata)
        try:
            with nogil:
                for look in range(closes.shape[0]):
                    entered = follow_up(self.patients, self.strata, closes[look], room)
                    count_leavers(self.patients.arm, entered, &exits[0], self.strata, room)
                    summarise(self.strata, room, null, True, &states[look, 0])
                    keep_look(&states[look, 0])
                    spend(&work, 10.0 * self.patients.count)
        finally:
            free(room.terms)
        return result
