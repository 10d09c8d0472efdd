# Several treatments against one control: the twin of `leaders`.

cdef double _CROSSED = 2.0 ** 100
#: What the size of z counts for at an efficacy bound. A power of two keeps every tie as it is.
CROSSED = _CROSSED
cdef double _TIED = 1e-9
#: A z that leads by less than this share of its size does so only by rounding.
TIED = _TIED


cdef class LeaderStatistic(Statistic):
    """The z of the comparison that leads, and nothing else; the arguments are an `Efficacy`.

    It writes which one that is in the last column of the state, where it outlasts an overrun.
    """

    cdef _Held comparisons
    cdef double side
    cdef const double[::1] lower, upper

    def __init__(
        self, comparisons, int side, const double[::1] lower not None,
        const double[::1] upper not None,
    ):
        cdef Statistic one
        self.comparisons = _Held(comparisons, Statistic)
        self.side, self.lower, self.upper, self.writes = side, lower, upper, True
        for one in self.comparisons.owned:
            self.spare = max(self.spare, 3 + one.spare)
            self.calls_python |= one.calls_python

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef double* z = out.spare
        cdef double* best = z + paths.stride
        cdef double* gaps = best + paths.stride  # NaN once some comparison has had no z
        cdef double* leader = column(paths, paths.width - 1)
        cdef Measures own = Measures(out.estimate, out.standard_error, z, gaps + paths.stride, True)
        cdef double merit, lower = self.lower[look], upper = self.upper[look], side = self.side
        cdef Py_ssize_t i, arm
        cdef bint ahead
        for i in range(paths.count):
            best[i], gaps[i], leader[i], out.z[i] = -INFINITY, 0, 0, NAN
        for arm in range(self.comparisons.count):
            (<Statistic>self.comparisons.at(arm)).measure(look, paths, own)
            for i in range(paths.count):
                merit = side * z[i] if side else fabs(z[i])
                merit *= _CROSSED if (z[i] >= upper) | (z[i] <= lower) else 1
                ahead = merit - _TIED * fabs(merit) > best[i]
                best[i] = merit if ahead else best[i]
                out.z[i] = z[i] if ahead else out.z[i]
                leader[i] = arm if ahead else leader[i]
                gaps[i] = gaps[i] if z[i] == z[i] else NAN
        for i in range(paths.count):
            out.z[i] += 0 if (out.z[i] >= upper) | (out.z[i] <= lower) else gaps[i]
        return 0
