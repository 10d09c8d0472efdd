# Simulated survival trials, as the walk advances them.
#
# The first step draws all of a path's patients, and keeps their fates in its notes.


cdef class Cohort:
    """When the analyses fall.

    Analysis k is at the calendar time `marks[k]`, and sees the first `drawn[k]` patients. One more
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
        if not (np.diff(marks) >= 0).all():
            raise ValueError("The analyses must be in order.")
        self.marks, self.drawn, self.n_looks, self.slack = marks, drawn, n_looks, slack

    cdef void dates(self, Room room, double* out) noexcept nogil:
        """Those of the analyses of the patients whose `exits` are in the room."""
        memcpy(out, &self.marks[0], self.marks.shape[0] * sizeof(double))


cdef double _ranked(double* values, Py_ssize_t count, Py_ssize_t rank) noexcept nogil:
    """The value that has `rank` others before it, by Hoare's selection, which puts them there."""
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

    cdef void dates(self, Room room, double* out) noexcept nogil:
        cdef Py_ssize_t j, count = 0, first = 0, stop = self.marks.shape[0]
        for j in range(room.patients.count):
            room.spare[count] = room.patients.entry[j] + room.strata.grid[room.exits[j] >> 1]
            count += room.exits[j] & 1
        for j in range(stop):
            out[j] = INFINITY
        while stop and self.marks[stop - 1] > count:
            stop -= 1
        while first < stop and self.marks[first] < 1:
            first += 1
        self._select(room.spare, 0, count, first, stop, out)

    cdef void _select(
        self, double* times, Py_ssize_t low, Py_ssize_t high, Py_ssize_t first, Py_ssize_t stop,
        double* out,
    ) noexcept nogil:
        """For these analyses, whose events are among `times[low:high]`."""
        if first == stop:
            return
        cdef Py_ssize_t middle = (first + stop) // 2, rank = <Py_ssize_t>self.marks[middle] - 1
        out[middle] = _ranked(times + low, high - low, rank - low)
        self._select(times, low, rank + 1, first, middle, out)
        self._select(times, rank, high, middle + 1, stop, out)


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
    cdef Py_ssize_t n_patients
    cdef bint late  # whether there is an overrun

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
        self.late, self.n_patients = cohort.marks.shape[0] > cohort.n_looks, np.max(cohort.drawn)
        self.overruns = other is not None or self.late or fates.n_scores > 0
        self.n_notes = cohort.marks.shape[0] + self.n_patients * (1 + 2 * fates.lives) // 2 + 1

    cdef Room room(self, Py_ssize_t spare) except * nogil:
        cdef Patients patients = self.fates.roster.patients
        patients.count = self.n_patients
        return new_room(patients, self.fates.roster.strata, spare)

    cdef double* lend(self, Paths paths, Py_ssize_t i, Room* room) noexcept nogil:
        """Gives the room one path's fates, and returns the dates of its analyses."""
        cdef double* dates = notes_of(paths, i)
        room.lived = dates + self.cohort.marks.shape[0]
        room.exits = <int32_t*>(room.lived + self.fates.lives * self.n_patients)
        room.strata = self.fates.strata(paths, i)
        return dates

    cdef int draw(self, Paths paths) except -1 nogil:
        cdef Room room = self.room(self.n_patients)
        cdef Py_ssize_t i
        cdef double* dates
        for i in range(paths.count):
            dates = self.lend(paths, i, &room)
            self.fates.draw(paths, i, room)
            self.cohort.dates(room, dates)
        free(room.spare)
        return 0

    cdef int analyse(
        self, Analysis analysis, Py_ssize_t number, bint ends, Paths paths,
    ) except -1 nogil:
        """Writes the summaries of any analysis; and the scores, if the paths see no more."""
        cdef double[SUMMARY] state
        cdef Py_ssize_t i, j, scores = self.width - self.fates.n_scores
        cdef Py_ssize_t first = self.first * (analysis is self.reported)
        cdef Room room = self.room(max(self.monitor.spare, self.reported.spare, self.fates.spare))
        cdef Patients patients = room.patients
        cdef double date, before = NAN
        cdef const double* grid
        patients.count = self.cohort.drawn[number]
        for i in range(paths.count):
            grid = room.strata.grid
            date = self.lend(paths, i, &room)[number] + self.cohort.slack
            if date != before or grid != room.strata.grid:
                room.patients.count, before = follow_up(patients, date, room), date
            count_leavers(room)
            if analysis is not None:
                analysis.summarise(room, state)
                for j in range(SUMMARY):
                    column(paths, first + j)[i] = state[j]
                for j in range(Z, SUMMARY if number < self.n_looks else Z):
                    column(paths, self.first + SUMMARY + j - Z)[i] = state[j]
            if ends and self.fates.n_scores:
                self.fates.score(room, column(paths, scores) + i, paths.stride)
        free(room.spare)
        return 0

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        cdef Py_ssize_t look = step % self.n_looks
        cdef bint last = look == self.n_looks - 1
        cdef bint late = last and self.late  # the ordering reads an overrun on no other paths
        if step == 0:
            self.draw(paths)
        if step < self.n_looks:
            return self.analyse(self.monitor, look, last and not (late or self.first), paths)
        if self.first:
            self.analyse(self.reported, look, not late, paths)
        elif self.fates.n_scores and not last:
            self.analyse(None, look, True, paths)
        if late:
            self.analyse(self.reported, self.n_looks, True, paths)
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        cdef Py_ssize_t number = min(step, self.cohort.drawn.shape[0] - 1)
        cdef double drawing = 4.0 * self.n_patients * (step == 0)
        return drawing + self.reported.cost * self.cohort.drawn[number] + self.fates.roster.n_slots
