# The p-value function that the crossings of all paths make, and its exact inversion.


cdef struct Steps:
    # The number of `paths` above the observed root, at theta = origin + scale * t. It goes up by
    # one at each of the sorted values of t in `rises`, and down by one at each in `falls`.
    const double* rises
    Py_ssize_t n_rises
    const double* falls
    Py_ssize_t n_falls
    Py_ssize_t paths
    double origin
    double scale


cdef Py_ssize_t _count_to(const double* ordered, Py_ssize_t high, double t) noexcept nogil:
    cdef Py_ssize_t middle, low = 0
    while low < high:
        middle = (low + high) >> 1
        if ordered[middle] <= t:
            low = middle + 1
        else:
            high = middle
    return low


cdef Py_ssize_t steps_above(const Steps* steps, double theta) noexcept nogil:
    cdef double t = (theta - steps.origin) / steps.scale
    return _count_to(steps.rises, steps.n_rises, t) - _count_to(steps.falls, steps.n_falls, t)


cdef double steps_limit(const Steps* steps, Py_ssize_t needed, int direction) noexcept nogil:
    """Coming in from the far end, where `needed` paths are first in the tail. Exact."""
    cdef Py_ssize_t entered = needed, left = 0
    cdef double t
    if needed <= 0:
        return direction * INFINITY
    while entered <= steps.n_rises:
        t = steps.rises[entered - 1 if direction < 0 else steps.n_rises - entered]
        while left < steps.n_falls and (
            direction * (steps.falls[left if direction < 0 else steps.n_falls - 1 - left] - t) >= 0
        ):
            left += 1
        if entered - left >= needed:
            return steps.origin + steps.scale * t
        entered = needed + left
    return -direction * INFINITY


cdef double steps_median(const Steps* steps) noexcept nogil:
    cdef Py_ssize_t half = (steps.paths + 1) // 2
    return (steps_limit(steps, half, -1) + steps_limit(steps, half, 1)) / 2


cdef class StepFunction:
    """`Steps`, for Python."""

    cdef Steps steps
    cdef tuple arguments  # owns the arrays

    def __init__(self, rises, falls, Py_ssize_t paths, double origin, double scale):
        cdef const double[::1] up = rises, down = falls
        self.arguments = rises, falls, paths, origin, scale
        cdef const double* first_rise = &up[0] if up.shape[0] else NULL
        cdef const double* first_fall = &down[0] if down.shape[0] else NULL
        self.steps = Steps(first_rise, up.shape[0], first_fall, down.shape[0], paths, origin, scale)

    def above(self, double theta):
        return steps_above(&self.steps, theta)

    def upper(self, const double[:] thetas not None):
        """The upper tail at each theta."""
        result = np.empty(thetas.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        for i in range(thetas.shape[0]):
            out[i] = tail_chance(steps_above(&self.steps, thetas[i]), self.steps.paths)
        return result

    def limit(self, Py_ssize_t needed, int direction):
        return steps_limit(&self.steps, needed, direction)

    def median(self):
        return steps_median(&self.steps)

    def __reduce__(self):
        return StepFunction, self.arguments
