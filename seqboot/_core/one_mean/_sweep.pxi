# The fast path of the hybrid: one pass over the resamples gives the whole p-value function.
#
# Under a shift family a path's draws do not depend on t, so the values of t at which its root
# passes the observed one can be solved for. These crossings are the steps of the function.


cdef void _bound_bias(sb_look* at, int side, Pieces curve, double weight) noexcept nogil:
    """Bound the bias over the effects beyond one boundary. A loose bound only costs time."""
    cdef double start = at.upper / sqrt(at.n) if side else -INFINITY
    cdef double stop = INFINITY if side else at.lower / sqrt(at.n)
    cdef double least = 0, most = 0, product = 0, left, right, a, b
    cdef Py_ssize_t i
    for i in range(first_piece(curve, start), curve.size):
        left, right = max(start, curve.pieces[i].start), min(stop, curve.pieces[i].stop)
        if left > right:
            break
        a, b = piece_at(&curve.pieces[i], left), piece_at(&curve.pieces[i], right)
        least, most = min(least, a, b), max(most, a, b)
        product = max(product, fabs(a * left), fabs(b * right))
        if curve.pieces[i].rate != 0:  # d times a line need not be monotone
            product = max(product, fabs(a * right), fabs(b * left))
    at.bias_least[side], at.bias_most[side] = least * weight, most * weight
    at.skew_most[side] = product / (2 * max(at.n - 1, 1.0))


cdef void _describe_look(
    sb_look* at, double n, double previous, double lower, double upper, bint known, double ddof,
    Pieces curve,
) noexcept nogil:
    at.draws, at.n, at.inverse_n = <int64_t>(n - previous), n, 1 / n
    at.lower, at.upper = lower, upper
    at.short_n = <float>n
    at.rounding = SB_ROUNDING * at.short_n
    if known:
        at.lower_limit, at.upper_limit = lower * sqrt(n), upper * sqrt(n)
        at.rule_factor = at.root_factor = 1 / sqrt(n)
    else:
        at.lower_limit = lower * fabs(lower) / (n - ddof)
        at.upper_limit = upper * fabs(upper) / (n - ddof)
        at.rule_factor, at.root_factor = 1 / (n * sqrt(n - ddof)), 1 / (n * sqrt(n - 1))
    at.short_inverse, at.short_factor = at.inverse_n, at.root_factor
    at.lower_reach, at.upper_reach = lower * at.rule_factor, upper * at.rule_factor
    cdef int side
    for side in range(2):
        _bound_bias(at, side, curve, at.root_factor / (at.rule_factor * sqrt(n)))


cdef Job _prepare(
    const Setup* setup, const double* table, Py_ssize_t size, uint64_t seed, double offset,
    double fallback_sd,
) noexcept nogil:
    """`table` must have at least SB_SMALL_TABLE readable entries."""
    cdef Job job
    cdef Key key = make_key(seed)
    cdef int j
    job.setup, job.fallback_sd = setup, fallback_sd
    job.plan.table, job.plan.table_size = table, <uint32_t>size
    job.plan.short_table, job.plan.fallback_variance = NULL, fallback_sd * fallback_sd
    job.plan.looks, job.plan.n_looks = setup.looks, setup.n_looks
    job.plan.order, job.plan.offset = setup.order, offset
    job.plan.corrected = setup.curve.size > 0
    for j in range(4):
        job.plan.key[j] = key.word[j]
    return job


cdef Job prepare_sample(
    const Setup* setup, double* table, Py_ssize_t n, bint smoothed, uint64_t seed, double offset,
) noexcept nogil:
    """For a table of n standardised residuals, which is smoothed in place if that is asked for."""
    cdef Py_ssize_t size = smooth(table, n) if smoothed else n
    return _prepare(setup, table, size, seed, offset, sqrt(n / (n - 1.0)))

cdef struct Values:
    double* data
    Py_ssize_t size
    Py_ssize_t capacity


cdef struct Scan:
    # Follows one path through one segment, from low t to high.
    const Job* job
    PathEnd root
    double centre
    double slope
    Values rises
    Values falls
    int entry           # whether the path is above at the start; -1 until that is known
    int above


cdef inline bint _reserve(Values* values, Py_ssize_t more) noexcept nogil:
    """Make room for more values; False if memory ran out."""
    if values.size + more <= values.capacity:
        return True
    cdef Py_ssize_t capacity = 2 * values.capacity + more
    cdef double* grown = <double*>realloc(values.data, capacity * sizeof(double))
    if grown != NULL:
        values.data, values.capacity = grown, capacity
    return grown != NULL


cdef inline void _note(Scan* scan, double t, int before, int after) noexcept nogil:
    """Note a crossing at t if the sides differ. It has no branch, since none could be predicted."""
    scan.rises.data[scan.rises.size] = scan.falls.data[scan.falls.size] = t
    scan.rises.size += after > before
    scan.falls.size += after < before


cdef inline void _enter(Scan* scan, double t, int above) noexcept nogil:
    if scan.entry < 0:
        scan.entry = above
    else:
        _note(scan, t, scan.above, above)
    scan.above = above


cdef inline void _cross_plain(Scan* scan, double low, double high) noexcept nogil:
    """A stretch with no bias term, where the path's root does not depend on t."""
    cdef double t = scan.centre - scan.root.mean / (scan.root.error * scan.slope)
    _enter(scan, low, t <= low)
    _enter(scan, t, t <= high)


cdef inline double _excess_at(const Scan* scan, const Piece* piece, double t) noexcept nogil:
    cdef double effect = (scan.root.mean + scan.job.plan.offset + t) / scan.root.unit
    cdef double bias = bias_of(&scan.root, piece_at(piece, effect), effect)
    return excess_of(scan.job.setup, &scan.root, bias, (scan.centre - t) * scan.slope)


cdef inline void _cross_piece(
    Scan* scan, const Piece* piece, double low, double high
) noexcept nogil:
    """A stretch within one piece of the curve, where the excess is smooth and nearly linear."""
    cdef double a = _excess_at(scan, piece, low), b = _excess_at(scan, piece, high), t = low, excess
    cdef int ends_above = b >= 0
    _enter(scan, low, a >= 0)
    if ends_above == scan.above:
        return
    for _ in range(50):  # false position
        t = low + (high - low) * a / (a - b)
        excess = _excess_at(scan, piece, t)
        if fabs(excess) < 1e-7 * scan.root.error:
            break
        if (excess >= 0) == ends_above:
            a *= max(1 - excess / b, 0.5)  # Anderson and Bjoerck's weight
            high, b = t, excess
        else:
            b *= max(1 - excess / a, 0.5)
            low, a = t, excess
    _enter(scan, t, ends_above)


cdef inline void _cross_segment(Scan* scan, double low, double high) noexcept nogil:
    cdef Pieces curve = scan.job.setup.curve
    cdef double start, stop, origin = scan.root.mean + scan.job.plan.offset
    cdef Py_ssize_t i
    scan.entry = -1
    if curve.size and scan.root.unit:
        for i in range(first_piece(curve, (origin + low) / scan.root.unit), curve.size):
            start = curve.pieces[i].start * scan.root.unit - origin
            stop = min(curve.pieces[i].stop * scan.root.unit - origin, high)
            if start >= high:
                break
            if start > low:
                _cross_plain(scan, low, start)
                low = start
            if stop > low:
                _cross_piece(scan, &curve.pieces[i], low, stop)
                low = stop
    if low < high:
        _cross_plain(scan, low, high)


cdef int find_crossings(
    const Job* job, Py_ssize_t first, Py_ssize_t count, double centre, double slope,
    Values* rises, Values* falls,
) noexcept nogil:
    """Add the t at which each path rises above the observed root, (centre - t) * slope, and any
    at which it falls back. Returns 0, or -1 if memory ran out."""
    cdef const Setup* setup = job.setup
    cdef sb_segment* segments = <sb_segment*>malloc(
        2 * SB_GROUP * setup.n_looks * sizeof(sb_segment)
    )
    if segments == NULL:
        return -1
    cdef Scan scan
    scan.job, scan.centre, scan.slope, scan.above = job, centre, slope, 0
    cdef sb_query query = sb_query(centre, slope, setup.renormalized)
    scan.rises, scan.falls = rises[0], falls[0]
    cdef int outer[16][2]  # whether each path is above just beyond the ends of its range
    cdef int* beyond
    cdef const sb_segment* part
    cdef Py_ssize_t i, done = 0, most = 4 * setup.curve.size + 8  # crossings in one segment
    cdef bint room = _reserve(&scan.rises, 2 * count) and _reserve(&scan.falls, count)
    while room and done < count:
        for i in range(SB_GROUP):
            outer[i][0], outer[i][1] = 0, 1
        for i in range(setup.kernels.sweep(&job.plan, &query, <uint32_t>(first + done), segments)):
            part = &segments[i]
            room = _reserve(&scan.rises, most) and _reserve(&scan.falls, most)
            if not room:
                break
            if done + part.lane >= count:
                continue
            beyond = outer[part.lane]
            if part.low < part.high:
                scan.root = root_from(
                    setup, part.look, part.mean, part.root, part.skew, job.fallback_sd
                )
                _cross_segment(&scan, part.low, part.high)
            else:
                scan.entry = scan.above = beyond[0]
            if part.side != 1:
                _note(&scan, part.low, beyond[0], scan.entry)
                beyond[0] = scan.above
            if part.side != 0:
                _note(&scan, part.high, scan.above, beyond[1])
                beyond[1] = scan.entry
        done += SB_GROUP
    free(segments)
    rises[0], falls[0] = scan.rises, scan.falls
    return 0 if room else -1


cdef object _as_array(Values values):
    result = np.empty(values.size)
    cdef double[::1] view = result
    if values.size:
        memcpy(&view[0], values.data, values.size * sizeof(double))
    return result


cdef class OneMeanWalk:
    """A rule's looks and bounds on z, and the root: naive if `curve` is None."""

    cdef Setup setup
    cdef BiasCurve curve

    def __init__(
        self, const int64_t[::1] looks not None, const double[::1] lower not None,
        const double[::1] upper not None, bint known, double ddof, BiasCurve curve,
        bint renormalized, str kernel=None,
    ):
        cdef Py_ssize_t k, n_looks = looks.shape[0]
        if not 0 < n_looks == lower.shape[0] == upper.shape[0]:
            raise ValueError("There must be a lower and an upper bound for each look.")
        self.curve = BiasCurve([]) if curve is None else curve
        self.setup.kernels = kernels_named(kernel)
        self.setup.curve, self.setup.renormalized = self.curve.curve, renormalized
        self.setup.order = 1 if known else 3 if self.setup.curve.size else 2
        self.setup.n_looks, self.setup.ddof = n_looks, ddof
        self.setup.looks = <sb_look*>calloc(n_looks, sizeof(sb_look))
        if self.setup.looks == NULL:
            raise MemoryError
        with nogil:
            for k in range(n_looks):
                _describe_look(
                    &self.setup.looks[k], looks[k], looks[k - 1] if k else 0, lower[k], upper[k],
                    known, ddof, self.setup.curve,
                )

    def __dealloc__(self):
        free(self.setup.looks)

    def crossings(
        self, table, uint64_t seed, Py_ssize_t first, Py_ssize_t count, double offset,
        double fallback_sd, double centre, double slope,
    ):
        """The rises and the falls of paths `first` to `first + count - 1`, unsorted."""
        cdef Py_ssize_t size = len(table), stop = first + count
        cdef const double[::1] padded = np.concatenate([table, np.zeros(SB_SMALL_TABLE)])
        cdef Job job = _prepare(&self.setup, &padded[0], size, seed, offset, fallback_sd)
        cdef Values rises = Values(NULL, 0, 0), falls = Values(NULL, 0, 0)
        cdef double longest = self.setup.looks[self.setup.n_looks - 1].n
        cdef Py_ssize_t most = SB_GROUP * (1 + <Py_ssize_t>(POLL_INTERVAL // SB_GROUP / longest))
        try:
            with nogil:
                while first < stop:
                    count = min(most, stop - first)
                    if find_crossings(&job, first, count, centre, slope, &rises, &falls):
                        raise MemoryError
                    first += count
                    if first < stop:
                        poll()
                        with gil:
                            report_paths(count)
            report_paths(count)
            return _as_array(rises), _as_array(falls)
        finally:
            free(rises.data)
            free(falls.data)
