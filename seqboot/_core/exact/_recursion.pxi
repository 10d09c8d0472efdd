# One step of the recursion: from the curve at one look to the curve at a later one.

cdef enum:
    SMOOTH_CELLS = 48    # fewer whole numbers than this are tabulated one by one
    MAX_FITS = 20000

# For the last terms of a panel's polynomial; the error itself is mostly far smaller.
cdef double TOLERANCE = 5e-7
# Nodes rounded to whole numbers are less well placed, and such curves are cheap to fit.
cdef double LATTICE_TOLERANCE = 2e-8
# A log chance above this is taken to be 0.
cdef double CERTAIN = -1e-9
# How far down the log chance is followed where paths go on, since later tails depend on it.
cdef double FULL_DEPTH = 1e9

# Chebyshev's extreme points. Each is far from those before it, which keeps Newton's form stable
# and makes its last terms a measure of the error. The two ends come first.
cdef double[NODES] CHEBYSHEV
CHEBYSHEV[:] = [
    -cos(M_PI * index / (NODES - 1)) for index in (0, 12, 6, 4, 9, 2, 8, 10, 3, 7, 1, 11, 5)
]


cdef void divide_differences(const double* node, double* value, int count) noexcept nogil:
    cdef int i, j
    for j in range(1, count):
        for i in range(count - 1, j - 1, -1):
            value[i] = (value[i] - value[i - 1]) / (node[i] - node[i - j])


cdef void expand(const double* node, double* value, int count) noexcept nogil:
    """Turn Newton's form into coefficients of powers."""
    cdef int i, j
    for j in range(count - 2, -1, -1):
        for i in range(j, count - 1):
            value[i] -= node[j] * value[i + 1]
    for i in range(count, NODES):
        value[i] = 0


cdef struct Fit:
    double error       # as a multiple of what is tolerated
    double at_left     # the log chance at the panel's ends
    double at_right


@cython.final
@cython.auto_pickle(False)
cdef class Step:
    """Paths with sums in (low, high) on the curve `source`, followed to sample size n."""

    cdef SumLaw sum_law
    cdef Curve source
    cdef double low, high, n
    cdef double least, greatest    # the sums that they can have at n
    cdef double pole               # a sum at which the log chance falls to minus infinity
    cdef int fits

    def __cinit__(self, SumLaw sum_law not None, Curve source not None, low, high, double n):
        cdef double later = n - source.table.n
        self.sum_law, self.source, self.n = sum_law, source, n
        self.low, self.high = max(low, source.support[0]), min(high, source.support[1])
        self.least = self.low + later * sum_law.lowest
        self.greatest = self.high + later * sum_law.highest
        self.pole = -INFINITY
        if not sum_law.cell and 0 < self.least < INFINITY:
            self.pole = self.least
            self.least += max(1e-6 * self.spread(self.pole), 1e-12 * self.pole)

    cdef double spread(self, double s) noexcept nogil:
        """The distance over which a sharp edge in the source is smoothed, near the sum s."""
        cdef double earlier = self.source.table.n
        cdef double theta = min(max(s / self.n, self.sum_law.lowest), self.sum_law.highest)
        return sqrt(self.sum_law.variance(theta) * (self.n - earlier) * self.n / earlier)

    cdef Integral bridge(self, double s) noexcept nogil:
        """Average the source over the earlier sum, given the sum s at n."""
        # Any theta gives the same answer; this one keeps all three densities near their peaks.
        cdef double theta = s / self.n, earlier = self.source.table.n
        cdef Integrand integrand = Integrand(&self.source.table, theta, self.n - earlier, s)
        cdef Integral result = integrate(self.sum_law, &integrand, self.low, self.high)
        result.log_mass -= (
            self.sum_law.log_shape(self.n, theta, s) + self.sum_law.log_scale(self.n, theta)
        )
        result.shift += result.mean / earlier - theta
        return result

    cdef Fit fit(self, Panel* panel, double left, double right) noexcept nogil:
        cdef double cell = self.sum_law.cell, width = right - left, s, tolerated
        cdef bint every_sum = cell and width <= NODES
        cdef Integral value
        cdef Fit fit
        cdef double[NODES] node
        cdef int i, count = <int>width if every_sum else NODES
        panel.left, panel.right = left, right
        panel.centre, panel.scale = (left + right) / 2, 2 / width
        for i in range(count):
            if every_sum:
                s = left + 0.5 + i
            else:
                s = left + cell / 2 + (width - cell) * (1 + CHEBYSHEV[i]) / 2
                s = floor(s + 0.5) if cell else s
            value = self.bridge(s)
            node[i] = (s - panel.centre) * panel.scale
            panel.log_reach[i], panel.shift[i] = value.log_mass, value.shift
        fit.at_left = panel.log_reach[0]
        fit.at_right = panel.log_reach[count - 1 if every_sum else 1]
        divide_differences(node, panel.log_reach, count)
        divide_differences(node, panel.shift, count)
        expand(node, panel.shift, count)
        if every_sum:
            expand(node, panel.log_reach, count)
            fit.error = 0
            return fit
        # The second term is what rounding the nodes does to a steep curve.
        tolerated = LATTICE_TOLERANCE if cell else TOLERANCE
        tolerated = tolerated * max(1.0, -max(fit.at_left, fit.at_right) / 100) + (
            100 * DBL_EPSILON * (1 + fabs(panel.centre) / width) * fabs(fit.at_right - fit.at_left)
        )
        fit.error = ldexp(
            fabs(panel.log_reach[NODES - 1]) + fabs(panel.log_reach[NODES - 2]), 1 - NODES
        ) / tolerated
        expand(node, panel.log_reach, count)
        return fit

    cdef int march(
        self, Curve curve, double start, double end, double needed, double depth, bint unbounded
    ) except -1:
        """Add panels from `start` to `end`, or until the curve is certain or negligible.

        It is negligible `depth` down, once past the sum `needed`. It can stay certain only on a
        side that has been `unbounded` at every look.
        """
        cdef int direction = 1 if end > start else -1
        cdef double width = max(4 * self.spread(start), self.sum_law.cell), room, stop, near, far
        # Gamma tails fall only as a power, and would never reach the full depth.
        cdef double horizon = 1e13 * max(width, fabs(start)), origin = start
        cdef double full_depth = max(depth, FULL_DEPTH)
        cdef Panel panel
        cdef Fit fit
        while start != end and fabs(start - origin) < horizon:
            room = fabs(end - start)
            if room < 1.4 * width:
                width = room
            width = min(width, (start - self.pole) * (2.5 if direction > 0 else 0.7))
            if self.sum_law.cell:
                width = floor(width) if width >= SMOOTH_CELLS else min(room, <double>NODES)
            stop = end if width == room else start + direction * width
            with nogil:
                fit = self.fit(&panel, min(start, stop), max(start, stop))
            PyErr_CheckSignals()
            self.fits += 1
            if self.fits > MAX_FITS:
                raise FloatingPointError(
                    f"The recursive integration did not converge between the looks at "
                    f"{self.source.table.n!r} and {self.n!r}. Merge looks that nearly coincide, "
                    f"or use a resampling method."
                )
            if not fit.error <= 1:
                width *= 0.6
                continue
            curve.insert(&panel)
            near, far = fit.at_left, fit.at_right
            if direction < 0:
                near, far = far, near
            if unbounded and far > CERTAIN and stop != end:
                return curve.insert_certain(min(stop, end), max(stop, end))
            if far < near and far < -(depth if direction * (stop - needed) >= 0 else full_depth):
                break
            start = stop
            width *= 4 if fit.error < 1e-3 or self.sum_law.cell and width <= NODES else (
                2 if fit.error < 0.2 else 1.4
            )
        return 0

    def tabulate(self, knots, needed, double depth, unbounded):
        """The curve at n.

        Panels start from `knots`, the sums near which the curve turns sharply. The curve is
        complete over the pair of sums `needed`, and elsewhere ends `depth` down. `unbounded`
        says of the lower and the upper side whether it has had no bound so far.
        """
        cdef Curve curve = Curve(self.n)
        if not self.low < self.high:
            return curve
        edges = sorted({self.edge_near(knot) for knot in knots})
        self.march(curve, edges[0], self.least, needed[0], depth, unbounded[0])
        for left, right in zip(edges, edges[1:]):
            if right - left < 3 * self.spread(left):
                middle = right
            else:
                middle = self.edge_near((left + right) / 2)
            self.march(curve, left, middle, middle, INFINITY, False)
            self.march(curve, right, middle, middle, INFINITY, False)
        self.march(curve, max(edges), self.greatest, needed[1], depth, unbounded[1])
        return curve

    def tabulate_symmetric(self, double knot, double needed, double depth):
        """As `tabulate`, at half the cost, for a source and a law that are symmetric about 0."""
        cdef Curve curve = Curve(self.n)
        if self.low < self.high:
            self.march(curve, knot, 0, 0, INFINITY, False)
            self.march(curve, knot, self.greatest, needed, depth, False)
            curve.mirror()
        return curve

    cdef double edge_near(self, double s) noexcept:
        return min(max(floor(s) + 0.5 if self.sum_law.cell else s, self.least), self.greatest)

    def first_mean(self, double s):
        """E(mean at the first look | no stop before n, sum s at n), or NaN if none such exists."""
        cdef Integral value = self.bridge(s)
        return s / self.n + value.shift if value.log_mass > -INFINITY else float("nan")
