# Comparisons of two proportions: the most likely rates at a theta, and the score statistic there.


cdef struct Arms:
    double control
    double treated


cdef struct Score:
    double z
    double error  # the standard error of the estimate, if theta is true
    double slope  # how fast z rises as a success moves from the control arm to the treated one


cdef inline Arms _variances(Arms rates, Arms n) noexcept nogil:
    return Arms(
        rates.control * (1 - rates.control) / n.control,
        rates.treated * (1 - rates.treated) / n.treated,
    )


cdef inline Arms _both_inside(Arms rates, Arms n) noexcept nogil:
    return Arms(_inside(rates.control, n.control), _inside(rates.treated, n.treated))


cdef class Comparison:
    """Theta as a function of two rates. `seen` is the observed ones, and `n` the arms' sizes."""

    cdef double estimate(self, Arms seen, Arms n) noexcept nogil:
        return NAN

    cdef double error(self, Arms rates, Arms n) noexcept nogil:
        """The standard error of the estimate at these rates."""
        return NAN

    cdef Arms rates(self, Arms seen, Arms n, double theta) noexcept nogil:
        return seen

    cdef Score score(self, Arms seen, Arms n, Arms rates, double theta) noexcept nogil:
        return Score(NAN, NAN, NAN)

    cdef Arms common(
        self, Arms seen, Arms n, double rises, double falls, double* gain
    ) noexcept nogil:
        """Rates with the theta that strata share, from a `Table`. It may change their `gain`."""
        return seen

    cdef Score test(self, Arms seen, Arms n, double theta) noexcept nogil:
        if not (n.control > 0 and n.treated > 0):
            return Score(NAN, NAN, NAN)
        cdef Score found = self.score(seen, n, self.rates(seen, n, theta), theta)
        if not isfinite(found.z):  # no events, or nothing else: no evidence
            found.z = 0
        return found

    def constrained_rates(self, seen, n, double theta):
        """The most likely rates that give theta. Pairs have the control first."""
        cdef Arms rates = self.rates(Arms(seen[0], seen[1]), Arms(n[0], n[1]), theta)
        return rates.control, rates.treated

    def scores(self, const double[:, :] seen not None, const double[:, :] n not None, double theta):
        """The fields of a `Score` as rows. The arguments' axes are (arm, path)."""
        result = np.empty((3, seen.shape[1]))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t i, j
        cdef Score found
        for i in range(seen.shape[1]):
            j = i if n.shape[1] > 1 else 0
            found = self.test(Arms(seen[0, i], seen[1, i]), Arms(n[0, j], n[1, j]), theta)
            out[0, i], out[1, i], out[2, i] = found.z, found.error, found.slope
        return result


cdef class RateDifference(Comparison):
    cdef double estimate(self, Arms seen, Arms n) noexcept nogil:
        return seen.treated - seen.control

    cdef double error(self, Arms rates, Arms n) noexcept nogil:
        cdef Arms variances = _variances(rates, n)
        return sqrt(variances.control + variances.treated)

    cdef Arms rates(self, Arms seen, Arms n, double theta) noexcept nogil:
        """The control rate is the middle root of a cubic (Miettinen and Nurminen 1985)."""
        cdef double share = n.control / (n.control + n.treated)
        cdef double pooled = (
            (n.control * seen.control + n.treated * seen.treated) / (n.control + n.treated)
        )
        if theta == 0:
            return Arms(pooled, pooled)
        cdef double b = (theta * (1 + share) - 1 - pooled) / 3
        cdef double c = (share * theta - 1 - 2 * share * seen.control) * theta + pooled
        cdef double d = share * seen.control * theta * (1 - theta)
        cdef double radius = sqrt(max(b * b - c / 3, 1e-200))
        cdef double cosine = (b * b * b - b * c / 2 + d / 2) / (radius * radius * radius)
        cdef double rate = 2 * radius * cos((M_PI + acos(min(max(cosine, -1.0), 1.0))) / 3) - b
        rate = min(max(rate, 0.0, -theta), 1.0, 1 - theta)
        return Arms(rate, min(max(rate + theta, 0.0), 1.0))

    cdef Score score(self, Arms seen, Arms n, Arms rates, double theta) noexcept nogil:
        cdef double error = self.error(rates, n), moved = 1 / n.control + 1 / n.treated
        return Score((seen.treated - seen.control - theta) / error, error, moved / error)


cdef class RateQuotient(Comparison):
    cdef double estimate(self, Arms seen, Arms n) noexcept nogil:
        return seen.treated / seen.control

    cdef double error(self, Arms rates, Arms n) noexcept nogil:
        cdef Arms variances = _variances(rates, n)
        cdef double ratio = rates.treated / rates.control
        return sqrt(variances.treated + ratio * ratio * variances.control) / rates.control

    cdef Arms rates(self, Arms seen, Arms n, double theta) noexcept nogil:
        """The control rate is the lower root of a quadratic (Koopman 1984)."""
        cdef double control = n.control * seen.control, treated = n.treated * seen.treated
        cdef double b = theta * (n.treated + control) + n.control + treated, c = control + treated
        cdef double root = sqrt(max(b * b - 4 * theta * (n.control + n.treated) * c, 0.0))
        cdef double rate = min(2 * c / (b + root), 1.0)
        return Arms(rate, min(theta * rate, 1.0))

    cdef Score score(self, Arms seen, Arms n, Arms rates, double theta) noexcept nogil:
        cdef Arms variances = _variances(rates, n)
        cdef double spread = sqrt(variances.treated + theta * theta * variances.control)
        return Score(
            (seen.treated - theta * seen.control) / spread,
            spread / rates.control,
            (theta / n.control + 1 / n.treated) / spread,
        )


cdef class LogOdds(Comparison):
    cdef double estimate(self, Arms seen, Arms n) noexcept nogil:
        cdef Arms rates = _both_inside(seen, n)
        return log(rates.treated * (1 - rates.control) / (rates.control * (1 - rates.treated)))

    cdef double error(self, Arms rates, Arms n) noexcept nogil:
        cdef double control = rates.control * (1 - rates.control)
        cdef double treated = rates.treated * (1 - rates.treated)
        return sqrt(1 / (n.control * control) + 1 / (n.treated * treated))

    cdef Arms rates(self, Arms seen, Arms n, double theta) noexcept nogil:
        """The expected successes equal the observed ones: a quadratic in the lower rate."""
        cdef double inverse = exp(-min(fabs(theta), 300.0))
        cdef double successes = n.control * seen.control + n.treated * seen.treated
        cdef double fewer = n.control if theta >= 0 else n.treated
        cdef double a = fewer * (1 - inverse)
        cdef double b = n.control + n.treated - (fewer + successes) * (1 - inverse)
        cdef double root = sqrt(b * b + 4 * a * successes * inverse)
        cdef double low = 2 * successes * inverse / (b + root) if b > 0 else (root - b) / (2 * a)
        low = min(low, 1.0)
        cdef double high = min(low / (low + (1 - low) * inverse), 1.0)
        return Arms(low, high) if theta >= 0 else Arms(high, low)

    cdef Arms common(
        self, Arms seen, Arms n, double rises, double falls, double* gain
    ) noexcept nogil:
        """Mantel and Haenszel's odds ratio, which is not that of the mean rates."""
        cdef Arms rates = self.rates(seen, n, log(rises / falls) if rises != falls else 0.0)
        cdef double unlike = (
            rates.treated * (1 - rates.control) + rates.control * (1 - rates.treated)
        )
        cdef double share = (rises + falls) / unlike if unlike > 0 else 1.0
        gain[0] *= share * share
        return rates

    cdef Score score(self, Arms seen, Arms n, Arms rates, double theta) noexcept nogil:
        # Both arms miss their expected successes by as much. Far from the estimate a rate rounds
        # to 0 or 1, so the miss is read from the arm whose variance is smaller.
        cdef double error = self.error(rates, n)
        cdef double excess = n.treated * (seen.treated - rates.treated)
        if rates.control * (1 - rates.control) < rates.treated * (1 - rates.treated):
            excess = n.control * (rates.control - seen.control)
        if isinf(error) and excess:
            error = 1e100
        return Score(excess * error, error, error)


cdef class BinaryStatistic(Statistic):
    """The score statistic of a comparison. Column `total` of an arm's state has its successes.

    Where events are rare, most paths can copy from an earlier one with the same counts.
    """

    cdef Comparison comparison
    cdef const double[:, ::1] counts
    cdef Py_ssize_t total
    cdef double null

    def __init__(
        self, Comparison comparison not None, const double[:, ::1] counts not None,
        Py_ssize_t total, double null,
    ):
        self.comparison, self.counts, self.total, self.null = comparison, counts, total, null

    cdef int measure(self, Py_ssize_t look, Paths paths, Measures out) except -1 nogil:
        cdef Arms seen, n = Arms(self.counts[look, 0], self.counts[look, 1])
        cdef Py_ssize_t i, k, key
        cdef const double* control = column(paths, self.total)
        cdef const double* treated = column(paths, paths.width // 2 + self.total)
        cdef int32_t[256] earlier  # the last path whose counts ended in each eight bits
        memset(earlier, 0, sizeof(earlier))
        for i in range(paths.count):
            key = (<int64_t>control[i] & 15) << 4 | <int64_t>treated[i] & 15
            k, earlier[key] = earlier[key], <int32_t>i
            if (k < i) & (control[k] == control[i]) & (treated[k] == treated[i]):
                out.estimate[i], out.standard_error[i] = out.estimate[k], out.standard_error[k]
                out.z[i] = out.z[k]
                continue
            seen = Arms(control[i] / n.control, treated[i] / n.treated)
            out.z[i] = self.comparison.test(seen, n, self.null).z
            if not out.z_only:
                out.estimate[i] = self.comparison.estimate(seen, n)
                out.standard_error[i] = self.comparison.error(_both_inside(seen, n), n)
        return 0
