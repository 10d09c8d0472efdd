# A rule's verdict on each path at a look.


cdef class _Lent:
    """Calling it copies the walk's states, for as long as the look lasts."""

    cdef Paths paths

    def __call__(self):
        if self.paths.state == NULL:
            raise RuntimeError("look.mean can be read only while stops is running.")
        return copy_states(self.paths)


cdef class BoundaryJudge(SteadyJudge):
    """Stops where z reaches a tabulated bound."""

    cdef const double[::1] lower, upper

    def __init__(self, const double[::1] lower not None, const double[::1] upper not None):
        self.lower, self.upper, self.z_only = lower, upper, True

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        kernels.compare(seen.z, self.lower[look], self.upper[look], paths.count, verdict)
        return 0

    cdef int decide_within(
        self, Py_ssize_t first, Py_ssize_t last, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        cdef double lower = self.lower[last], upper = self.upper[last]
        cdef Py_ssize_t look
        for look in range(first, last):
            lower, upper = max(lower, self.lower[look]), min(upper, self.upper[look])
        kernels.compare(seen.z, lower, upper, paths.count, verdict)
        return 0


cdef class PrecisionJudge(SteadyJudge):
    """Stops where the standard error has fallen to a target, or to that share of the estimate."""

    cdef double target
    cdef bint relative

    def __init__(self, double target, bint relative=False):
        self.target, self.relative = target, relative

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        cdef Py_ssize_t i
        cdef double limit
        if self.relative:
            for i in range(paths.count):
                limit = self.target * fabs(seen.estimate[i])
                verdict[i] = 2 * (seen.standard_error[i] <= limit < INFINITY)
        else:
            for i in range(paths.count):
                verdict[i] = 2 * (seen.standard_error[i] <= self.target)
        return 0


cdef class WaldJudge(SteadyJudge):
    """Wald's test with each path's own standard deviation s.

    The bounds on z * sqrt(n) have the slope effect / (2 s), and intercepts `lower` * s and
    `upper` * s, moved in by the `overshoot`.
    """

    cdef const double[::1] sizes
    cdef double effect, lower, upper, overshoot

    def __init__(self, const double[::1] sizes not None, effect, lower, upper, overshoot):
        self.sizes, self.effect, self.overshoot = sizes, effect, overshoot
        self.lower, self.upper = lower, upper

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        cdef double root = sqrt(self.sizes[look]), drift = self.effect * self.sizes[look] / 2
        cdef double lower = -self.lower, upper = self.upper, overshoot = self.overshoot
        cdef double sd, total, reach
        cdef const double* errors = seen.standard_error
        cdef double* z = seen.z
        cdef Py_ssize_t i
        for i in range(paths.count):  # each z becomes its verdict
            sd = errors[i] * root
            total = z[i] * root * sd - drift
            reach = sd * max((upper if total > 0 else lower) * sd - overshoot, 1e-9)
            z[i] = (1.0 if total >= reach else 0.0) - (1.0 if total <= -reach else 0.0)
        kernels.compare(z, -1, 1, paths.count, verdict)
        return 0


cdef class PosteriorJudge(SteadyJudge):
    """A normal posterior from each path's own standard error; the arguments are a `Belief`."""

    cdef double lead, loss, mean, sd, least_loss

    def __init__(self, double lead, double loss, double mean, double sd):
        self.lead, self.loss, self.mean, self.sd = lead, loss, mean, sd
        self.least_loss = _normal_loss(lead) if isfinite(lead) else 0.0

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        cdef double ratio, gain = 1, lead, sd
        cdef Py_ssize_t i
        cdef bint stops
        for i in range(paths.count):
            lead, sd = seen.z[i], seen.standard_error[i]
            if self.sd < INFINITY:
                ratio = sd / self.sd
                gain = sqrt(1 + ratio * ratio)
                lead, sd = (lead + ratio * (self.mean / self.sd)) / gain, sd / gain
            stops = fabs(lead) >= self.lead
            if not stops and 0 <= sd * self.least_loss < self.loss:
                stops = sd * _normal_loss(fabs(lead)) <= self.loss
            verdict[i] = stops * (1 if lead >= 0 else -1)
        return 0


cdef inline double _normal_loss(double x) noexcept nogil:
    """The mean of max(Z - x, 0), for a standard normal Z."""
    return exp(-x * x / 2) / sqrt(2 * M_PI) - x * erfc(x / sqrt(2)) / 2


cdef class SkippingJudge(Judge):
    """Another judge, for paths whose steps lead to only these of its `looks`."""

    cdef Judge inner
    cdef const int64_t[::1] looks

    def __init__(self, Judge inner not None, const int64_t[::1] looks not None):
        self.inner, self.looks, self.spare = inner, looks, inner.spare
        self.calls_python, self.z_only = inner.calls_python, inner.z_only

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        return self.inner.decide(self.looks[look], paths, seen, verdict)


cdef class CallbackJudge(Judge):
    """Calls `function(look, measures, state)` for the verdicts of all paths.

    `measures` has the estimate, standard error and z as rows, and `state()` gives the states.
    """

    cdef object function

    def __init__(self, function):
        self.function, self.calls_python = function, True

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        with gil:
            self._call(look, paths, seen, verdict)
        return 0

    cdef _call(self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict):
        # The states are copied only if the rule asks for them.
        cdef _Lent lent = _Lent()
        cdef Py_ssize_t count = paths.count
        lent.paths = paths
        copies = np.empty((3, count))
        cdef double[:, ::1] view = copies
        memcpy(&view[0, 0], seen.estimate, count * sizeof(double))
        memcpy(&view[1, 0], seen.standard_error, count * sizeof(double))
        memcpy(&view[2, 0], seen.z, count * sizeof(double))
        cdef const signed char[::1] answer
        try:
            answer = self.function(look, copies, lent)
        finally:
            lent.paths.state = NULL
        if answer.shape[0] != count:
            raise ValueError(f"Got {answer.shape[0]} verdicts for {count} paths.")
        memcpy(verdict, &answer[0], count)


cdef class RulePointer:
    """The function and the data in a capsule. `owner` keeps both alive."""

    def __init__(self, capsule, owner):
        self.function = <seqboot_rule>PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.data, self.owner = PyCapsule_GetContext(capsule), owner

    def __call__(
        self, double n, const double[:] estimate, const double[:] error, const double[:] z
    ):
        """The rule's answer for each path."""
        if not estimate.shape[0] == error.shape[0] == z.shape[0]:
            raise ValueError("Each path needs an estimate, a standard error and z.")
        result = np.empty(z.shape[0], np.bool_)
        cdef unsigned char[::1] answers = result.view(np.uint8)
        cdef Py_ssize_t i
        for i in range(z.shape[0]):
            answers[i] = self.stops(n, estimate[i], error[i], z[i])
        return result


cdef class PointerJudge(Judge):
    """Calls a compiled rule for each path."""

    cdef RulePointer rule
    cdef const double[::1] sizes

    def __init__(self, RulePointer rule not None, const double[::1] sizes not None):
        self.rule, self.sizes = rule, sizes

    cdef int decide(
        self, Py_ssize_t look, Paths paths, Measures seen, signed char* verdict
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(paths.count):
            verdict[i] = 2 * self.rule.stops(
                self.sizes[look], seen.estimate[i], seen.standard_error[i], seen.z[i]
            )
        return 0
