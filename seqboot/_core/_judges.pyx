"""What the walk asks at each look: the monitored statistic, and the rule's verdict on it."""

from libc.math cimport NAN, sqrt
from libc.string cimport memcpy

from seqboot._core._walk cimport Judge, Measures, Statistic, spread_of

import numpy as np


cdef object _copy(const double* values, Py_ssize_t count):
    """Python code gets copies, so that nothing it keeps can point into the walk's memory."""
    result = np.empty(count)
    cdef double[::1] view = result
    memcpy(&view[0], values, count * sizeof(double))
    return result


cdef class _Lent:
    """Calling it copies the walk's states, for as long as the look lasts."""

    cdef const double* state
    cdef Py_ssize_t count, width

    def __call__(self):
        if self.state == NULL:
            raise RuntimeError("look.mean can be read only while stops is running.")
        return _copy(self.state, self.count * self.width).reshape(self.count, self.width)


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
        cdef Py_ssize_t i, last = self.counts.shape[1] - 1, gap = self.squares - self.total
        cdef double n = self.counts[look, last], other_n = self.counts[look, 0]
        cdef double weight = 1 / (n * n * (n - self.ddof))
        cdef double other_weight = 1 / (other_n * other_n * (other_n - self.ddof))
        cdef double origin = self.origin, offset = self.origin - self.null, scale = self.scale
        cdef double unit = scale / n, other_unit = scale / other_n
        cdef const double* others = state + self.total
        cdef const double* sums = others + last * (width // 2)
        cdef double* estimate = out.estimate
        cdef double* error = out.standard_error
        cdef double* z = out.z
        cdef double known, inverse
        # Short loops with no branches, which compilers turn into vector code.
        for i in range(count):
            z[i] = unit * sums[i * width]
        for i in range(count * last):
            z[i] -= other_unit * others[i * width]
        if not self.estimated:
            known = self.known[look]
            inverse = 1 / known
            for i in range(count):
                estimate[i], error[i], z[i] = origin + z[i], known, (offset + z[i]) * inverse
            return 0
        for i in range(count):
            error[i] = weight * spread_of(n, sums[i * width], sums[i * width + gap])
        for i in range(count * last):
            error[i] += other_weight * spread_of(
                other_n, others[i * width], others[i * width + gap]
            )
        for i in range(count):
            error[i] = scale * sqrt(error[i])
            estimate[i], z[i] = origin + z[i], (offset + z[i]) / error[i]
        for i in range(count):
            if error[i] == 0:
                error[i] = z[i] = NAN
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

    `measures` has the estimate, standard error and z as rows, and `state()` gives the states.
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
        # The states are copied only if the rule asks for them.
        cdef _Lent lent = _Lent()
        lent.state, lent.count, lent.width = state, count, width
        copies = np.empty((3, count))
        cdef double[:, ::1] view = copies
        memcpy(&view[0, 0], seen.estimate, count * sizeof(double))
        memcpy(&view[1, 0], seen.standard_error, count * sizeof(double))
        memcpy(&view[2, 0], seen.z, count * sizeof(double))
        cdef const signed char[::1] answer
        try:
            answer = self.function(look, copies, lent)
        finally:
            lent.state = NULL
        if answer.shape[0] != count:
            raise ValueError(f"Got {answer.shape[0]} verdicts for {count} paths.")
        memcpy(verdict, &answer[0], count)
