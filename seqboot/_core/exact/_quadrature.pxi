# Integrals and sums of log-concave functions, accurate relative to their own size.

cdef enum:
    POINTS = 12          # of the Gauss rule on each piece
    GAUSS_CELLS = 48     # fewer whole numbers than this are added one by one
    MAX_STEPS = 2200     # halvings or doublings that span all of double precision
    MAX_PIECES = 100000  # far more than a log-concave function needs

# These are differences of the log integrand.
cdef double PIECE_DROP = 14     # over which the Gauss rule is good to about 1e-9
cdef double NEGLIGIBLE = 21     # below the peak
cdef double NEAR_PEAK = 3
cdef double REAL_RISE = 0.01    # less may be rounding, between two points at an end of the range
# Beyond this, rounding hides such differences, and the peak alone gives the log of the integral.
cdef double UNRESOLVED = 1e13

# The function of the sum s at one look:  reach(s) * density(s) * density of (total - s).
cdef struct Integrand:
    const Table* table
    double theta
    double later    # observations in the last factor; 0 leaves that factor out
    double total

cdef struct Integral:
    double log_mass
    double mean     # of s, under the integrand; 0 where there is no mass
    double shift    # mean of the table's shift; computed only when there are later observations

cdef struct Rule:  # on (-1, 1), in increasing order, with weights that add up to 1
    double node[POINTS]
    double weight[POINTS]

cdef struct Point:
    double s
    double value

cdef struct Sums:  # scaled by the integrand at the peak, and with moments about it
    Point peak
    double mass, moment, shift


cdef void refine_rule(Rule* rule, double cells) noexcept nogil:
    """Move nearby nodes to the Gauss rule for the mean over that many equal cells' midpoints.

    The nodes are the zeros of a discrete Chebyshev (Gram) polynomial, found by Newton's method
    on its three-term recurrence. Infinitely many cells give the Gauss-Legendre rule.
    """
    cdef double[POINTS] beta
    cdef double norm = 1, x, p, previous, slope, previous_slope, step
    cdef int i, k
    beta[0] = 0
    for k in range(1, POINTS):
        beta[k] = k * k * (1 - k * k / (cells * cells)) / (4 * k * k - 1)
        norm *= beta[k]
    for i in range(POINTS // 2):
        x, step = rule.node[i], 1
        while fabs(step) > 1e-13:
            p, previous, slope, previous_slope = 1, 0, 0, 0
            for k in range(POINTS):
                slope, previous_slope = p + x * slope - beta[k] * previous_slope, slope
                p, previous = x * p - beta[k] * previous, p
            step = p / slope
            x -= step
        rule.node[i], rule.node[POINTS - 1 - i] = x, -x
        rule.weight[i] = rule.weight[POINTS - 1 - i] = norm / (previous * slope)


cdef Rule LEGENDRE
LEGENDRE.node[:] = [-cos(M_PI * (index + 0.75) / (POINTS + 0.5)) for index in range(POINTS)]
refine_rule(&LEGENDRE, INFINITY)


cdef inline double log_density(SumLaw sum_law, const Integrand* f, double s) noexcept nogil:
    cdef double value = sum_law.log_shape(f.table.n, f.theta, s)
    if f.later > 0:
        value += sum_law.log_shape(f.later, f.theta, f.total - s)
    return value


cdef inline Point probe(
    SumLaw sum_law, const Integrand* f, double s, double low, double high
) noexcept nogil:
    """The log integrand at the possible sum in (low, high) that is nearest to s."""
    cdef Point point
    cdef const Panel* panel
    if sum_law.cell:
        s = floor(s + 0.5)
    point.s = min(max(s, low + sum_law.cell / 2), high - sum_law.cell / 2)
    panel = &f.table.panels[locate(f.table, point.s)]
    point.value = evaluate(panel, panel.log_reach, point.s) + log_density(sum_law, f, point.s)
    return point


cdef Point find_peak(
    SumLaw sum_law, const Integrand* f, double low, double high, double* width
) noexcept nogil:
    """A point near the maximum. `width` holds a guess at the peak's width, and is improved."""
    cdef double step = width[0]
    cdef Point best = probe(sum_law, f, f.table.n * f.theta, low, high)
    cdef Point left = probe(sum_law, f, best.s - step, low, high)
    cdef Point right = probe(sum_law, f, best.s + step, low, high)
    cdef Point trial
    cdef bint left_open, right_open
    cdef int _

    for _ in range(MAX_STEPS):
        step *= 2
        if right.value - best.value > REAL_RISE:
            left, best, right = best, right, probe(sum_law, f, right.s + step, low, high)
        elif left.value - best.value > REAL_RISE:
            right, best, left = best, left, probe(sum_law, f, left.s - step, low, high)
        else:
            break

    for _ in range(MAX_STEPS):
        left_open = best.s - left.s > sum_law.cell
        right_open = right.s - best.s > sum_law.cell
        if left_open and (not right_open or best.s - left.s > right.s - best.s):
            trial = probe(sum_law, f, (left.s + best.s) / 2, low, high)
        elif right_open:
            trial = probe(sum_law, f, (best.s + right.s) / 2, low, high)
        else:
            break
        if trial.s == left.s or trial.s == best.s or trial.s == right.s:
            break
        if trial.value > best.value:
            if trial.s < best.s:
                right = best
            else:
                left = best
            best = trial
        elif best.value - min(left.value, right.value) < NEAR_PEAK:
            break  # by concavity, nothing between the ends is much higher
        elif trial.s < best.s:
            left = trial
        else:
            right = trial
    width[0] = max(right.s - best.s, best.s - left.s, sum_law.cell)
    return best


cdef void add_piece(
    SumLaw sum_law, const Integrand* f, const Panel* panel, double left, double right, Sums* sums
) noexcept nogil:
    cdef double[POINTS] s, weight, value
    cdef double width = right - left
    cdef Rule rule
    cdef int i, size = POINTS
    if sum_law.cell and width <= POINTS:
        size = <int>width
        for i in range(POINTS):
            s[i], weight[i] = left + 0.5 + i, 1
    else:
        rule = LEGENDRE
        if sum_law.cell:
            refine_rule(&rule, width)
        for i in range(POINTS):
            s[i] = left + width * (1 + rule.node[i]) / 2
            weight[i] = width * rule.weight[i]

    for i in range(POINTS):
        value[i] = evaluate(panel, panel.log_reach, s[i])
    for i in range(size):
        value[i] += log_density(sum_law, f, s[i]) - sums.peak.value
    for i in range(size):
        weight[i] *= exp(value[i])
    for i in range(size):
        sums.mass += weight[i]
        sums.moment += weight[i] * (s[i] - sums.peak.s)
    if f.later > 0:
        for i in range(POINTS):
            value[i] = evaluate(panel, panel.shift, s[i])
        for i in range(size):
            sums.shift += weight[i] * value[i]


cdef void add_side(
    SumLaw sum_law, const Integrand* f, double start, double end, double width, Sums* sums
) noexcept nogil:
    """Add pieces from the peak at `start` towards `end`, until the rest is negligible."""
    cdef int direction = 1 if end > start else -1
    cdef Py_ssize_t index = locate(f.table, start)
    cdef const Panel* panel
    cdef double depth = 0, edge, room, step, stop, drop, allowed
    cdef Point far
    cdef int _
    for _ in range(MAX_PIECES):
        if direction * (end - start) <= 0 or depth >= NEGLIGIBLE:
            return
        panel = &f.table.panels[index]
        edge = min(panel.right, end) if direction > 0 else max(panel.left, end)
        room = direction * (edge - start)
        if room <= 0:
            index += direction
            continue
        step = min(width, room)
        if sum_law.cell:
            step = floor(step) if step >= GAUSS_CELLS else min(room, <double>POINTS)
        stop = edge if step == room else start + direction * step
        if stop == start:
            return
        # Just short of the stop, where a density may fall to zero and still be smooth.
        far = probe(
            sum_law, f, start + 0.99 * (stop - start), min(start, stop), max(start, stop)
        )
        drop = sums.peak.value - far.value - depth
        allowed = PIECE_DROP + 2 * max(depth, 0.0)  # lower pieces need fewer digits
        if drop > allowed and step > POINTS * sum_law.cell:
            width = step * max(0.9 * sqrt(allowed / drop), 0.1)
            continue
        add_piece(sum_law, f, panel, min(start, stop), max(start, stop), sums)
        if drop < allowed / 2:
            width = max(width, 2 * step)
        start, depth = stop, depth + drop
    sums.mass = NAN  # which every caller reports as a failure


cdef Integral integrate(
    SumLaw sum_law, const Integrand* f, double low, double high
) noexcept nogil:
    """Integrate, or add over whole numbers, from low to high."""
    cdef Integral result = Integral(-INFINITY, 0, 0)
    cdef double n = f.table.n, spread = n, width, start
    cdef Sums sums
    if f.table.count == 0:
        return result
    low = max(low, f.table.panels[0].left)
    high = min(high, f.table.panels[f.table.count - 1].right)
    if f.later > 0:
        low = max(low, f.total - f.later * sum_law.highest - sum_law.cell / 2)
        high = min(high, f.total - f.later * sum_law.lowest + sum_law.cell / 2)
        spread *= f.later / (n + f.later)
    if not low < high:
        return result

    width = max(sqrt(spread * sum_law.variance(f.theta)), sum_law.cell)
    sums = Sums(find_peak(sum_law, f, low, high, &width), 0, 0, 0)
    if not isfinite(sums.peak.value):
        return result
    if sums.peak.value > -UNRESOLVED:
        start = sums.peak.s - sum_law.cell / 2
        add_side(sum_law, f, start, high, 5 * width, &sums)
        add_side(sum_law, f, start, low, 5 * width, &sums)
    if sums.mass == 0:
        sums.mass = 1

    result.log_mass = sums.peak.value + log(sums.mass) + sum_law.log_scale(n, f.theta)
    if f.later > 0:
        result.log_mass += sum_law.log_scale(f.later, f.theta)
    result.mean = sums.peak.s + sums.moment / sums.mass
    result.shift = sums.shift / sums.mass
    return result
