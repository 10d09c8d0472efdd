# Random streams and the laws drawn from them.
#
# Each resampled path has a stream of its own, a function of the seed and the path's number
# alone. That is why threads, block sizes and instruction sets cannot change a result, and why
# every trial value of theta sees the same random numbers.

from libc.math cimport M_PI, cos, exp, fabs, floor, log, log1p, sqrt
from libc.stdint cimport uint32_t, uint64_t


cdef struct Key:
    uint32_t word[4]


cdef struct Stream:
    uint32_t word[4]


cdef inline uint64_t split_mix(uint64_t* state) noexcept nogil:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t x = state[0]
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline Key make_key(uint64_t seed) noexcept nogil:
    cdef Key key
    cdef int j
    for j in range(4):
        key.word[j] = <uint32_t>(split_mix(&seed) >> 32)
    return key


cdef inline void start_stream(Stream* stream, const Key* key, uint32_t path) noexcept nogil:
    """Hash the path's number into a state; the multipliers are Wellons's "lowbias32"."""
    cdef uint32_t x
    cdef int j
    for j in range(4):
        x = path * 0x9E3779B9U + key.word[j]
        x = (x ^ (x >> 16)) * 0x7FEB352DU
        x = (x ^ (x >> 15)) * 0x846CA68BU
        stream.word[j] = x ^ (x >> 16)


cdef inline uint32_t next_bits(Stream* stream) noexcept nogil:
    """xoshiro128++ (Blackman and Vigna 2021). simd/streams.h runs it on many lanes."""
    cdef uint32_t a = stream.word[0], b = stream.word[1]
    cdef uint32_t c = stream.word[2] ^ a, d = stream.word[3] ^ b
    cdef uint32_t total = a + stream.word[3]
    stream.word[0] = a ^ d
    stream.word[1] = b ^ c
    stream.word[2] = c ^ (b << 9)
    stream.word[3] = (d << 11) | (d >> 21)
    return ((total << 7) | (total >> 25)) + a


cdef inline Py_ssize_t next_index(Stream* stream, uint64_t size) noexcept nogil:
    """One of 0, ..., size - 1. No chance is off by more than 2**-32."""
    return <Py_ssize_t>((next_bits(stream) * size) >> 32)


cdef inline uint64_t branch(Stream* stream) noexcept nogil:
    """A side stream for one rejection sampler.

    The number of rejections depends on theta. Taking them from a side stream keeps the path's
    later draws the same at every theta.
    """
    cdef uint64_t high = next_bits(stream)
    return (high << 32) | next_bits(stream)


cdef inline double side_uniform(uint64_t* side) noexcept nogil:
    return ((split_mix(side) >> 12) + 0.5) * (1.0 / 4503599627370496.0)


cdef inline double side_normal(uint64_t* side) noexcept nogil:
    cdef double radius = sqrt(-2.0 * log(side_uniform(side)))
    return radius * cos(2.0 * M_PI * side_uniform(side))


cdef inline double log_factorial(double k) noexcept nogil:
    """Stirling's series. The C library's lgamma writes to a global variable."""
    cdef double x = k + 1.0, product = 1.0
    while x < 8.0:
        product *= x
        x += 1.0
    cdef double series = (1.0 / 12 - (1.0 / 360 - 1.0 / (1260 * x * x)) / (x * x)) / x
    return (x - 0.5) * log(x) - x + 0.9189385332046727 + series - log(product)


cdef inline double side_binomial(uint64_t* side, double n, double p) noexcept nogil:
    """By inversion for a small mean, else by transformed rejection (Hoermann 1993, BTRS)."""
    if p <= 0.0 or n <= 0.0:
        return 0.0
    if p >= 1.0:
        return n
    cdef bint mirrored = p > 0.5
    cdef double u, v, k = 0.0, mass, gap, spread, a, b, mode
    if mirrored:
        p = 1.0 - p
    cdef double odds = p / (1.0 - p)
    if n * p < 10.0:
        u = side_uniform(side)
        if mirrored:
            u = 1.0 - u
        mass = exp(n * log1p(-p))
        while u > mass and k < n and mass > 0.0:
            u -= mass
            k += 1.0
            mass *= odds * (n - k + 1.0) / k
        return n - k if mirrored else k
    spread = sqrt(n * p * (1.0 - p))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    mode = floor((n + 1.0) * p)
    while True:
        u = side_uniform(side) - 0.5
        if mirrored:
            u = -u
        v = side_uniform(side)
        gap = 0.5 - fabs(u)
        k = floor((2.0 * a / gap + b) * u + n * p + 0.5)
        if k < 0.0 or k > n:
            continue
        if gap >= 0.07 and v <= 0.92 - 4.2 / b:
            break
        if log(v * (2.83 + 5.1 / b) * spread / (a / (gap * gap) + b)) <= (
            log_factorial(mode) + log_factorial(n - mode)
            - log_factorial(k) - log_factorial(n - k) + (k - mode) * log(odds)
        ):
            break
    return n - k if mirrored else k


cdef inline double side_poisson(uint64_t* side, double mean) noexcept nogil:
    """By inversion for a small mean, else by transformed rejection (Hoermann 1993, PTRS)."""
    cdef double u, v, k = 0.0, mass, gap
    if mean < 10.0:
        u = side_uniform(side)
        mass = exp(-mean)
        while u > mass and mass > 0.0:
            u -= mass
            k += 1.0
            mass *= mean / k
        return k
    cdef double b = 0.931 + 2.53 * sqrt(mean)
    cdef double a = -0.059 + 0.02483 * b
    while True:
        u = side_uniform(side) - 0.5
        v = side_uniform(side)
        gap = 0.5 - fabs(u)
        k = floor((2.0 * a / gap + b) * u + mean + 0.43)
        if gap >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            return k
        if k >= 0.0 and log(v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (gap * gap) + b)) <= (
            k * log(mean) - mean - log_factorial(k)
        ):
            return k


cdef inline double side_gamma(uint64_t* side, double shape) noexcept nogil:
    """Unit scale, shape at least 1 (Marsaglia and Tsang 2000)."""
    if shape == 1.0:
        return -log(side_uniform(side))
    cdef double d = shape - 1.0 / 3.0, x, v
    while True:
        x = side_normal(side)
        v = 1.0 + x / sqrt(9.0 * d)
        if v > 0.0:
            v = v * v * v
            if log(side_uniform(side)) < 0.5 * x * x + d * (1.0 - v + log(v)):
                return d * v
