# Least squares for x[t] = theta * x[t - 1] + e[t], with or without a constant, one value at a time.
#
# The updates for data keep the residual sum of squares itself. Taking it as a difference of sums
# would lose every digit on an explosive series. Resamples are in simd/series.h.

# A residual below this share of the value is rounding error.
cdef double ROUNDING = 1e-14
#: A resample is rescaled only once for each value.
LARGEST_THETA = SB_LARGE


cdef struct Regression:
    # Of some y on the previous value x. The last three stay 0 if there is no constant.
    double slope
    double information  # the sum of (x - mean_x)**2
    double squares      # the residual sum of squares
    double count, mean_x, mean_y


cdef inline void _add_transition(Regression* fit, double x, double y, bint constant) noexcept nogil:
    cdef double share, rounding = ROUNDING * fabs(y)
    if constant:  # Helmert's contrasts with the earlier means follow a line through the origin
        fit.count += 1
        share = 1 / fit.count
        x, y = x - fit.mean_x, y - fit.mean_y
        fit.mean_x += share * x
        fit.mean_y += share * y
        share = sqrt(1 - share)
        x, y = share * x, share * y
    cdef double information = fit.information + x * x, miss = y - fit.slope * x
    cdef double inverse = 1 / information if information > 0 else 0.0
    cdef double kept = fit.information * inverse if information > 0 else 1.0
    if fabs(miss) > rounding:
        fit.squares += miss * miss * kept
    if kept > 0.5:
        fit.slope += x * inverse * miss
    else:  # the same, but exact when this x outweighs all before it
        fit.slope = fit.slope * kept + x * inverse * y
    fit.information = information


cdef inline double _slope_error(Regression fit, int64_t values, bint constant) noexcept nogil:
    """That of a series of so many observed values; NaN if it has none."""
    cdef int64_t degrees = values - 2 - constant
    if degrees < 1 or not (fit.squares > 0 and fit.information > 0):
        return NAN
    return max(sqrt(fit.squares / degrees) / sqrt(fit.information), SB_RESOLUTION * fabs(fit.slope))


cdef class AutoregressionSource(Source):
    """Series that start at `first`. Each step adds the `drift`, and a draw from centred `errors`.

    `sizes[k]` is the number of values at look k. `extra` more follow a stop. `constant` says
    whether one is fitted.
    """

    cdef sb_series series
    cdef const double[::1] errors
    cdef const int64_t[::1] sizes
    cdef int64_t extra
    cdef double first, unit

    def __init__(
        self, errors, double first, double theta, double drift, const int64_t[::1] sizes not None,
        int64_t extra, bint constant,
    ):
        if len(errors) == 0 or sizes.shape[0] == 0:
            raise ValueError("There must be an error to draw and a look to take.")
        # The errors and the values each get a scale of their own, so that no product underflows.
        cdef double spread = np.abs(errors).max(), size = max(spread, fabs(first), fabs(drift))
        self.errors = np.append(errors / spread, np.zeros(SB_SMALL_TABLE))
        self.series = sb_series(&self.errors[0], len(errors), constant, theta, drift / spread)
        self.first, self.unit = first / size, spread / size
        self.sizes, self.extra, self.overruns = sizes, extra, extra > 0
        self.width, self.n_looks = SB_SERIES_WIDTH, sizes.shape[0]

    cdef inline int64_t transitions(self, Py_ssize_t step) noexcept nogil:
        if step >= self.n_looks:
            return self.extra
        return self.sizes[step] - (self.sizes[step - 1] if step else 1)

    cdef int advance(self, Py_ssize_t step, Paths paths) except -1 nogil:
        if step == 0:
            kernels.combine(column(paths, SB_LAST), self.first, NULL, NULL, 0, paths.count)
            kernels.combine(column(paths, SB_UNIT), self.unit, NULL, NULL, 0, paths.count)
        kernels.extend_series(
            &self.series, self.transitions(step), paths.streams, paths.state, paths.stride,
            paths.count,
        )
        return 0

    cdef double cost(self, Py_ssize_t step) noexcept nogil:
        return self.transitions(step) + 2.0


cdef class AutoregressionStatistic(Statistic):
    """For the paths of that source at their looks, or when they are `late`, after any overrun."""

    cdef AutoregressionSource source
    cdef int64_t extra
    cdef double null

    def __init__(self, AutoregressionSource source not None, double null, bint late):
        self.source, self.null, self.extra = source, null, source.extra * late

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        kernels.measure_series(
            &self.source.series, self.source.sizes[look] + self.extra - 1, self.null, paths.state,
            paths.stride, paths.count, NULL if out.z_only else out.estimate, out.standard_error,
            out.z,
        )
        return 0


def regress(
    const double[::1] x not None, const int64_t[::1] ends not None, int64_t before, carried,
    bint constant,
):
    """The estimate and its standard error after `x[:end]`, for each of the increasing `ends`.

    `x[0]` is value number `before` of the series, from 0. `carried` is the fit up to it, or None
    at the start; the fit at the last end is returned too.
    """
    cdef Regression fit = Regression(0, 0, 0, 0, 0, 0)
    if carried is not None:
        fit = carried
    cdef Py_ssize_t look, t = 1
    if ends.shape[0] and np.max(ends) > x.shape[0]:
        raise ValueError("The last look lies beyond the data.")
    result = np.empty((2, ends.shape[0]))
    cdef double[:, ::1] found = result
    with nogil:
        for look in range(ends.shape[0]):
            while t < ends[look]:
                _add_transition(&fit, x[t - 1], x[t], constant)
                t += 1
            found[0, look] = fit.slope
            found[1, look] = _slope_error(fit, before + ends[look], constant)
    return result, fit


cdef class RunningRegression(Running):
    """`regress`, for values that come one at a time and are divided by `scale`."""

    cdef Regression fit
    cdef double scale, null, last
    cdef int64_t size
    cdef bint constant

    def __init__(self, double scale, double null, bint constant):
        self.scale, self.null, self.constant = scale, null, constant
        self.width, self.n_arms, self.flat = 1, 1, True  # its arithmetic is that of the analysis

    cdef int add(self, const double* row, int arm) except -1:
        if self.size:
            _add_transition(&self.fit, self.last, row[0] / self.scale, self.constant)
        self.last, self.size = row[0] / self.scale, self.size + 1
        return 0

    cdef int read(self, Reading* out) except -1:
        cdef double error = _slope_error(self.fit, self.size, self.constant)
        out[0] = Reading(self.fit.slope, error, (self.fit.slope - self.null) / error)
        return 0
