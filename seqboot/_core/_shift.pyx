"""The fast path of the hybrid: one pass over the resamples gives the whole p-value function.

Under a shift family a path's draws do not depend on t, so the values of t at which its root passes
the observed one can be solved for. These flips, over all paths, are the steps of the function.
"""

from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy

from seqboot._core._bias cimport Piece, curve_at, first_piece, piece_at
from seqboot._core._interrupt cimport POLL_INTERVAL, poll, spend
from seqboot._core._kernels cimport (
    SB_GROUP,
    SB_ROUNDING,
    SB_SMALL_TABLE,
    sb_available_kernels,
    sb_segment,
    sb_stops,
)
from seqboot._core._random cimport Key, make_key
from seqboot._core._walk cimport spread_of

import os

import numpy as np


def available_kernels():
    """The instruction sets that this processor can run, fastest first."""
    names = []
    while sb_available_kernels(len(names)) != NULL:
        names.append(sb_available_kernels(len(names)).name.decode())
    return names


cdef const sb_kernels* _kernels_named(str name) except NULL:
    names = available_kernels()
    if name not in names:
        raise ValueError(
            f"Got SEQBOOT_SIMD={name!r}; this machine and build offer {', '.join(names)}. "
            "Choose one of them, or unset the variable."
        )
    return sb_available_kernels(names.index(name))


KERNEL = os.environ.get("SEQBOOT_SIMD", "").strip().lower() or available_kernels()[0]
cdef const sb_kernels* _DEFAULT = _kernels_named(KERNEL)


cdef void _bound_bias(sb_look* at, int side, Curve curve, double weight) noexcept nogil:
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
    Curve curve,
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
    cdef int side
    for side in range(2):
        _bound_bias(at, side, curve, at.root_factor / (at.rule_factor * sqrt(n)))


cdef Resampling prepare(
    const Design* design, const double* table, Py_ssize_t size, uint64_t seed, double offset,
    double fallback_sd,
) noexcept nogil:
    """`table` must have at least SB_SMALL_TABLE readable entries."""
    cdef Resampling job
    cdef Key key = make_key(seed)
    cdef int j
    job.design, job.fallback_sd = design, fallback_sd
    job.plan.table, job.plan.table_size = table, <uint32_t>size
    job.plan.short_table, job.plan.fallback_variance = NULL, fallback_sd * fallback_sd
    job.plan.looks, job.plan.n_looks = design.looks, design.n_looks
    job.plan.order, job.plan.offset = design.order, offset
    job.plan.corrected = design.curve.size > 0
    for j in range(4):
        job.plan.key[j] = key.word[j]
    return job


cdef inline Root _root_from(
    const Design* design, Py_ssize_t look, double mean, double width, double skew,
    double fallback_sd,
) noexcept nogil:
    """`width` and `skew` are `root` and `skew` of sb_segment."""
    cdef const sb_look* at = &design.looks[look]
    cdef Root root = Root(mean, at.root_factor * width, 1.0, 0.0)
    if width == 0:
        return Root(root.mean, fallback_sd * sqrt(at.inverse_n), 0.0, 0.0)
    if design.order == 3:
        root.unit, root.skew = at.rule_factor * sqrt(at.n) * width, skew / (2 * (at.n - 1))
    return root


cdef inline Root _root_at(
    const Design* design, Py_ssize_t look, double total, double squares, double cubes,
    double fallback_sd,
) noexcept nogil:
    cdef double n = design.looks[look].n, mean = total * design.looks[look].inverse_n
    if design.order == 1:
        return _root_from(design, look, mean, 1, 0, fallback_sd)
    cdef double spread = spread_of(n, total, squares)
    cdef double skew = (cubes - 3 * mean * squares + 2 * total * mean * mean) * n / spread
    return _root_from(design, look, mean, sqrt(spread), skew, fallback_sd)


cdef Root root_at(
    const Design* design, Py_ssize_t look, double total, double squares, double cubes,
    double fallback_sd,
) noexcept nogil:
    return _root_at(design, look, total, squares, cubes, fallback_sd)


cdef inline double _bias(const Root* root, double slope, double effect) noexcept nogil:
    """b / T of (2.12), where `slope` is the rule's curve at the standardised `effect`."""
    return slope * (root.error * root.error / root.unit - effect * root.skew)


cdef double bias_of(const Root* root, double slope, double effect) noexcept nogil:
    return _bias(root, slope, effect)


cdef inline double _lead(
    const Design* design, const Root* root, double bias, double observed
) noexcept nogil:
    """Has the sign of the path's root less the observed one."""
    cdef double error = root.error
    if design.renormalized:
        error += bias * bias / (2 * error)
    return root.mean - bias - observed * error


cdef struct Scan:
    # Follows one path through one segment, from low t to high.
    const Resampling* job
    Root root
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


cdef inline void _flip(Scan* scan, double t, int before, int after) noexcept nogil:
    """Note a flip at t if the sides differ. It has no branch, since none could be predicted."""
    scan.rises.data[scan.rises.size] = scan.falls.data[scan.falls.size] = t
    scan.rises.size += after > before
    scan.falls.size += after < before


cdef inline void _enter(Scan* scan, double t, int above) noexcept nogil:
    if scan.entry < 0:
        scan.entry = above
    else:
        _flip(scan, t, scan.above, above)
    scan.above = above


cdef inline void _cross_plain(Scan* scan, double low, double high) noexcept nogil:
    """A stretch with no bias term, where the path's root does not depend on t."""
    cdef double t = scan.centre - scan.root.mean / (scan.root.error * scan.slope)
    _enter(scan, low, t <= low)
    _enter(scan, t, t <= high)


cdef inline double _lead_at(const Scan* scan, const Piece* piece, double t) noexcept nogil:
    cdef double effect = (scan.root.mean + scan.job.plan.offset + t) / scan.root.unit
    cdef double bias = _bias(&scan.root, piece_at(piece, effect), effect)
    return _lead(scan.job.design, &scan.root, bias, (scan.centre - t) * scan.slope)


cdef inline void _cross_piece(
    Scan* scan, const Piece* piece, double low, double high
) noexcept nogil:
    """A stretch within one piece of the curve, where the lead is smooth and nearly linear."""
    cdef double a = _lead_at(scan, piece, low), b = _lead_at(scan, piece, high), t = low, lead
    cdef int ends_above = b >= 0
    _enter(scan, low, a >= 0)
    if ends_above == scan.above:
        return
    for _ in range(50):  # false position
        t = low + (high - low) * a / (a - b)
        lead = _lead_at(scan, piece, t)
        if fabs(lead) < 1e-7 * scan.root.error:
            break
        if (lead >= 0) == ends_above:
            a *= max(1 - lead / b, 0.5)  # Anderson and Bjoerck's weight
            high, b = t, lead
        else:
            b *= max(1 - lead / a, 0.5)
            low, a = t, lead
    _enter(scan, t, ends_above)


cdef inline void _cross_segment(Scan* scan, double low, double high) noexcept nogil:
    cdef Curve curve = scan.job.design.curve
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


cdef int find_flips(
    const Resampling* job, Py_ssize_t first, Py_ssize_t count, double centre, double slope,
    Values* rises, Values* falls,
) noexcept nogil:
    """Add the t at which each path rises above the observed root, (centre - t) * slope, and any
    at which it falls back. Returns 0, or -1 if memory ran out."""
    cdef const Design* design = job.design
    cdef sb_segment* segments = <sb_segment*>malloc(
        2 * SB_GROUP * design.n_looks * sizeof(sb_segment)
    )
    if segments == NULL:
        return -1
    cdef Scan scan
    scan.job, scan.centre, scan.slope, scan.above = job, centre, slope, 0
    scan.rises, scan.falls = rises[0], falls[0]
    cdef int outer[16][2]  # whether each path is above just beyond the ends of its range
    cdef int* beyond
    cdef const sb_segment* part
    cdef Py_ssize_t i, done = 0, most = 4 * design.curve.size + 8  # flips in one segment
    cdef bint room = _reserve(&scan.rises, 2 * count) and _reserve(&scan.falls, count)
    while room and done < count:
        for i in range(SB_GROUP):
            outer[i][0], outer[i][1] = 0, 1
        for i in range(design.kernels.sweep(
            &job.plan, <uint32_t>(first + done), centre, slope, design.renormalized, segments
        )):
            part = &segments[i]
            room = _reserve(&scan.rises, most) and _reserve(&scan.falls, most)
            if not room:
                break
            if done + part.lane >= count:
                continue
            beyond = outer[part.lane]
            if part.low < part.high:
                scan.root = _root_from(
                    design, part.look, part.mean, part.root, part.skew, job.fallback_sd
                )
                _cross_segment(&scan, part.low, part.high)
            else:
                scan.entry = scan.above = beyond[0]
            if part.side != 1:
                _flip(&scan, part.low, beyond[0], scan.entry)
                beyond[0] = scan.above
            if part.side != 0:
                _flip(&scan, part.high, scan.above, beyond[1])
                beyond[1] = scan.entry
        done += SB_GROUP
    free(segments)
    rises[0], falls[0] = scan.rises, scan.falls
    return 0 if room else -1


cdef int count_extremes(
    const Resampling* job, Py_ssize_t count, double t, double observed, Py_ssize_t enough,
    Py_ssize_t* above, Py_ssize_t* below,
) except -1 nogil:
    """Count the roots on each side of `observed` at one t, until both counts reach `enough`.

    The plan needs its `short_table`.
    """
    cdef const Design* design = job.design
    cdef sb_stops stops
    cdef Root root
    cdef Py_ssize_t i, done = 0
    cdef int up = 0, down = 0
    cdef double bias, effect, work = 0
    cdef float leads[16]
    cdef float tie = 2e-6  # in single precision; a tie counts in both tails
    while done < count and (up < enough or down < enough):
        design.kernels.walk(&job.plan, <uint32_t>done, t, &stops)
        for i in range(SB_GROUP):
            leads[i] = stops.root[i] - <float>observed
        for i in range(SB_GROUP if design.curve.size else 0):
            root = _root_at(
                design, <Py_ssize_t>stops.look[i], stops.total[i], stops.squares[i],
                stops.cubes[i], job.fallback_sd,
            )
            if root.unit:
                effect = (root.mean + job.plan.offset + t) / root.unit
                bias = _bias(&root, curve_at(design.curve, effect), effect)
                leads[i] = _lead(design, &root, bias, observed) / root.error
        for i in range(count - done, SB_GROUP):
            leads[i] = NAN  # paths beyond the last count on neither side
        for i in range(SB_GROUP):
            up += leads[i] >= -tie
            down += leads[i] <= tie
        done += SB_GROUP
        spend(&work, SB_GROUP * design.looks[design.n_looks - 1].n)
    above[0], below[0] = up, down
    return 0


cdef object _as_array(Values values):
    result = np.empty(values.size)
    cdef double[::1] view = result
    if values.size:
        memcpy(&view[0], values.data, values.size * sizeof(double))
    return result


cdef class ShiftDesign:
    """A rule's looks and bounds on z, and the root: naive if `curve` is None."""

    def __init__(
        self, const int64_t[::1] looks not None, const double[::1] lower not None,
        const double[::1] upper not None, bint known, double ddof, BiasCurve curve,
        bint renormalized, str kernel=None,
    ):
        cdef Py_ssize_t k, n_looks = looks.shape[0]
        if not 0 < n_looks == lower.shape[0] == upper.shape[0]:
            raise ValueError("There must be a lower and an upper bound for each look.")
        self.curve = BiasCurve([]) if curve is None else curve
        self.design.kernels = _DEFAULT if kernel is None else _kernels_named(kernel)
        self.design.curve, self.design.renormalized = self.curve.curve, renormalized
        self.design.order = 1 if known else 3 if self.design.curve.size else 2
        self.design.n_looks = n_looks
        self.design.looks = <sb_look*>calloc(n_looks, sizeof(sb_look))
        if self.design.looks == NULL:
            raise MemoryError
        with nogil:
            for k in range(n_looks):
                _describe_look(
                    &self.design.looks[k], looks[k], looks[k - 1] if k else 0, lower[k], upper[k],
                    known, ddof, self.design.curve,
                )

    def __dealloc__(self):
        free(self.design.looks)

    def flips(
        self, table, uint64_t seed, Py_ssize_t first, Py_ssize_t count, double offset,
        double fallback_sd, double centre, double slope,
    ):
        """The rises and the falls of paths `first` to `first + count - 1`, unsorted."""
        cdef Py_ssize_t size = len(table), stop = first + count
        cdef const double[::1] padded = np.concatenate([table, np.zeros(SB_SMALL_TABLE)])
        cdef Resampling job = prepare(&self.design, &padded[0], size, seed, offset, fallback_sd)
        cdef Values rises = Values(NULL, 0, 0), falls = Values(NULL, 0, 0)
        cdef double longest = self.design.looks[self.design.n_looks - 1].n
        cdef Py_ssize_t most = SB_GROUP * (1 + <Py_ssize_t>(POLL_INTERVAL // SB_GROUP / longest))
        try:
            with nogil:
                while first < stop:
                    count = min(most, stop - first)
                    if find_flips(&job, first, count, centre, slope, &rises, &falls):
                        raise MemoryError
                    first += count
                    if first < stop:
                        poll()
            return _as_array(rises), _as_array(falls)
        finally:
            free(rises.data)
            free(falls.data)
