# The hybrid for the mean of one sample under bounds on z. Resamples are a table of residuals
# plus t; everything is in units of the table's standard deviation, from the sample mean.


cdef struct Setup:
    # What does not depend on the data.
    const sb_kernels* kernels
    sb_look* looks
    Py_ssize_t n_looks
    double ddof         # the rule's variance divides by n less this
    int order           # see sb_plan
    Pieces curve        # empty for the naive root
    bint renormalized   # divide the root as in (1.5)


cdef struct Job:
    const Setup* setup
    sb_plan plan
    double fallback_sd  # stands in for the sd of a resample that ends with no spread


cdef struct PathEnd:
    # A path at its stop, before t is added.
    double mean
    double error        # the root's standard error
    double unit         # the rule's standard deviation; 0 when the root is not corrected
    double skew         # the third central moment over the second, over 2 (n - 1)


cdef inline PathEnd root_from(
    const Setup* setup, Py_ssize_t look, double mean, double width, double skew,
    double fallback_sd,
) noexcept nogil:
    """`width` and `skew` are `root` and `skew` of sb_segment."""
    cdef const sb_look* at = &setup.looks[look]
    cdef PathEnd root = PathEnd(mean, at.root_factor * width, 1.0, 0.0)
    if width == 0:
        return PathEnd(root.mean, fallback_sd * sqrt(at.inverse_n), 0.0, 0.0)
    if setup.order == 3:
        root.unit, root.skew = at.rule_factor * sqrt(at.n) * width, skew / (2 * (at.n - 1))
    return root


cdef inline PathEnd root_at(
    const Setup* setup, Py_ssize_t look, double total, double squares, double cubes,
    double fallback_sd,
) noexcept nogil:
    cdef double n = setup.looks[look].n, mean = total * setup.looks[look].inverse_n
    if setup.order == 1:
        return root_from(setup, look, mean, 1, 0, fallback_sd)
    cdef double spread = spread_of(n, total, squares)
    cdef double skew = (cubes - 3 * mean * squares + 2 * total * mean * mean) * n / spread
    return root_from(setup, look, mean, sqrt(spread), skew, fallback_sd)


cdef inline double bias_of(const PathEnd* root, double slope, double effect) noexcept nogil:
    """b / T of (2.12), where `slope` is the rule's curve at the standardised `effect`."""
    return slope * (root.error * root.error / root.unit - effect * root.skew)


cdef inline double excess_of(
    const Setup* setup, const PathEnd* root, double bias, double observed
) noexcept nogil:
    """Has the sign of the path's root less the observed one."""
    cdef double error = root.error
    if setup.renormalized:
        error += bias * bias / (2 * error)
    return root.mean - bias - observed * error
