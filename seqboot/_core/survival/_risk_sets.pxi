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


cdef struct Score:
    double value
    double information


cdef struct Tally:
    # Over the event times at which both arms have someone at risk; the others say nothing.
    Score logrank
    Py_ssize_t events
    Py_ssize_t treated_events


cdef inline Tally _tally(const Leavers* leavers, Py_ssize_t size, Term* terms) noexcept nogil:
    """Also fills `terms`, unless that is NULL."""
    cdef Tally tally = Tally(Score(0, 0), 0, 0)
    cdef Py_ssize_t i
    cdef int32_t j, d, d0, d1, n0 = 0, n1 = 0
    cdef double n, weight
    for i in range(size, 0, -1):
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
    return tally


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


cdef void summarise(
    const Leavers* leavers, Py_ssize_t size, double null, bint fits, Term* terms, double* state,
) noexcept nogil:
    """`leavers[0]` holds those who left before the first of the `size` grid times. `terms` is room
    for one entry for each event. Without `fits`, the estimate is one Newton step from the null."""
    cdef Tally tally = _tally(leavers, size, terms if fits or null != 0 else NULL)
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


cdef inline void follow_up(
    const double* entry, Py_ssize_t patients, const double* grid, Py_ssize_t size, double close,
    int32_t* reach,
) noexcept nogil:
    """How many grid times each patient, in order of entry, could have reached by `close`."""
    cdef Py_ssize_t j
    for j in range(patients):
        while size and grid[size - 1] > close - entry[j]:
            size -= 1
        reach[j] = <int32_t>size


def summaries(
    const double[::1] entry not None, const double[::1] time not None,
    const unsigned char[::1] event not None, const signed char[::1] arm not None,
    const double[::1] closes not None, double null,
):
    """The state of a real trial at each of the calendar times `closes`. `entry` must be sorted."""
    if not entry.shape[0] == time.shape[0] == event.shape[0] == arm.shape[0] > 0:
        raise ValueError("Each column must have one value for every patient.")
    times = np.unique(np.asarray(time)[np.asarray(event).view(np.bool_)])
    cdef const double[::1] grid = np.append(times, INFINITY)
    cdef const Py_ssize_t[::1] reached = times.searchsorted(time, side="right")
    cdef const Py_ssize_t[::1] entered = np.searchsorted(entry, closes, side="right")
    cdef Py_ssize_t j, look, size = grid.shape[0] - 1
    cdef int32_t[::1] reach = np.empty(entry.shape[0], np.int32)
    cdef int32_t[:, ::1] counts = np.empty((size + 1, 4), np.int32)
    cdef double[:, ::1] terms = np.empty((entry.shape[0], 2))
    cdef Leavers* leavers = <Leavers*>&counts[0, 0]
    cdef double work = 0
    cdef bint seen
    result = np.empty((closes.shape[0], WIDTH))
    cdef double[:, ::1] states = result
    with nogil:
        for look in range(closes.shape[0]):
            follow_up(&entry[0], entered[look], &grid[0], size, closes[look], &reach[0])
            memset(leavers, 0, (size + 1) * sizeof(Leavers))
            for j in range(entered[look]):
                seen = event[j] and reached[j] <= reach[j]
                leavers[min(reached[j], reach[j])].count[arm[j] != 0][seen] += 1
            summarise(leavers, size, null, True, <Term*>&terms[0, 0], &states[look, 0])
            keep_look(&states[look, 0])
            spend(&work, 10.0 * entry.shape[0])
    return result
