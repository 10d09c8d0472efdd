# Simulated survival trials, as the walk advances them.
#
# A path does not store its patients: each look draws them again from the start of its stream.


cdef class Cohort:
    """When the analyses fall.

    Analysis k is at the calendar time `marks[k]`, and draws the first `drawn[k]` patients. One more
    analysis than `n_looks` is an overrun after the last look.
    """

    cdef const double[::1] marks
    cdef const int64_t[::1] drawn
    cdef Py_ssize_t n_looks
    cdef double slack  # what is this soon after an analysis belongs to it

    def __init__(
        self, const double[::1] marks not None, const int64_t[::1] drawn not None,
        Py_ssize_t n_looks, double slack,
    ):
        if not (drawn.shape[0] == marks.shape[0] and 0 < n_looks <= marks.shape[0] <= n_looks + 1):
            raise ValueError("The looks and the analyses do not match.")
        self.marks, self.drawn, self.n_looks, self.slack = marks, drawn, n_looks, slack

    cdef double date(self, Py_ssize_t analysis, Room room) noexcept nogil:
        """That of an analysis of the patients whose `exits` are in the room."""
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

    cdef double date(self, Py_ssize_t analysis, Room room) noexcept nogil:
        cdef Py_ssize_t j, count = 0, wanted = <Py_ssize_t>self.marks[analysis]
        for j in range(self.drawn[analysis]):
            room.spare[count] = room.patients.entry[j] + room.strata.grid[room.exits[j] >> 1]
            count += room.exits[j] & 1
        return _ranked(room.spare, count, wanted - 1) if 0 < wanted <= count else INFINITY


cdef class SurvivalSource(Source):
    """Trials that a rule watches through one analysis, and that may report another.

    The state has the monitor's summary; then that of any `other` analysis; then `Z` to `OPEN_SIDE`
    of the later of those as they were at the stop, which an overrun leaves alone; and then the
    scores.
    """

    cdef Cohort cohort
    cdef Fates fates
    cdef Analysis monitor, reported
    cdef Py_ssize_t first  # the column at which the reported summary starts

    def __init__(
        self, Cohort cohort not None, Fates fates not None, Analysis monitor not None,
        Analysis other=None,
    ):
        self.cohort, self.fates = cohort, fates
        self.monitor, self.reported = monitor, other or monitor
        if not (
            fates.roster is monitor.roster is self.reported.roster
            and np.max(cohort.drawn) <= fates.roster.patients.count
        ):
            raise ValueError("The patients and the analyses do not match.")
        self.first, self.n_looks = 0 if other is None else SUMMARY, cohort.n_looks
        self.width = self.first + 2 * SUMMARY - Z + fates.n_scores
        self.overruns = other is not None or cohort.marks.shape[0] > cohort.n_looks

    cdef int analyse(
        self, Analysis analysis, Py_ssize_t number, Py_ssize_t first, Paths paths,
    ) except -1 nogil:
        """Writes the summaries of this analysis from the column `first` on, and the scores."""
        cdef double[SUMMARY] state
        cdef Py_ssize_t i, j, scores = self.width - self.fates.n_scores
        cdef Patients patients = analysis.roster.patients
        patients.count = self.cohort.drawn[number]
        cdef Room room = new_room(
            patients, analysis.roster.strata, max(analysis.spare, self.fates.spare)
        )
        cdef double date, before = NAN
        cdef const double* grid
        for i in range(paths.count):
            grid = room.strata.grid
            self.fates.draw(paths, i, patients.count, &room)
            date = self.cohort.date(number, room) + self.cohort.slack
            if date != before or grid != room.strata.grid:
                room.patients.count, before = follow_up(patients, date, room), date
            count_leavers(room)
            analysis.summarise(room, state)
            for j in range(SUMMARY):
                column(paths, first + j)[i] = state[j]
            for j in range(Z, SUMMARY if number < self.n_looks else Z):
                column(paths, self.first + SUMMARY + j - Z)[i] = state[j]
            self.fates.score(room, column(paths, scores) + i, paths.stride)
        free(room.spare)
        return 0

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        if step < self.n_looks:
            return self.analyse(self.monitor, step, 0, paths)
        if self.first:
            self.analyse(self.reported, step - self.n_looks, self.first, paths)
        # The ordering reads an overrun only on paths that reach the last look.
        if step == 2 * self.n_looks - 1 and self.cohort.marks.shape[0] > self.n_looks:
            self.analyse(self.reported, self.n_looks, self.first, paths)
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        cdef Py_ssize_t number = min(step, self.cohort.drawn.shape[0] - 1)
        return self.reported.cost * self.cohort.drawn[number] + self.fates.roster.n_slots
