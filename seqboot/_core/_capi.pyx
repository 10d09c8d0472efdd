"""The functions behind include/seqboot.h."""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport NAN, fabs, floor, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free

from seqboot cimport (
    SEQBOOT_API_VERSION,
    SEQBOOT_BAD_ARGUMENT,
    SEQBOOT_BAD_VALUE,
    SEQBOOT_NO_MEMORY,
    SEQBOOT_NO_SPREAD,
    SEQBOOT_NOT_STOPPED,
    SEQBOOT_OK,
    SEQBOOT_OVERRUN,
    seqboot_result,
    seqboot_stop,
)
from seqboot._core._bias cimport curve_at
from seqboot._core._invert cimport step_crossing
from seqboot._core._kernels cimport SB_SMALL_TABLE, sb_look
from seqboot._core._residuals cimport smooth, sort_values, standardize
from seqboot._core._shift cimport (
    Design,
    Resampling,
    Root,
    ShiftDesign,
    Values,
    bias_of,
    find_flips,
    prepare,
    root_at,
)
from seqboot._core._walk cimport spread_of


cdef extern from "seqboot.h":
    ctypedef struct seqboot_api:
        int version
        int (*walk)(const void*, const double*, Py_ssize_t, seqboot_stop*) noexcept nogil
        int (*resample)(
            const void*, const double*, Py_ssize_t, void*, double*, seqboot_stop*
        ) noexcept nogil
        int (*interval)(
            const void*, const double*, Py_ssize_t, double, void*, seqboot_result*
        ) noexcept nogil


cdef struct BitGenerator:
    # The first two fields of NumPy's documented bitgen_t.
    void* state
    uint64_t (*next_uint64)(void* state) noexcept nogil


cdef struct Analysis:
    const Design* design
    double null
    double sigma  # 0 if it is estimated
    bint smoothed
    Py_ssize_t n_resamples


cdef class Handle:
    """Keeps an `Analysis` at a fixed address."""

    cdef Analysis analysis
    cdef ShiftDesign design

    def __init__(
        self, ShiftDesign design not None, double null, double sigma, bint smoothed,
        Py_ssize_t n_resamples,
    ):
        self.design = design
        self.analysis = Analysis(&design.design, null, sigma, smoothed, n_resamples)

    @property
    def address(self):
        return <size_t>&self.analysis


cdef int _follow(
    const Analysis* analysis, double* x, Py_ssize_t n, const double* values, uint64_t n_values,
    BitGenerator* bits, seqboot_stop* stop,
) noexcept nogil:
    """Follow one path to its stop. With `bits`, each x[i] is first drawn from `values`."""
    cdef const Design* design = analysis.design
    cdef const sb_look* at
    cdef double offset, spread, total = 0, squares = 0
    cdef Py_ssize_t look, i = 0
    stop[0] = seqboot_stop(0, NAN, NAN, NAN, 0, 0)
    for look in range(design.n_looks):
        at = &design.looks[look]
        if at.n > n:
            return SEQBOOT_NOT_STOPPED
        while i < at.n:
            if bits != NULL:
                x[i] = values[bits.next_uint64(bits.state) % n_values]
            if not fabs(x[i]) <= 1e100:
                return SEQBOOT_BAD_VALUE
            offset = x[i] - x[0]
            total += offset
            squares += offset * offset
            i += 1
        spread = analysis.sigma or sqrt(spread_of(at.n, total, squares)) or NAN
        stop.n, stop.look, stop.estimate = at.n, look + 1, x[0] + total / at.n
        stop.standard_error = at.rule_factor * spread
        stop.z = (x[0] - analysis.null + total / at.n) / stop.standard_error
        stop.boundary = 1 if stop.z >= at.upper else -(stop.z <= at.lower)
        if stop.boundary:
            break
    return SEQBOOT_OK


cdef int _walk(
    const void* design, const double* x, Py_ssize_t n, seqboot_stop* stop
) noexcept nogil:
    if design == NULL or x == NULL or stop == NULL or n < 0:
        return SEQBOOT_BAD_ARGUMENT
    return _follow(<const Analysis*>design, <double*>x, n, NULL, 0, NULL, stop)


cdef int _resample(
    const void* design, const double* values, Py_ssize_t n_values, void* bitgen, double* x,
    seqboot_stop* stop,
) noexcept nogil:
    if NULL in (<void*>design, <void*>values, bitgen, <void*>x, <void*>stop) or n_values < 1:
        return SEQBOOT_BAD_ARGUMENT
    cdef const Analysis* analysis = <const Analysis*>design
    cdef Py_ssize_t n_max = <Py_ssize_t>analysis.design.looks[analysis.design.n_looks - 1].n
    return _follow(analysis, x, n_max, values, n_values, <BitGenerator*>bitgen, stop)


cdef Py_ssize_t _count_to(Values values, double t) noexcept nogil:
    cdef Py_ssize_t i = 0
    while i < values.size and values.data[i] <= t:
        i += 1
    return i


cdef double _cross(Values rises, Values falls, Py_ssize_t needed, int direction) noexcept nogil:
    return step_crossing(rises.data, rises.size, falls.data, falls.size, needed, direction)


cdef int _invert(
    const Analysis* analysis, const seqboot_stop* stop, double* table, double scale, uint64_t seed,
    double level, seqboot_result* result,
) noexcept nogil:
    """`table` holds the standardised residuals, and `scale` is the unit of theta."""
    cdef Py_ssize_t i, n = <Py_ssize_t>stop.n, total = analysis.n_resamples
    cdef double cubes = 0, offset = (stop.estimate - analysis.null) / scale
    for i in range(n):
        cubes += table[i] * table[i] * table[i]
    cdef Root root = root_at(analysis.design, <Py_ssize_t>stop.look - 1, 0, n, cubes, 1)
    cdef double effect = offset / root.unit
    cdef double bias = bias_of(&root, curve_at(analysis.design.curve, effect), effect)
    if analysis.design.renormalized:
        root.error += bias * bias / (2 * root.error)
    cdef Resampling job = prepare(
        analysis.design, table, smooth(table, n) if analysis.smoothed else n, seed, offset,
        sqrt(n / (n - 1.0)),
    )
    cdef Values rises = Values(NULL, 0, 0), falls = Values(NULL, 0, 0)
    cdef Py_ssize_t above, needed = <Py_ssize_t>floor((1 - level) / 2 * (total + 1) + 1e-9)
    cdef int failed = find_flips(&job, 0, total, -bias, 1 / root.error, &rises, &falls)
    if not failed:
        sort_values(rises.data, rises.size)
        sort_values(falls.data, falls.size)
        result.low = stop.estimate + scale * _cross(rises, falls, needed, -1)
        result.high = stop.estimate + scale * _cross(rises, falls, needed, 1)
        result.estimate = stop.estimate + scale / 2 * (
            _cross(rises, falls, (total + 1) // 2, -1) + _cross(rises, falls, (total + 1) // 2, 1)
        )
        above = _count_to(rises, -offset) - _count_to(falls, -offset)
        result.pvalue = min(2.0 * (1 + min(above, total - above)) / (total + 1), 1.0)
    free(rises.data)
    free(falls.data)
    return SEQBOOT_NO_MEMORY if failed else SEQBOOT_OK


cdef int _interval(
    const void* design, const double* x, Py_ssize_t n, double level, void* bitgen,
    seqboot_result* result,
) noexcept nogil:
    if bitgen == NULL or result == NULL or not 0 < level < 1:
        return SEQBOOT_BAD_ARGUMENT
    result[0] = seqboot_result(NAN, NAN, NAN, NAN)
    cdef seqboot_stop stop
    cdef int status = _walk(design, x, n, &stop)
    if status != SEQBOOT_OK or stop.n < n:
        return status or SEQBOOT_OVERRUN
    cdef const Analysis* analysis = <const Analysis*>design
    cdef BitGenerator* bits = <BitGenerator*>bitgen
    cdef double* table = <double*>calloc(n + SB_SMALL_TABLE, sizeof(double))
    if table == NULL:
        return SEQBOOT_NO_MEMORY
    cdef double scale = standardize(x, n, table)
    status = SEQBOOT_NO_SPREAD
    if scale > 0:  # the seed is the one that confidence_interval takes from a Generator
        status = _invert(
            analysis, &stop, table, analysis.sigma or scale, bits.next_uint64(bits.state) >> 11,
            level, result,
        )
    free(table)
    return status


cdef seqboot_api _API = seqboot_api(SEQBOOT_API_VERSION, _walk, _resample, _interval)

API = PyCapsule_New(&_API, b"seqboot._C_API", NULL)
ADDRESSES = {"walk": <size_t>_walk, "resample": <size_t>_resample, "interval": <size_t>_interval}
