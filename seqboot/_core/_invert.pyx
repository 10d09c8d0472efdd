"""Inverts a test: finds the outermost theta at which a tail probability exceeds a level.

A confidence set can have holes, so the first crossing found need not be the outermost one.
`direction` is -1 for the lower limit, where the upper tail is small, and 1 for the upper limit.
"""

from libc.math cimport M_PI, copysign, fabs, isnan, log, log1p, sqrt

import numpy as np


cpdef double tail_chance(double count, Py_ssize_t paths) noexcept nogil:
    """The tail probability when `count` resampled paths lie in it; the observed one does too."""
    return (1.0 + count) / (paths + 1)


cpdef Py_ssize_t count_needed(double tail, Py_ssize_t paths) noexcept nogil:
    """The least count whose tail probability exceeds `tail`."""
    return <Py_ssize_t>(tail * (paths + 1) + 1e-9)


cdef inline double _surprise(double seen, double expected) noexcept nogil:
    return seen * log(seen / expected) if seen > 0 else 0.0


cpdef int verdict_so_far(double count, double done, double needed, double paths) noexcept nogil:
    """1 if a tail with `count` of the first `done` paths will reach `needed`, -1 if not, else 0.

    It answers early when such a start would lie four standard deviations off, by the likelihood
    ratio, even if the final count were just the other side of `needed`. That changes the verdict of
    at most one trial in 50,000.
    """
    if count >= needed:
        return 1
    if count + paths - done < needed:
        return -1
    cdef bint ahead = count * paths > needed * done
    cdef double final = needed - ahead, share = done / paths, gap = count - final * share
    if gap * gap < 8 * final * share * (1 - share):  # which spares the logarithms
        return 0
    cdef double surprise = (
        _surprise(count, final * share)
        + _surprise(final - count, final * (1 - share))
        + _surprise(done - count, (paths - final) * share)
        + _surprise(paths - final - done + count, (paths - final) * (1 - share))
    )
    return (2 * ahead - 1) * (surprise >= 8)


cpdef double two_sided(double upper, double lower) noexcept nogil:
    """Twice the smaller tail."""
    return min(2 * min(upper, lower), 1.0)


cdef inline double _score(double p) noexcept nogil:
    """Polya's smooth likeness of the normal quantile, on which tails are nearly straight."""
    p = min(max(p, 1e-300), 1 - 1e-16)
    cdef double centred = 2 * p - 1
    cdef double level = log1p(-centred * centred) if fabs(centred) < 0.5 else log(4 * p * (1 - p))
    return copysign(sqrt(-M_PI / 2 * level), centred)


cdef enum:
    MOST_POINTS = 2000
    # Standard errors beyond a crossing within which to look for another.
    SCAN_REACH = 4

# A test that rejects nothing this many standard errors out is taken never to reject.
cdef double FARTHEST = 1e12
# A costly tail whose score falls this fast is trusted not to turn round within one leap.
cdef double STEADY = 0.35


cdef struct Goal:
    # Points where the tail exceeds `level` are inside. For the median, `level` is NaN and the
    # tail must exceed the other tail.
    double level
    int direction


cdef class Search:
    """Inverts `tails(theta) -> (upper, lower)`, remembering every value it has seen.

    It works in units of `scale` from `centre`, within `bounds`, to `tolerance`. Beyond a crossing
    it goes on in steps of at least `scan_step` until the tail is `clearance` normal deviates below
    the level; a clearance of 0 declares the tails monotone. A crossing is interpolated once it lies
    within `closeness` of a point, both in those units and in normal deviates.
    """

    cdef object tails
    cdef double centre, scale, least, most, tolerance, scan_step, clearance, closeness
    cdef tuple bounds
    cdef double[:, ::1] points  # rows of (x, upper, lower), in order of x
    cdef Py_ssize_t size

    def __init__(
        self, tails, double centre, double scale, tuple bounds, double tolerance,
        double scan_step, double clearance, double closeness=0,
    ):
        self.tails, self.centre, self.scale, self.bounds = tails, centre, scale, bounds
        self.tolerance, self.scan_step, self.clearance = tolerance, scan_step, clearance
        self.closeness = closeness
        # Families need not exist at the very ends of the range.
        self.least = max((bounds[0] - centre) / scale + 1e-10, -FARTHEST)
        self.most = min((bounds[1] - centre) / scale - 1e-10, FARTHEST)
        self.points = np.empty((MOST_POINTS, 3))

    def note(self, double theta, double upper, double lower):
        """Take a value into account, so that the limits agree with the test there."""
        self._insert((theta - self.centre) / self.scale, upper, lower)

    cdef Py_ssize_t _insert(self, double x, double upper, double lower) except -1:
        if isnan(upper) or isnan(lower):
            raise ValueError(
                f"The tail probabilities at theta={self.centre + self.scale * x!r} are "
                f"({upper}, {lower}); they must be numbers. Check any custom pivot or method there."
            )
        if self.size == MOST_POINTS:
            raise RuntimeError(
                f"The search for a limit did not settle in {MOST_POINTS} steps between theta="
                f"{self._theta(self.points[0, 0])!r} and {self._theta(x)!r}. The p-value function "
                "is too irregular; choose another pivot."
            )
        cdef Py_ssize_t j, i = self.size
        while i and self.points[i - 1, 0] > x:
            for j in range(3):
                self.points[i, j] = self.points[i - 1, j]
            i -= 1
        self.points[i, 0], self.points[i, 1], self.points[i, 2] = x, upper, lower
        self.size += 1
        return i

    cdef Py_ssize_t _visit(self, double x) except -1:
        x = min(max(x, self.least), self.most)
        upper, lower = self.tails(self.centre + self.scale * x)
        return self._insert(x, upper, lower)

    cdef double _theta(self, double x) noexcept:
        return self.centre + self.scale * x

    cdef bint _at_end(self, Py_ssize_t i, int direction) noexcept:
        return self.points[i, 0] <= self.least if direction < 0 else self.points[i, 0] >= self.most

    cdef double _excess(self, Py_ssize_t i, Goal goal) noexcept:
        """Positive inside; roughly the distance to the crossing, in standard errors."""
        cdef double tail = self.points[i, 1 if goal.direction < 0 else 2]
        cdef double other = self.points[i, 2 if goal.direction < 0 else 1]
        cdef double level = other if isnan(goal.level) else goal.level
        cdef double size = fabs(_score(tail) - _score(level)) / (2 if isnan(goal.level) else 1)
        return max(size, 1e-300) if tail > level else -size

    cdef Py_ssize_t _outermost_inside(self, Goal goal) noexcept:
        cdef Py_ssize_t i, step
        for step in range(self.size):
            i = step if goal.direction < 0 else self.size - 1 - step
            if self._excess(i, goal) > 0:
                return i
        return -1

    cdef double _slope(self, Py_ssize_t i, Goal goal, int heading) noexcept:
        """How fast the excess changed on the way to point i; at a guess, if that is not known."""
        cdef Py_ssize_t j = i - heading
        cdef double run, fall
        while 0 <= j < self.size:
            run = fabs(self.points[i, 0] - self.points[j, 0])
            fall = (self._excess(j, goal) - self._excess(i, goal)) * heading * goal.direction
            if run > 0.25 or (run > 0.1 and not 0 <= j - heading < self.size):
                return min(max(fall / run, 0.15), 2.0)
            j -= heading
        return 0.9

    cdef double _stretch(self, double x, Goal goal) noexcept:
        """On the long side of skewed data a costly tail changes more slowly, and steps may grow."""
        if not self.closeness or isnan(goal.level):
            return 1.0
        return max(fabs(x) / max(fabs(_score(goal.level)), 1.5), 1.0)

    cdef double _leap(self, Py_ssize_t i, Goal goal, int heading, double gap) noexcept:
        """The step from point i that should clear the level, if the tail goes on as it has."""
        return 1.3 * (self.clearance - gap) / self._slope(i, goal, heading)

    cdef int _bracket(self, Goal goal) except -2:
        """Get a point inside and one beyond it. Returns 0, or the direction in which it failed."""
        cdef Py_ssize_t inside, edge
        cdef int heading
        cdef double gap, step, floor = 0.02
        while True:
            inside = self._outermost_inside(goal)
            heading = goal.direction if inside >= 0 else -goal.direction
            edge = 0 if heading < 0 else self.size - 1
            if inside >= 0 and inside != edge:
                return 0
            if self._at_end(edge, heading):
                return heading
            gap = fabs(self._excess(edge, goal))
            step = 1.1 * gap
            if gap < self.closeness:  # near enough already, so go as far as a scan would
                step = self._leap(edge, goal, heading, -gap)
            elif self.closeness:
                step = gap / self._slope(edge, goal, heading)
            self._visit(self.points[edge, 0] + heading * max(min(step, 4.0), floor))
            floor *= 3

    cdef double _narrow(self, Goal goal, double tolerance, double closeness) except? -1e300:
        """False position with Anderson and Bjoerck's weights, and bisection when that stalls."""
        cdef Py_ssize_t i = self._outermost_inside(goal)
        cdef double a = self.points[i, 0], b = self.points[i + goal.direction, 0]
        cdef double fa = self._excess(i, goal), fb = self._excess(i + goal.direction, goal)
        cdef double x, fx, share, weighted_a = fa, weighted_b = fb, halved = fabs(b - a) / 2
        cdef double stretch = self._stretch(a, goal)
        cdef int stalls = 0, last_side = 0
        tolerance = max(tolerance, 1e-15 * (fabs(a) + fabs(b) + fabs(self.centre / self.scale)))
        while fabs(b - a) > tolerance:
            if min(fa, -fb) * max(fabs(b - a) / (fa - fb) / stretch, 1.0) < closeness:
                break
            share = 0.5 if stalls >= 3 else weighted_a / (weighted_a - weighted_b)
            # Stay most of a tolerance from each end, so that the bracket closes from both.
            x = min(0.9 * tolerance / fabs(b - a), 0.5)
            x = a + (b - a) * min(max(share, x), 1 - x)
            fx = self._excess(self._visit(x), goal)
            if fx > 0:
                weighted_b *= max(1 - fx / fa, 0.5) if last_side > 0 else 1
                a, fa, weighted_a, last_side = x, fx, fx, 1
            else:
                weighted_a *= max(1 - fx / min(fb, -1e-300), 0.5) if last_side < 0 else 1
                b, fb, weighted_b, last_side = x, fx, fx, -1
            stalls += 1
            if fabs(b - a) <= halved:
                halved, stalls = fabs(b - a) / 2, 0
        return a + (b - a) * fa / (fa - fb)

    cdef bint _finds_more(self, Goal goal) except -1:
        """Scan outward from the crossing, and say whether a further point is inside."""
        cdef int direction = goal.direction
        cdef Py_ssize_t i = self._outermost_inside(goal) + direction
        cdef double step, gap, start = self.points[i, 0], stretch = self._stretch(start, goal)
        while not self._at_end(i, direction) and fabs(self.points[i, 0] - start) < SCAN_REACH:
            gap = -self._excess(i, goal)
            if gap >= self.clearance:
                break
            # The score moves about one for each standard error, so this cannot jump a crossing
            # unless the tail turns round and climbs twice as fast as it fell.
            step = stretch * max(self.scan_step, gap / 2)
            if self.closeness and stretch * self._slope(i, goal, direction) > STEADY:
                step = max(step, self._leap(i, goal, direction, gap))
            if 0 <= i + direction < self.size and (
                fabs(self.points[i + direction, 0] - self.points[i, 0]) <= 1.5 * step
            ):
                i += direction
                continue
            i = self._visit(self.points[i, 0] + direction * step)
            if self._excess(i, goal) > 0:
                return True
        return False

    cdef double _solve(
        self, Goal goal, double tolerance, double closeness, bint scan
    ) except? -1e300:
        cdef int failed
        cdef double x
        while True:
            failed = self._bracket(goal)
            if failed:
                return self.bounds[failed > 0]
            x = self._narrow(goal, tolerance, closeness)
            if not (scan and self._finds_more(goal)):
                return self._theta(x)

    def limit(self, double level, int direction):
        """The outermost theta whose tail exceeds `level`, or the end of the range."""
        self._visit(-direction * (1.07 if self.closeness else 0.95) * _score(level))
        return self._solve(Goal(level, direction), self.tolerance, self.closeness, True)

    def rough_limit(self, double level, int direction, double tolerance):
        """The same, near a limit already found, to a tolerance of its own."""
        return self._solve(Goal(level, direction), tolerance, 5 * self.closeness, False)

    def median(self):
        """A theta at which the two tails are equal."""
        if not (self.closeness and self.size):
            self._visit(0)
        return self._solve(Goal(float("nan"), -1), self.tolerance, self.closeness, False)
