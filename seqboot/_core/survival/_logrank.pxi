# The logrank statistic and Cox's fit of the arm alone.

cdef enum:
    # The summary of an analysis. The first three are those that StoredStatistic reads.
    ESTIMATE = 0
    ERROR = 1
    Z = 2
    INFORMATION = 3  # the variance of the score at the null
    OPEN_SIDE = 4    # -1 or 1 if every event that tells the arms apart is in one of them
    SUMMARY = 5

COLUMNS = ESTIMATE, ERROR, Z, INFORMATION, OPEN_SIDE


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


cdef inline void _tally(
    const Leavers* leavers, Py_ssize_t first, Py_ssize_t last, Term* terms, Tally* total,
) noexcept nogil:
    """Adds one stratum, whose slots these are. Also fills `terms`, unless that is NULL."""
    cdef Tally tally = total[0]
    cdef Py_ssize_t i
    cdef int64_t j, d, d0, d1, n, n0 = 0, n1 = 0
    cdef double pairs, weight
    for i in range(last, first, -1):
        d0, d1 = leavers[i].count[0][1], leavers[i].count[1][1]
        n0 += leavers[i].count[0][0] + d0
        n1 += leavers[i].count[1][0] + d1
        if n0 == 0 or n1 == 0:
            continue
        # No test for d == 0, which adds nothing and would be mispredicted half the time.
        d, n = d0 + d1, n0 + n1
        pairs = n * (n - 1)
        weight = 1 / (pairs * n)
        tally.logrank.value += (d1 * n0 - d0 * n1) * (pairs * weight)
        tally.logrank.information += <double>(d * (n - d)) * (n0 * n1) * weight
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


cdef inline bint _test(Tally tally, Score score, double null, double* state) noexcept nogil:
    """A summary whose estimate is one Newton step from the null. True if a fit can follow."""
    state[INFORMATION] = score.information
    state[OPEN_SIDE] = (tally.treated_events == tally.events) - (tally.treated_events == 0)
    state[ERROR] = 1 / sqrt(score.information) if score.information > 0 else NAN
    state[Z] = score.value * state[ERROR]
    state[ESTIMATE] = null + state[Z] * state[ERROR]
    return score.information > 0 and state[OPEN_SIDE] == 0


cdef class Analysis:
    """Tests the `null`, and if it `fits` finds Cox's estimate too. This base has no covariates."""

    cdef Roster roster
    cdef double null
    cdef bint fits
    cdef Py_ssize_t spare      # how much of the room's it needs
    cdef Py_ssize_t n_details  # of those numbers, how many describe the fit afterwards
    cdef double cost           # for each patient, as `Source.cost`

    def __init__(self, Roster roster not None, double null, bint fits):
        self.roster, self.null, self.fits = roster, null, fits
        self.spare, self.cost = 2 * roster.patients.count, 10 if fits else 4

    cdef void summarise(self, Room room, double* state) noexcept nogil:
        cdef Tally tally = Tally(Score(0, 0), 0, 0)
        cdef Term* terms = <Term*>room.spare if self.fits or self.null != 0 else NULL
        cdef Py_ssize_t s
        for s in range(room.strata.count):
            _tally(room.leavers, room.strata.starts[s], room.tops[s], terms, &tally)
        cdef Score score = tally.logrank if self.null == 0 else _score(terms, tally, self.null)
        if _test(tally, score, self.null, state) and self.fits:
            _fit(terms, tally, state)

    def summaries(self, const int32_t[::1] exits not None, const double[::1] closes not None):
        """Those of a real trial at the calendar times `closes`, each with any details after it."""
        cdef Patients patients = self.roster.patients
        if not (exits.shape[0] == patients.count and np.min(exits) >= 0):
            raise ValueError("There must be an exit for every patient.")
        result = np.empty((closes.shape[0], SUMMARY + self.n_details))
        cdef double[:, ::1] states = result
        cdef Py_ssize_t look
        cdef double work = 0
        cdef Room room = new_room(patients, self.roster.strata, self.spare)
        room.exits = <int32_t*>&exits[0]
        try:
            with nogil:
                for look in range(closes.shape[0]):
                    room.patients.count = follow_up(patients, closes[look], room)
                    count_leavers(room)
                    self.summarise(room, &states[look, 0])
                    memcpy(&states[look, 0] + SUMMARY, room.spare, self.n_details * sizeof(double))
                    spend(&work, self.cost * patients.count)
        finally:
            free(room.spare)
        return result
