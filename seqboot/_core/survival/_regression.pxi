# Cox's regression on covariates and the arm, with Efron's (1977) ties.
#
# An analysis first puts its patients in order of falling time within each stratum. Every risk set
# is then a leading run of its stratum, and each sum over one is read from a running sum.

cdef enum:
    MOST_COLUMNS = 32
    MOST_PASSES = 200

# Of a column's sum of squares: with less left, the columns before it determine it.
cdef double ALIASED = 1e-10
cdef double LEAST_INFORMATION = 1e-7  # on the arm, at a null of 0; one event gives about 0.25
cdef double LARGEST_LOG = 200         # of a patient's risk, so that no sum can overflow
# A fit is held once half of the log risks are beyond this. The covariates then all but give the
# order of the events, and the likelihood has no maximum.
cdef double HELD_LOG = 20


cdef inline double _dot(const double* x, const double* y, Py_ssize_t count) noexcept nogil:
    """In a fixed order that a compiler can put on vectors."""
    cdef double[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t i, j, whole = count >> 3
    for i in range(whole):
        for j in range(8):
            sums[j] += x[8 * i + j] * y[8 * i + j]
    for i in range(8 * whole, count):
        sums[0] += x[i] * y[i]
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]))


cdef struct Ordered:
    # The patients who were at risk of some event, and those events. Columns are `stride` apart.
    Py_ssize_t count, n_events, n_strata, width, stride
    int32_t* ends      # where each stratum ends
    int32_t* who       # each one's place in the roster
    int32_t* codes     # and their exit, as censored by the analysis
    int32_t* failed    # each event's patient
    int32_t* last      # the last patient in its risk set
    int32_t* untied    # the same without the events of that time; `count` if nobody is left
    double* share      # how far its sums lie from those of the first set to those of the second
    double* x          # the covariates, and then the arm
    double* totals     # each column's sum over the events
    # What one pass writes.
    double* risks
    double* running
    double* exposures
    double* near       # an event's weight on each of its two sets
    double* far
    double* means      # of each column in each event's risk set


cdef struct Pass:
    # The log partial likelihood at some coefficients, and its derivatives.
    double value
    bint held
    double[MOST_COLUMNS] score, squares
    double[MOST_COLUMNS][MOST_COLUMNS] information  # the lower triangle


cdef Tally _arrange(Room room, Ordered* ordered, int32_t* places) noexcept nogil:
    """Orders the patients by counting. `places` has room for two numbers for each slot."""
    cdef Tally tally = Tally(Score(0, 0), 0, 0)
    cdef Ordered o = ordered[0]
    cdef const Leavers* own
    cdef Py_ssize_t i, j, s, events = 0, start = 0
    cdef int32_t code, place = 0, n0, n1, d, first
    for s in range(o.n_strata):
        n0 = n1 = 0
        for i in range(room.tops[s], room.strata.starts[s], -1):
            own = room.leavers + i
            d = own.count[0][1] + own.count[1][1]
            places[2 * i] = place
            places[2 * i + 1] = place = place + own.count[0][0] + own.count[1][0]
            place += d
            n0 += own.count[0][0] + own.count[0][1]
            n1 += own.count[1][0] + own.count[1][1]
            if n0 != 0 and n1 != 0:
                tally.events += d
                tally.treated_events += own.count[1][1]
        o.ends[s] = place
    ordered.count = place
    for s in range(o.n_strata):  # those who reached no event time go after all the others
        own, places[2 * room.strata.starts[s]] = room.leavers + room.strata.starts[s], place
        place += own.count[0][0] + own.count[1][0]
    cdef int32_t* codes = o.codes
    for j in range(room.patients.count):
        code = censored(room.exits[j], room.reach[j])
        o.who[places[code]], codes[places[code]] = <int32_t>j, code
        places[code] += 1
    for s in range(o.n_strata):
        first = <int32_t>events
        for i in range(start, o.ends[s]):
            o.failed[events] = <int32_t>i
            events += codes[i] & 1
        for i in range(first, events):
            code = codes[o.failed[i]]
            o.last[i], place = places[code] - 1, places[code - 1]
            o.untied[i] = place - 1 if place > start else <int32_t>ordered.count
            o.share[i] = <double>(o.failed[i] - place) / (places[code] - place)
        start = o.ends[s]
    ordered.n_events = events
    return tally


cdef inline void _run(Ordered o, const double* x) noexcept nogil:
    """The running sums of the risks, times `x` unless that is NULL."""
    cdef Py_ssize_t i = 0, s
    cdef double total, first, second
    for s in range(o.n_strata):
        total = 0
        while i + 1 < o.ends[s]:  # by pairs, which halves the chain of additions
            first, second = o.risks[i], o.risks[i + 1]
            if x != NULL:
                first, second = first * x[i], second * x[i + 1]
            o.running[i] = total + first
            o.running[i + 1] = total = total + (first + second)
            i += 2
        if i < o.ends[s]:
            o.running[i] = total + (o.risks[i] if x == NULL else o.risks[i] * x[i])
            i += 1
    o.running[o.count] = 0


cdef void _weigh(Ordered o, const double* at, const double* risks, Pass* out) noexcept nogil:
    """The patients' risks and the likelihood. `risks` are those of the roster, if known."""
    cdef Py_ssize_t i, a, far_out = 0
    cdef double product = 1, total, slope
    cdef const double* x
    memset(o.risks, 0, o.count * sizeof(double))
    for a in range(o.width):
        x, slope = o.x + a * o.stride, at[a]
        for i in range(o.count if slope != 0 else 0):
            o.risks[i] += slope * x[i]
    out.value = 0
    for i in range(o.n_events):
        out.value += min(max(o.risks[o.failed[i]], -LARGEST_LOG), LARGEST_LOG)
    x, slope = o.x + (o.width - 1) * o.stride, at[o.width - 1]
    for i in range(o.count):
        far_out += fabs(o.risks[i] - slope * x[i]) > HELD_LOG
    out.held = 2 * far_out > o.count
    if risks == NULL:
        for i in range(o.count):
            o.risks[i] = exp(min(max(o.risks[i], -LARGEST_LOG), LARGEST_LOG))
    else:
        for i in range(o.count):
            o.risks[i] = risks[o.who[i]]
    _run(o, NULL)
    for i in range(o.n_events):
        total = (1 - o.share[i]) * o.running[o.last[i]] + o.share[i] * o.running[o.untied[i]]
        slope = 1 / total
        o.near[i], o.far[i] = (1 - o.share[i]) * slope, o.share[i] * slope
        product *= total
        if not 1e-100 < product < 1e100:
            out.value, product = out.value - log(product), 1
    out.value -= log(product)


cdef void _differentiate(Ordered o, Pass* out) noexcept nogil:
    """After `_weigh`. A second moment is summed over patients, each with their expected events."""
    cdef Py_ssize_t i, a, b, s
    cdef double total
    cdef const double* x
    cdef double* means
    memset(o.exposures, 0, (o.count + 1) * sizeof(double))
    for i in range(o.n_events):
        o.exposures[o.last[i]] += o.near[i]
        o.exposures[o.untied[i]] += o.far[i]
    for s in range(o.n_strata):
        total = 0
        for i in range(o.ends[s] - 1, (o.ends[s - 1] if s else 0) - 1, -1):
            total += o.exposures[i]
            o.exposures[i] = total * o.risks[i]
    for a in range(o.width):
        x, means = o.x + a * o.stride, o.means + a * o.stride
        _run(o, x)
        for i in range(o.n_events):
            means[i] = o.near[i] * o.running[o.last[i]] + o.far[i] * o.running[o.untied[i]]
        for i in range(o.count):
            o.running[i] = o.exposures[i] * x[i]
        out.score[a] = o.totals[a] - _dot(o.exposures, x, o.count)
        for b in range(a + 1):
            out.squares[a] = _dot(o.running, o.x + b * o.stride, o.count)
            out.information[a][b] = out.squares[a] - _dot(means, o.means + b * o.stride, o.n_events)


cdef double _solve(Pass* found, Py_ssize_t width, Py_ssize_t free, double* step) noexcept nogil:
    """Newton's step in the first `free` columns. Returns twice what it expects to gain.

    Each column's score and information become those that are left once the earlier are fitted. One
    that those determine has no information, and does not move.
    """
    cdef Py_ssize_t a, b, c
    cdef double pivot, ratio, gain = 0
    cdef bint sloped
    for a in range(width):
        pivot, step[a] = found.information[a][a], 0
        if not pivot > ALIASED * found.squares[a]:
            # A slope with no curvature is a step that went too far, and must be taken back.
            sloped = a < width - 1 and fabs(found.score[a]) > 10 * sqrt(ALIASED * found.squares[a])
            found.information[a][a] = pivot = ALIASED * found.squares[a] if sloped else 0
        for b in range(a + 1, width if pivot > 0 else 0):
            ratio = found.information[b][a] / pivot
            found.score[b] -= ratio * found.score[a]
            for c in range(a + 1, b + 1):
                found.information[b][c] -= ratio * found.information[c][a]
    for a in range(free - 1, -1, -1):
        if found.information[a][a] > 0:
            step[a] = found.score[a]
            for b in range(a + 1, free):
                step[a] -= found.information[b][a] * step[b]
            step[a] /= found.information[a][a]
            gain += found.score[a] ** 2 / found.information[a][a]
    return gain


cdef class AdjustedAnalysis(Analysis):
    """z is the score of the arm, with the `covariates[column, patient]` fitted under the null.

    They should be centred. Newton's method begins at `start`, and ends once a step would change
    the log risks at the events by a variance of `tolerance`. The score allows for that last step.

    The details have three numbers for each covariate: the coefficients under the null, those of the
    whole fit, and the information that each has of its own under the null. Then comes 1 if a fit
    was held, and 1 if the arm's coefficient is infinite though both arms have events.
    """

    cdef const double[:, ::1] columns
    cdef const double[::1] start, risks, ranges
    cdef double tolerance, least

    def __init__(
        self, Roster roster not None, double null, bint fits, covariates, start, double tolerance,
    ):
        cdef Py_ssize_t count = roster.patients.count, width = len(start) + 1
        if np.shape(covariates) != (width - 1, count) or width > MOST_COLUMNS:
            raise ValueError("There must be a value of each covariate for each patient.")
        super().__init__(roster, null, fits)
        # The arm with the greater risk is the 0, or rounding could swamp a small information.
        arm = roster.arm - float(null > 0)
        columns = np.ascontiguousarray(np.vstack([covariates, arm]))
        self.columns, self.ranges = columns, np.ptp(columns, axis=1)
        self.start = np.append(start, null)
        self.risks = np.exp(np.clip(np.asarray(self.start) @ columns, -LARGEST_LOG, LARGEST_LOG))
        self.tolerance, self.least = tolerance, LEAST_INFORMATION * exp(-fabs(null))
        self.n_details, self.cost = 3 * (width - 1) + 2, (2 + fits) * (10 + width * width)
        self.spare = self.n_details + width + (2 * width + 9) * (count + 1) + 2 * roster.n_slots

    cdef Ordered lay_out(self, Room room) noexcept nogil:
        cdef Ordered o
        o.n_strata, o.width = room.strata.count, self.columns.shape[0]
        o.stride = room.patients.count + 1
        o.totals = room.spare + self.n_details
        o.x = o.totals + o.width
        o.means = o.x + o.width * o.stride
        o.share = o.means + o.width * o.stride
        o.risks, o.running = o.share + o.stride, o.share + 2 * o.stride
        o.exposures, o.near = o.share + 3 * o.stride, o.share + 4 * o.stride
        o.far = o.share + 5 * o.stride
        o.who = <int32_t*>(o.share + 6 * o.stride)
        o.failed, o.last, o.untied = o.who + o.stride, o.who + 2 * o.stride, o.who + 3 * o.stride
        o.codes, o.ends = o.who + 4 * o.stride, o.who + 5 * o.stride
        return o

    cdef void gather(self, Ordered o) noexcept nogil:
        cdef Py_ssize_t a, i
        cdef const double* given
        cdef double* x
        cdef double total
        for a in range(o.width):
            given, x, total = &self.columns[a, 0], o.x + a * o.stride, 0
            for i in range(o.count):
                x[i] = given[o.who[i]]
            for i in range(o.n_events):
                total += x[o.failed[i]]
            o.totals[a] = total

    cdef void climb(self, Ordered o, Py_ssize_t free, double* at, Pass* found) noexcept nogil:
        """From a pass at `at` to the best of its first `free` entries. `found` ends solved."""
        cdef double[MOST_COLUMNS] step, tried
        cdef double gain, own, span, before, reach = 8  # of a change in any log hazard ratio
        cdef Py_ssize_t a, passes = 0, arm = o.width - 1
        while True:
            gain, span = _solve(found, o.width, free, step), 0
            own, before = found.information[arm][arm] / self.least, found.value
            if found.held or (
                gain <= self.tolerance * o.n_events * min(1.0, max(own, 1.0) * LEAST_INFORMATION)
                and (fabs(step[arm]) < 0.1 or own <= 1)
            ):
                break
            for a in range(free):
                span += fabs(step[a]) * self.ranges[a]
            reach = min(reach, span)
            while passes < MOST_PASSES:
                passes += 1
                for a in range(o.width):
                    tried[a] = at[a] + step[a] * (reach / span)
                _weigh(o, tried, NULL, found)
                if found.value >= before - 1e-12 * (o.n_events + fabs(before)):
                    break
                reach /= 4
            else:
                found.held = True
                return
            memcpy(at, tried, o.width * sizeof(double))
            _differentiate(o, found)
            reach = max(2 * reach, 8.0)
        for a in range(0 if found.held else free):
            at[a] += step[a]

    cdef void summarise(self, Room room, double* state) noexcept nogil:
        cdef Ordered o = self.lay_out(room)
        cdef Tally tally = _arrange(room, &o, o.ends + o.n_strata)
        cdef Py_ssize_t a, arm = o.width - 1
        cdef double* details = room.spare
        cdef double[MOST_COLUMNS] at
        cdef Pass found
        self.gather(o)
        memcpy(at, &self.start[0], o.width * sizeof(double))
        _weigh(o, at, &self.risks[0], &found)
        _differentiate(o, &found)
        self.climb(o, arm, at, &found)
        cdef Score score = Score(found.score[arm], found.information[arm][arm])
        if not score.information > self.least:
            score.information = 0
        for a in range(arm):
            details[a] = details[arm + a] = at[a]
            details[2 * arm + a] = found.information[a][a]
        details[3 * arm], details[3 * arm + 1] = found.held, 0
        if not (_test(tally, score, self.null, state) and self.fits):
            return
        at[arm] += min(max(score.value / score.information, -2.0), 2.0)
        _weigh(o, at, NULL, &found)
        _differentiate(o, &found)
        self.climb(o, o.width, at, &found)
        if found.information[arm][arm] > LEAST_INFORMATION:
            state[ESTIMATE], state[ERROR] = at[arm], 1 / sqrt(found.information[arm][arm])
            memcpy(details + arm, at, arm * sizeof(double))
            details[3 * arm] += found.held
        else:
            details[3 * arm + 1] = 1
