# Sums of 0/1 outcomes, followed one outcome at a time over the band that is still going.

# A chance of reaching a sum is taken to be 1 above the first, and 0 below the second.
cdef double SURE = 1 - 1e-14, LOST = 1e-280
# Progress is reported after so many outcomes, with one listing as this share of a call.
cdef Py_ssize_t REPORTED = 4096
cdef double LISTING_SHARE = 0.5


cdef struct Band:
    # For sums from `first` to `last`, the chance of no earlier stop is exp(log_scale) * reach[sum].
    # It is log-concave, so where it is 1, from `sure_first` to `sure_last`, is one run.
    double* reach
    Py_ssize_t first, last, sure_first, sure_last
    double log_scale


cdef void _mix(double* reach, Py_ssize_t first, Py_ssize_t last, double share) noexcept nogil:
    """Given the sum s of n outcomes, the last was a 1 with the chance s / n."""
    cdef Py_ssize_t s
    for s in range(last, first - 1, -1):
        reach[s] += (s * share) * (reach[s - 1] - reach[s])


cdef void _grow(Band* band, Py_ssize_t n) noexcept nogil:
    """Go on to n outcomes, from one fewer."""
    cdef double* reach = band.reach
    band.last += 1
    reach[band.first - 1] = reach[band.last] = 0
    if band.sure_first > band.sure_last:
        _mix(reach, band.first, band.last, 1.0 / n)
    else:
        _mix(reach, band.sure_last + 1, band.last, 1.0 / n)
        _mix(reach, band.first, band.sure_first, 1.0 / n)
        band.sure_first += 1
        while band.sure_first > band.first and reach[band.sure_first - 1] > SURE:
            band.sure_first -= 1
            reach[band.sure_first] = 1
        while band.sure_last < band.last and reach[band.sure_last + 1] > SURE:
            band.sure_last += 1
            reach[band.sure_last] = 1
    while band.first <= band.last and reach[band.first] < LOST:
        band.first += 1
    while band.first <= band.last and reach[band.last] < LOST:
        band.last -= 1


cdef void _rescale(Band* band) noexcept nogil:
    cdef double most = 0
    cdef Py_ssize_t s
    if band.sure_first <= band.sure_last or band.first > band.last:
        return
    for s in range(band.first, band.last + 1):
        most = max(most, band.reach[s])
    for s in range(band.first, band.last + 1):
        band.reach[s] /= most
    band.log_scale += log(most)


def band_exits(const double[:] sizes, const double[:] low, const double[:] high, bint weighted):
    """The look, the sum and the log chance of no earlier stop, for each way of stopping.

    Sums outside (low[k], high[k]) stop, and all do at the last look. If `weighted`, each path
    counts by its mean at the first look.
    """
    cdef Py_ssize_t s, k, n = <Py_ssize_t>sizes[0], found = 0, last = sizes.shape[0] - 1
    cdef Py_ssize_t start, stop
    cdef double[::1] room = np.ones(<Py_ssize_t>sizes[last] + 3)
    cdef Band band = Band(&room[1], 0, n, weighted * (n + 1), n, 0)
    result = np.empty((3, room.shape[0]))  # each outcome adds one sum, and each exit takes one away
    cdef double[:, ::1] out = result
    cdef double work = 0
    with nogil:
        for s in range(weighted * (n + 1)):
            band.reach[s] = s / sizes[0]
        for k in range(last + 1):
            while n < sizes[k] and band.first <= band.last:
                n += 1
                _grow(&band, n)
                if n % 16 == 0:
                    _rescale(&band)
                spend(&work, band.last - band.first - max(band.sure_last - band.sure_first, 0))
                if n % REPORTED == 0:
                    with gil:
                        report_share(LISTING_SHARE * REPORTED / sizes[last])
            start = <Py_ssize_t>min(max(ceil(low[k]), <double>band.first), band.last + 1.0)
            stop = <Py_ssize_t>min(max(ceil(high[k]), <double>start), band.last + 1.0)
            stop = start if k == last else stop
            s = band.first
            while s <= band.last:
                if start <= s < stop:
                    s = stop
                    continue
                out[0, found], out[1, found] = k, s
                out[2, found] = log(band.reach[s]) + band.log_scale
                s, found = s + 1, found + 1
            band.first, band.last = start, stop - 1
            band.sure_first = max(band.sure_first, band.first)
            band.sure_last = min(band.sure_last, band.last)
    return result[0, :found].astype(np.intp), result[1, :found].copy(), result[2, :found].copy()
