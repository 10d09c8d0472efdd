# One column of real data: its running mean, its moments, and the residuals to resample.

# Those of _core/_tuned.py with these names, for code that runs without the GIL.
cdef double SKEW_GAIN, SKEW_POWER, MOST_BEND, FADE_POWER
cdef Py_ssize_t SMALL_SAMPLE, LEAST_PILE

# Smoothing has faded by this size, and would only cost time.
cpdef enum:
    MOST_SMOOTHED = 1000


def read_tuned():
    """Take up their present values. No other thread may be using this module."""
    global SKEW_GAIN, SKEW_POWER, MOST_BEND, FADE_POWER, SMALL_SAMPLE, LEAST_PILE
    SKEW_GAIN, SKEW_POWER, MOST_BEND = tuned.SKEW_GAIN, tuned.SKEW_POWER, tuned.MOST_BEND
    FADE_POWER, SMALL_SAMPLE, LEAST_PILE = tuned.FADE_POWER, tuned.SMALL_SAMPLE, tuned.LEAST_PILE


read_tuned()


cdef double shift_of(const double* x, Py_ssize_t n) noexcept nogil:
    """The mean less x[0], which is exactly 0 if all are equal."""
    cdef double total = 0
    for i in range(n):
        total += x[i] - x[0]
    return total / n


cdef struct RunningMean:
    double null, sigma, ddof        # sigma is 0 if it is estimated
    Py_ssize_t n
    double centre, total, squares   # the sums are about the centre
    double estimate, error, z       # at the latest look; NaN for the last two with no spread


cdef inline RunningMean start_mean(double null, double sigma, double ddof) noexcept nogil:
    return RunningMean(null, sigma, ddof, 0, 0, 0, 0, 0, 0, 0)


cdef void read_to(RunningMean* mean, const double* x, Py_ssize_t n) noexcept nogil:
    """Take in the values of x that come before number n, and look at them all."""
    cdef Py_ssize_t i
    cdef double offset, size = n
    if mean.n == 0:  # the centre is the mean at the first look, so later values cannot move it
        mean.centre = x[0] + shift_of(x, n)
    for i in range(mean.n, n):
        offset = x[i] - mean.centre
        mean.total += offset
        mean.squares += offset * offset
    mean.n, mean.estimate = n, mean.centre + mean.total / size
    if mean.sigma:
        mean.error = mean.sigma / sqrt(size)
    else:
        mean.error = (
            sqrt(spread_of(size, mean.total, mean.squares) / (size - mean.ddof)) / size or NAN
        )
    mean.z = (mean.centre - mean.null + mean.total / size) / mean.error


def running_mean(
    const double[::1] x not None, const int64_t[::1] looks not None, double null, double sigma,
    double ddof,
):
    """The mean, its standard error and z at each look, as rows. `sigma` is 0 if it is not known."""
    cdef Py_ssize_t k, count = looks.shape[0]
    if not count or looks[count - 1] > x.shape[0]:
        raise ValueError("There must be a look, and none beyond the data.")
    result = np.empty((3, count))
    cdef double[:, ::1] out = result
    cdef RunningMean mean = start_mean(null, sigma, ddof)
    for k in range(count):
        read_to(&mean, &x[0], looks[k])
        out[0, k], out[1, k], out[2, k] = mean.estimate, mean.error, mean.z
    return result


def central_moments(const double[::1] x not None):
    """The mean, the standard deviation with divisor n, and the skewness."""
    cdef Py_ssize_t i, n = x.shape[0]
    cdef double offset, shift = shift_of(&x[0], n), second = 0, third = 0
    for i in range(n):
        offset = x[i] - x[0] - shift
        second += offset * offset
    cdef double sd = sqrt(second / n)
    for i in range(n if sd else 0):
        offset = (x[i] - x[0] - shift) / sd
        third += offset * offset * offset
    return x[0] + shift, sd, third / n


def weighted_shape(const double[::1] x not None, const double[::1] weights not None):
    """The values standardised under weights that sum to 1, their sd and their skewness."""
    cdef Py_ssize_t i, n = x.shape[0]
    if weights.shape[0] != n:
        raise ValueError("There must be one weight for each value.")
    result = np.empty(n)
    cdef double[::1] shape = result
    cdef double mean = 0, unit = 0, second = 0, third = 0
    for i in range(n):
        mean += weights[i] * x[i]
    for i in range(n):
        unit = max(unit, fabs(x[i] - mean))
    for i in range(n):  # over the greatest, so that squares cannot underflow
        shape[i] = (x[i] - mean) / (unit or 1.0)
        second += weights[i] * shape[i] * shape[i]
    cdef double inverse = 1 / (sqrt(second) or 1.0)
    for i in range(n):
        shape[i] *= inverse
        third += weights[i] * shape[i] * shape[i] * shape[i]
    return result, unit * sqrt(second), third


def count_ties(const double[::1] ordered not None, double draws):
    """The number of distinct values, and the chance that this many draws are all equal."""
    cdef Py_ssize_t i, start = 0, distinct = 0, n = ordered.shape[0]
    cdef double chance = 0, single = pow(1.0 / n, draws)
    for i in range(1, n + 1):
        if i == n or ordered[i] != ordered[start]:
            chance += single if i - start == 1 else pow(<double>(i - start) / n, draws)
            distinct, start = distinct + 1, i
    return distinct, chance


cdef Py_ssize_t _majority(const double* x, Py_ssize_t n, double* value) noexcept nogil:
    """How many are equal to `value`, if that is most of them, else 0 (Boyer and Moore 1991)."""
    cdef Py_ssize_t i, count = 0
    for i in range(n):
        if count == 0:
            value[0] = x[i]
        count += 1 if x[i] == value[0] else -1
    count = 0
    for i in range(n):
        count += x[i] == value[0]
    return count if 2 * count > n and count >= LEAST_PILE else 0


cdef struct Pile:
    bint found, clear
    double value, least, most


cdef Pile _pile(const double* x, Py_ssize_t n) noexcept nogil:
    cdef Pile pile = Pile(True, True, 0, x[0], x[0])
    cdef Py_ssize_t i, zeros = 0, ones = 0
    cdef double commonest = 0
    for i in range(n):
        pile.least, pile.most = min(pile.least, x[i]), max(pile.most, x[i])
        zeros += x[i] == 0
        ones += x[i] == 1
    if zeros + ones == n:
        return pile
    cdef bint majority = _majority(x, n, &commonest) > 0
    if pile.least == 0 or pile.most == 0:
        pile.clear = majority or zeros >= LEAST_PILE
    else:
        pile.found, pile.clear, pile.value = majority, majority, commonest * majority
    return pile


def find_pile(const double[::1] x not None):
    """Where these pile up, or None; whether that is clear; and the least and greatest of them.

    The pile is at 0 for 0/1 outcomes and if 0 is the least or the greatest, and otherwise at a
    value that most take. It is not clear if it is only a few zeros among varied values.
    """
    cdef Pile pile = _pile(&x[0], x.shape[0])
    return pile.value if pile.found else None, pile.clear, pile.least, pile.most


def any_pile(const double[:, ::1] x not None, const int64_t[::1] sizes not None):
    """Whether there is a clear one among the first `sizes[i]` values of any `x[i]`."""
    cdef Py_ssize_t i
    for i in range(x.shape[0]):
        if _pile(&x[i, 0], min(sizes[i], x.shape[1])).clear:
            return True
    return False


cdef int _compare(const void* first, const void* second) noexcept nogil:
    cdef double a = (<const double*>first)[0], b = (<const double*>second)[0]
    return (a > b) - (a < b)


cdef void sort_values(double* values, Py_ssize_t size) noexcept nogil:
    if size > 1:
        qsort(values, size, sizeof(double), _compare)


cdef double standardize(const double* x, Py_ssize_t n, double* table) noexcept nogil:
    """Write the residuals over their root mean square, and return that; 0 if there is no spread.

    `table` may be `x` itself.
    """
    cdef double shift = shift_of(x, n), squares = 0, origin = x[0]
    cdef Py_ssize_t i
    for i in range(n):
        table[i] = x[i] - origin - shift
        squares += table[i] * table[i]
    cdef double scale = sqrt(squares / n)
    if scale > 0:
        for i in range(n):
            table[i] /= scale
    return scale


cdef double _normal_quantile(double p) noexcept nogil:
    """For p from 1e-4 to 1/2: Polya's approximation, then Halley's method."""
    cdef double step, x = -sqrt(-M_PI / 2 * log(4 * p * (1 - p)))
    for _ in range(8):
        step = (erfc(-x * M_SQRT1_2) / 2 - p) * sqrt(2 * M_PI) * exp(x * x / 2)
        step /= 1 + x * step / 2
        x -= step
        if fabs(step) < 1e-4:  # the error is now about its cube
            break
    return x


cdef Py_ssize_t smooth(double* table, Py_ssize_t n) noexcept nogil:
    """Replace n standardised residuals by a table with the tail they suggest; return its size.

    A small sample from a skewed law often lacks the long tail, but the rest of it is skewed too.
    So the ordered residuals are pulled toward normal quantiles and then bent exponentially, by an
    amount that the third L-moment sets. Both changes fade as n grows. docs/mathematics.md gives the
    formula. The table needs room for SMALL_SAMPLE.
    """
    cdef double commonest = 0
    if n > MOST_SMOOTHED or _majority(table, n, &commonest):  # ties must not be pulled apart
        return n
    cdef Py_ssize_t i, size = max(n, SMALL_SAMPLE)
    cdef double quantile, skew = 0, spread = 0, count = n, least = SMALL_SAMPLE
    sort_values(table, n)
    for i in range(n):
        spread += table[i] * (2 * i - count + 1)
        skew += table[i] * (6 * i * (i - count + 1) + (count - 1) * (count - 2))
    skew = SKEW_GAIN * skew * spread / (max(count - 2, 1.0) * count * count * count * count)
    cdef double bend = pow(skew * skew, (SKEW_POWER - 1) / 2) * skew
    bend = min(max(bend, -MOST_BEND), MOST_BEND)
    bend *= pow(min(count / least, least / count), FADE_POWER)
    cdef double kept = max(1 - least / count, 0.0)
    for i in range(size):
        table[i] = kept * table[i] if i < n else 0
    for i in range(size // 2):
        quantile = (1 - kept) * _normal_quantile((i + 0.5) / size)
        table[i] += quantile
        table[size - 1 - i] -= quantile
    if fabs(bend) > 1e-8:
        for i in range(size):
            table[i] = expm1(bend * table[i]) / bend
    standardize(table, size, table)
    return size


def residual_table(const double[:] values not None, bint smoothed):
    """A table of mean 0 and variance 1, and the values' standard deviation (divisor n)."""
    cdef Py_ssize_t i, n = values.shape[0]
    result = np.empty(max(n, SMALL_SAMPLE))
    cdef double[::1] table = result
    for i in range(n):
        table[i] = values[i]
    cdef double scale = standardize(&table[0], n, &table[0]) if n else 0
    return result[:smooth(&table[0], n) if smoothed and scale else n], scale
