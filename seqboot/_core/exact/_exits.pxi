# Probabilities of ranges of the sum, from tabulated curves.

# A threshold this near a whole number is that number, computed with rounding error.
cdef double TIE = 1e-7
TIE_WIDTH = TIE


cdef inline Integral combine(Integral first, Integral second) noexcept nogil:
    cdef double ratio
    if first.log_mass < second.log_mass:
        first, second = second, first
    if second.log_mass != -INFINITY:  # so that a NaN is passed on
        ratio = exp(second.log_mass - first.log_mass)
        first.log_mass += log1p(ratio)
        first.mean += (second.mean - first.mean) * ratio / (1 + ratio)
    return first


def log_probability(
    SumLaw sum_law not None, Curve curve not None, double theta, double low, double high
):
    """Log P(the curve's look is reached, with a sum between low and high)."""
    cdef Integrand integrand = Integrand(&curve.table, theta, 0, 0)
    return integrate(sum_law, &integrand, low, high).log_mass


@cython.final
@cython.auto_pickle(False)
cdef class Exits:
    """Looks with the given curves, where sums outside (low[k], high[k]) stop."""

    cdef SumLaw sum_law
    cdef tuple curves  # the owners of the tables
    cdef Table* tables
    cdef const double[:] low, high

    def __cinit__(self, SumLaw sum_law not None, curves, const double[:] low, const double[:] high):
        cdef Curve curve
        self.sum_law, self.curves, self.low, self.high = sum_law, tuple(curves), low, high
        if not len(self.curves) == low.shape[0] == high.shape[0]:
            raise ValueError("Each curve needs one pair of bounds.")
        self.tables = <Table*>PyMem_Malloc(len(self.curves) * sizeof(Table))
        if self.tables == NULL:
            raise MemoryError()
        for k, curve in enumerate(self.curves):
            self.tables[k] = curve.table

    def __dealloc__(self):
        PyMem_Free(self.tables)

    cdef Integral stops(self, double theta, Py_ssize_t k, double start, double end) noexcept nogil:
        """Over the sums in (start, end) that stop at look k."""
        cdef Integrand f = Integrand(&self.tables[k], theta, 0, 0)
        if not self.low[k] < self.high[k]:
            return integrate(self.sum_law, &f, start, end)
        return combine(
            integrate(self.sum_law, &f, start, min(end, self.low[k])),
            integrate(self.sum_law, &f, max(start, self.high[k]), end),
        )

    def between(self, const double[:] thetas, const double[:] start, const double[:] end):
        """Log P(stop at look k with a sum in (start[k], end[k])), and the mean of that sum.

        Both results have a row for each theta and a column for each look.
        """
        cdef Py_ssize_t rows = thetas.shape[0], looks = self.low.shape[0], i, k
        if not start.shape[0] == end.shape[0] == looks:
            raise ValueError("Each look needs one pair of limits.")
        result = np.empty((2, rows, looks))
        cdef double[:, :, ::1] out = result
        cdef Integral part
        for i in range(rows):
            with nogil:
                for k in range(looks):
                    part = self.stops(thetas[i], k, start[k], end[k])
                    out[0, i, k], out[1, i, k] = part.log_mass, part.mean
            PyErr_CheckSignals()
        return result

    def log_tails(self, const double[:] thetas, const double[:, :] thresholds, bint mid_p):
        """Logs of the chances of a stop at or below, and at or above, that look's threshold.

        `thresholds` has a column for each look, and one row or a row for each theta.
        """
        cdef Py_ssize_t rows = thetas.shape[0], looks = self.low.shape[0], i, k
        if thresholds.shape[1] != looks or thresholds.shape[0] not in (1, rows):
            raise ValueError("Thresholds need a column for each look, and one row or one a theta.")
        result = np.empty((2, rows))
        cdef double[:, ::1] out = result
        cdef Integral below, above, tie
        cdef double start, end
        for i in range(rows):
            with nogil:
                below = above = tie = Integral(-INFINITY, 0, 0)
                for k in range(looks):
                    start = end = thresholds[i % thresholds.shape[0], k]
                    if self.sum_law.cell:
                        start, end = ceil(start - TIE) - 0.5, floor(end + TIE) + 0.5
                        tie = combine(tie, self.stops(thetas[i], k, start, end))
                    below = combine(below, self.stops(thetas[i], k, -INFINITY, start))
                    above = combine(above, self.stops(thetas[i], k, end, INFINITY))
                tie.log_mass -= M_LN2 * mid_p
                out[0, i], out[1, i] = combine(below, tie).log_mass, combine(above, tie).log_mass
            PyErr_CheckSignals()
        return result
