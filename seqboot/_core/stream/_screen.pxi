# Counts rows to the next look, and clears the looks at which the rule surely goes on.

# Python finds the same values by other arithmetic. They agree to about 1e-15, and to this even
# where a variance is so small a part of its second moment that it barely counts as one.
cdef double MARGIN = 1e-4
cdef double ROUNDING = 4e-15  # of an estimate, as a share of the numbers that it is made from

cdef enum:
    ROWS_BETWEEN_POLLS = 1 << 16


@cython.final
cdef class Screen:
    """It holds no rows. Without both a `running` monitor and a `judge`, it doubts every look.

    `futile` is the least and the greatest z, at each look, of a stop that the judge does not know.
    `size` rows have come before, which is negative during a warm-up.
    """

    cdef readonly Running running
    cdef readonly Py_ssize_t size, reached  # the rows taken, and the looks among them
    cdef public bint wary                   # set it to have every look doubted
    cdef Judge judge
    cdef const int64_t[::1] looks
    cdef const double[::1] low, high
    cdef double[:, ::1] room
    cdef Py_ssize_t n_looks
    cdef bint has_futility

    def __init__(
        self, const int64_t[::1] looks not None, Running running=None, Judge judge=None,
        futile=None, Py_ssize_t size=0,
    ):
        self.size, self.reached = size, np.searchsorted(looks, size, side="right")
        self.looks, self.n_looks, self.running = looks, looks.shape[0], running
        self.judge = None if judge is None or judge.calls_python else judge
        self.room = np.zeros((1 if judge is None else 1 + judge.spare, SB_GROUP))
        self.has_futility = futile is not None
        if self.has_futility:
            self.low, self.high = futile
            if not self.low.shape[0] == self.high.shape[0] == self.n_looks:
                raise ValueError("There must be a range of futility for each look.")

    def feed(self, const double[:, ::1] rows not None, const signed char[::1] arm=None):
        """Take rows up to the first look in doubt, and say whether there was one."""
        return self.take(rows, arm, True)

    def skip(self, const double[:, ::1] rows not None, const signed char[::1] arm=None):
        """Take rows whose looks have been judged elsewhere."""
        self.take(rows, arm, False)

    def close(self):
        """After the stop, rows are only counted."""
        self.n_looks, self.running = self.reached, None

    cdef bint take(
        self, const double[:, ::1] rows, const signed char[::1] arm, bint judging
    ) except -1:
        cdef Py_ssize_t i
        cdef bint has_arms = arm is not None
        if has_arms and arm.shape[0] != rows.shape[0]:
            raise ValueError("Each row must have an arm.")
        for i in range(rows.shape[0]):
            if self.step(&rows[i, 0], rows.shape[1], arm[i] if has_arms else 0):
                if judging and not self.clears():
                    return True
            if i % ROWS_BETWEEN_POLLS == ROWS_BETWEEN_POLLS - 1:
                PyErr_CheckSignals()
        return False

    cdef bint step(self, const double* row, Py_ssize_t width, int arm) except -1:
        """Take one row, and say whether it completes a look."""
        if self.running is not None:
            if width != self.running.width or not 0 <= arm < self.running.n_arms:
                raise ValueError("The row does not suit the running monitor.")
            self.running.add(row, arm)
        self.size += 1
        if self.reached == self.n_looks or self.size < self.looks[self.reached]:
            return False
        self.reached += 1
        return True

    cdef bint clears(self) except -1:
        """Whether the rule goes on from the latest look, for all values near those seen there."""
        if self.running is None or self.judge is None or self.running.stale:
            return False
        if self.wary or self.reached == self.n_looks:
            return False
        cdef Py_ssize_t look = self.reached - 1
        cdef Reading seen, slack
        self.running.read(&seen)
        if not (isfinite(seen.z) and (self.judge.z_only or isfinite(seen.standard_error))):
            return self.running.flat and seen.z != seen.z
        cdef double rounding = ROUNDING * (self.running.magnitude + fabs(seen.estimate))
        slack.standard_error = MARGIN * seen.standard_error
        slack.estimate, slack.z = slack.standard_error + rounding, MARGIN * (1 + fabs(seen.z))
        if isfinite(slack.estimate):  # a ratio to no events has a z, but no estimate
            slack.z += rounding / seen.standard_error
        if self.has_futility and self.low[look] - slack.z <= seen.z <= self.high[look] + slack.z:
            return False
        return not self.stops_near(look, seen, slack)

    cdef bint stops_near(self, Py_ssize_t look, Reading seen, Reading slack) except -1:
        """Ask the judge about the values and the corners of a box round them, each as a path."""
        cdef double[SB_GROUP] estimate, error, z
        cdef signed char[SB_GROUP] verdict
        cdef Py_ssize_t i, count = 3 if self.judge.z_only else 9
        if not isfinite(slack.estimate):
            slack.estimate = 0
        for i in range(SB_GROUP):
            estimate[i], error[i], z[i] = seen.estimate, seen.standard_error, seen.z
        for i in range(count - 1):
            z[i] += slack.z if i & 1 else -slack.z
            error[i] += slack.standard_error if i & 2 else -slack.standard_error
            estimate[i] += slack.estimate if i & 4 else -slack.estimate
        self.judge.decide(
            look, Paths(count, 0, SB_GROUP, 0, NULL, NULL, NULL, NULL, NULL),
            Measures(&estimate[0], &error[0], &z[0], &self.room[0, 0], False), &verdict[0],
        )
        for i in range(count):
            if verdict[i]:
                return True
        return False
