# The functions behind include/seqboot.h.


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
    const Setup* setup
    double null
    double sigma  # 0 if it is estimated
    bint smoothed
    Py_ssize_t n_resamples


cdef class Handle:
    """Keeps an `Analysis` at a fixed address."""

    cdef Analysis analysis
    cdef OneMeanWalk walk

    def __init__(
        self, OneMeanWalk walk not None, double null, double sigma, bint smoothed,
        Py_ssize_t n_resamples,
    ):
        self.walk = walk
        self.analysis = Analysis(&walk.setup, null, sigma, smoothed, n_resamples)

    @property
    def address(self):
        return <size_t>&self.analysis


cdef int _follow(
    const Analysis* analysis, double* x, Py_ssize_t n, const double* values, uint64_t n_values,
    BitGenerator* bits, seqboot_stop* stop,
) noexcept nogil:
    """Follow one path to its stop. With `bits`, each x[i] is first drawn from `values`."""
    cdef const Setup* setup = analysis.setup
    cdef const sb_look* at
    cdef RunningMean mean = start_mean(analysis.null, analysis.sigma, setup.ddof)
    cdef Py_ssize_t look, i
    stop[0] = seqboot_stop(0, NAN, NAN, NAN, 0, 0)
    for look in range(setup.n_looks):
        at = &setup.looks[look]
        if at.n > n:
            return SEQBOOT_NOT_STOPPED
        for i in range(mean.n, <Py_ssize_t>at.n):
            if bits != NULL:
                x[i] = values[bits.next_uint64(bits.state) % n_values]
            if not fabs(x[i]) <= 1e100:
                return SEQBOOT_BAD_VALUE
        read_to(&mean, x, <Py_ssize_t>at.n)
        stop[0] = seqboot_stop(at.n, mean.estimate, mean.error, mean.z, look + 1, 0)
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
    cdef Py_ssize_t n_max = <Py_ssize_t>analysis.setup.looks[analysis.setup.n_looks - 1].n
    return _follow(analysis, x, n_max, values, n_values, <BitGenerator*>bitgen, stop)


cdef int _invert(
    const Analysis* analysis, const seqboot_stop* stop, double* table, double scale, uint64_t seed,
    double level, seqboot_result* result,
) noexcept nogil:
    """`table` holds the standardised residuals, and `scale` is the unit of theta."""
    cdef Py_ssize_t i, n = <Py_ssize_t>stop.n, total = analysis.n_resamples
    cdef double cubes = 0, offset = (stop.estimate - analysis.null) / scale
    for i in range(n):
        cubes += table[i] * table[i] * table[i]
    cdef PathEnd root = root_at(analysis.setup, <Py_ssize_t>stop.look - 1, 0, n, cubes, 1)
    cdef double effect = offset / root.unit
    cdef double bias = bias_of(&root, curve_at(analysis.setup.curve, effect), effect)
    if analysis.setup.renormalized:
        root.error += bias * bias / (2 * root.error)
    cdef Job job = prepare_sample(analysis.setup, table, n, analysis.smoothed, seed, offset)
    cdef Values rises = Values(NULL, 0, 0), falls = Values(NULL, 0, 0)
    cdef Py_ssize_t above, needed = count_needed((1 - level) / 2, total)
    cdef Steps steps
    cdef int failed = find_crossings(&job, 0, total, -bias, 1 / root.error, &rises, &falls)
    if not failed:
        sort_values(rises.data, rises.size)
        sort_values(falls.data, falls.size)
        steps = Steps(rises.data, rises.size, falls.data, falls.size, total, stop.estimate, scale)
        result.low, result.high = steps_limit(&steps, needed, -1), steps_limit(&steps, needed, 1)
        result.estimate, above = steps_median(&steps), steps_above(&steps, analysis.null)
        result.pvalue = two_sided(tail_chance(above, total), tail_chance(total - above, total))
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
    stop.estimate = x[0] + shift_of(x, n)  # to the last bit as in Python, or ties would differ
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
