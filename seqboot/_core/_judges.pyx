"""What the walk asks at each look: the monitored statistic, and the rule's verdict on it."""

from libc.math cimport NAN, sqrt

from seqboot._core._walk cimport Judge, Measures, Statistic, spread_of

import numpy as np


cdef object _copy(const double* values, Py_ssize_t count):
    """Python code gets copies, so that nothing it keeps can point into the walk's memory."""
    return np.array(<const double[:count]>values)


cdef class MeanStatistic(Statistic):
    """z for one arm's mean, or for the second arm's less the first's.

    An observation is `scale` times a number whose sum is column `total` of its arm's state, and
    whose sum of squares is column `squares`. The estimate is `origin` when the sums are zero.
    `counts[look, arm]` is the number of observations. `known[look]` is the standard error, or
    None if it is to be estimated with `ddof`.
    """

    cdef const double[:, ::1] counts
    cdef const double[::1] known
    cdef Py_ssize_t total, squares
    cdef double origin, scale, null, ddof
    cdef bint estimated

    def __init__(
        self, const double[:, ::1] counts not None, Py_ssize_t total, Py_ssize_t squares,
        double origin, double scale, double null, const double[::1] known, double ddof,
    ):
        self.counts, self.known, self.estimated = counts, known, known is None
        self.total, self.squares = total, squares
        self.origin, self.scale, self.null, self.ddof = origin, scale, null, ddof

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef Py_ssize_t i, arm, arms = self.counts.shape[1]
        cdef double n, weight, offset = self.origin - self.null
        cdef double origin = self.origin, scale = self.scale
        cdef const double* totals
        cdef const double* squares
        cdef double* change = out.z
        cdef double* error = out.standard_error
        for i in range(count):
            change[i] = error[i] = 0
        for arm in range(arms):
            n = self.counts[look, arm]
            totals = state + arm * (width // arms) + self.total
            weight = (scale if arm == arms - 1 else -scale) / n
            for i in range(count):
                change[i] += weight * totals[i * width]
            if self.estimated:
                squares = totals + (self.squares - self.total)
                weight = 1 / (n * n * (n - self.ddof))
                for i in range(count):
                    error[i] += weight * spread_of(n, totals[i * width], squares[i * width])
        if self.estimated:
            for i in range(count):
                error[i] = error[i] if error[i] > 0 else NAN
            for i in range(count):
                error[i] = scale * sqrt(error[i])
        else:
            weight = self.known[look]
            for i in range(count):
                error[i] = weight
        for i in range(count):
            out.estimate[i] = origin + change[i]
        for i in range(count):
            change[i] = (offset + change[i]) / error[i]
        return 0


cdef class StoredStatistic(Statistic):
    """For sources that keep the estimate, its standard error and z as their first three columns."""

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            out.estimate[i] = state[i * width]
            out.standard_error[i] = state[i * width + 1]
            out.z[i] = state[i * width + 2]
        return 0


cdef class CallbackStatistic(Statistic):
    """Calls `function(look, state)` for the estimate, standard error and z of all paths."""

    cdef object function

    def __init__(self, function):
        self.function = function

    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil:
        with gil:
            estimate, error, z = self.function(look, _copy(state, count * width).reshape(count, -1))
            np.asarray(<double[:count]>out.estimate)[:] = estimate
            np.asarray(<double[:count]>out.standard_error)[:] = error
            np.asarray(<double[:count]>out.z)[:] = z
        return 0


cdef class BoundaryJudge(Judge):
    """Stops where z reaches a tabulated bound."""

    cdef const double[::1] lower, upper

    def __init__(self, const double[::1] lower not None, const double[::1] upper not None):
        self.lower, self.upper = lower, upper

    cdef int decide(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ) except -1 nogil:
        cdef double lower = self.lower[look], upper = self.upper[look]
        cdef Py_ssize_t i
        for i in range(count):
            verdict[i] = 1 if seen.z[i] >= upper else -(seen.z[i] <= lower)
        return 0


cdef class PrecisionJudge(Judge):
    """Stops where the standard error has fallen to a target."""

    cdef double target

    def __init__(self, double target):
        self.target = target

    cdef int decide(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            verdict[i] = 2 * (seen.standard_error[i] <= self.target)
        return 0


cdef class CallbackJudge(Judge):
    """Calls `function(look, measures, state)` for the verdicts of all paths.

    `measures` has the estimate, standard error and z as rows.
    """

    cdef object function

    def __init__(self, function):
        self.function = function

    cdef int decide(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ) except -1 nogil:
        with gil:
            self._call(look, state, width, count, seen, verdict)
        return 0

    cdef _call(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ):
        cdef Py_ssize_t i
        copies = np.empty((3 + width, count))
        cdef double[:, ::1] view = copies
        cdef double* states = &view[3, 0]
        for i in range(count):
            view[0, i], view[1, i], view[2, i] = seen.estimate[i], seen.standard_error[i], seen.z[i]
        for i in range(count * width):
            states[i] = state[i]
        cdef const signed char[::1] answer = self.function(
            look, copies[:3], copies[3:].reshape(count, width)
        )
        if answer.shape[0] != count:
            raise ValueError(f"Got {answer.shape[0]} verdicts for {count} paths.")
        for i in range(count):
            verdict[i] = answer[i]
