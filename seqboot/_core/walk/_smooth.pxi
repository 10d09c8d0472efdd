# The built-in smooth functions of means; simd/smooth.h has their formulas.


cdef class SmoothFormula:
    """A function of so many means in each of so many arms."""

    cdef int number
    cdef tuple shape


cdef SmoothFormula _formula(int number, int arms, int means):
    cdef SmoothFormula formula = SmoothFormula()
    formula.number, formula.shape = number, (arms, means)
    return formula


RATIO = _formula(SB_RATIO, 1, 2)
RATIO_OF_ARMS = _formula(SB_RATIO_OF_ARMS, 2, 1)
RATIO_DIFFERENCE = _formula(SB_RATIO_DIFFERENCE, 2, 2)
RATE_RATIO = _formula(SB_RATE_RATIO, 2, 2)
VARIANCE = _formula(SB_VARIANCE, 1, 2)
CORRELATION = _formula(SB_CORRELATION, 1, 5)


cdef class DeltaStatistic(Statistic):
    """Wald's z for a smooth function of means, with the standard error of (2.13).

    The features are `centre[arm] + basis @ u`. An arm's state has the sums of u from column
    `first`, and the sum of u[i] * u[j] in column `second[i, j]`.
    """

    cdef sb_smooth fixed
    cdef const double[:, ::1] counts
    cdef const Py_ssize_t[:, :] second
    cdef Py_ssize_t first

    def __init__(
        self, SmoothFormula formula not None, const double[:, ::1] counts not None,
        const double[:, :] centre not None, const double[:, :] basis not None, Py_ssize_t first,
        const Py_ssize_t[:, :] second not None, double null,
    ):
        cdef Py_ssize_t i, j, arms = centre.shape[0], d = centre.shape[1]
        if (arms, d) != formula.shape or arms != counts.shape[1]:
            raise ValueError(f"The formula needs {formula.shape[0] * formula.shape[1]} means.")
        if not basis.shape[0] == basis.shape[1] == second.shape[0] == second.shape[1] == d:
            raise ValueError("The basis and the products need a row and a column for each feature.")
        self.counts, self.first, self.second = counts, first, second
        self.fixed.formula, self.fixed.null = formula.number, null
        self.fixed.wald = not isinstance(self, ContrastStatistic)
        for j in range(d):
            for i in range(arms):
                self.fixed.centre[i][j] = centre[i, j]
            for i in range(d):
                self.fixed.basis[i][j] = basis[i, j]

    cdef void gradient(self, const double* means, double* out) noexcept nogil:
        kernels.gradient(self.fixed.formula, means, out)

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef Py_ssize_t arm, i, j, start, arms = self.counts.shape[1]
        cdef sb_smooth function = self.fixed
        cdef double n
        function.z_only = out.z_only
        for arm in range(arms):
            n, start = self.counts[look, arm], arm * (paths.width // arms)
            function.n[arm], function.weight[arm] = n, 1 / (n * n * (n - 1)) if n >= 2 else NAN
            for i in range(self.second.shape[0]):
                function.firsts[arm][i] = column(paths, start + self.first + i)
                for j in range(self.second.shape[0]):
                    function.seconds[arm][i][j] = column(paths, start + self.second[i, j])
        kernels.smooth(&function, paths.count, out.estimate, out.standard_error, out.z)
        return 0


cdef class ContrastStatistic(DeltaStatistic):
    """The same, but z is the formula's contrast over its own standard error."""
