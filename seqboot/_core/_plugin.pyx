"""A user's compiled rule: as a judge for the walk, and with a fast path for a shifted mean."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t, uint32_t, uint64_t

from seqboot cimport seqboot_look, seqboot_rule
from seqboot._core._interrupt cimport spend
from seqboot._core._random cimport Key, Stream, make_key, next_index, start_stream
from seqboot._core._walk cimport Judge, Measures, spread_of

import numpy as np


cdef class RulePointer:
    """The function and the data in a capsule. `owner` keeps both alive."""

    cdef seqboot_rule function
    cdef void* data
    cdef object owner

    def __init__(self, capsule, owner):
        self.function = <seqboot_rule>PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.data, self.owner = PyCapsule_GetContext(capsule), owner

    cdef inline bint stops(self, double n, double estimate, double error, double z) noexcept nogil:
        cdef seqboot_look look = seqboot_look(n, estimate, error, z)
        return z == z and self.function(&look, self.data) != 0

    def __call__(self, double n, const double[:] estimate, const double[:] error, const double[:] z):
        """The rule's answer for each path."""
        if not estimate.shape[0] == error.shape[0] == z.shape[0]:
            raise ValueError("Each path needs an estimate, a standard error and z.")
        result = np.empty(z.shape[0], np.bool_)
        cdef unsigned char[::1] answers = result.view(np.uint8)
        cdef Py_ssize_t i
        for i in range(z.shape[0]):
            answers[i] = self.stops(n, estimate[i], error[i], z[i])
        return result


cdef class PointerJudge(Judge):
    """Calls a compiled rule for each path."""

    cdef RulePointer rule
    cdef const double[::1] sizes

    def __init__(self, RulePointer rule not None, const double[::1] sizes not None):
        self.rule, self.sizes = rule, sizes

    cdef int decide(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            verdict[i] = 2 * self.rule.stops(
                self.sizes[look], seen.estimate[i], seen.standard_error[i], seen.z[i]
            )
        return 0


cdef class RecordedPaths:
    """Resamples of one shifted mean, kept with the range of each one's naive root over its looks.

    When the observed root lies outside that range it does not matter where the path stops, and
    the rule need not be asked. In a tail that is true of most paths. Values are in units of the
    table's standard deviation.
    """

    cdef double[:, :, ::1] looks  # [path, look]: the mean, and one over the rule's standard error
    cdef double[:, ::1] roots     # [path]: the least and the greatest root, and the last
    cdef double[::1] sizes, ratios

    def __init__(
        self, const double[::1] table not None, const int64_t[::1] sizes not None, bint known,
        double ddof, double fallback_sd, uint64_t seed, Py_ssize_t first, Py_ssize_t count,
    ):
        cdef Py_ssize_t path, k, drawn, n_looks = sizes.shape[0]
        cdef double x, n, total, squares, spread, root = 0, least, most, work = 0
        cdef Key key = make_key(seed)
        cdef Stream stream
        cdef double* at
        self.looks, self.roots = np.empty((count, n_looks, 2)), np.empty((count, 3))
        self.sizes = n_array = np.array(sizes, dtype=float)
        # The rule's standard error over the root's.
        self.ratios = np.ones(n_looks) if known else np.sqrt((n_array - 1) / (n_array - ddof))
        cdef const double[::1] inverse = 1 / n_array
        cdef const double[::1] factors = np.sqrt(n_array if known else n_array**2 * (n_array - ddof))
        with nogil:
            for path in range(count):
                start_stream(&stream, &key, <uint32_t>(first + path))
                total = squares = 0
                drawn, least, most, at = 0, INFINITY, -INFINITY, &self.looks[path, 0, 0]
                for k in range(n_looks):
                    while drawn < sizes[k]:
                        x = table[next_index(&stream, table.shape[0])]
                        total += x
                        squares += x * x
                        drawn += 1
                    n = sizes[k]
                    at[0], at[1] = total * inverse[k], factors[k]
                    if not known:
                        spread = spread_of(n, total, squares)
                        at[1] = at[1] / sqrt(spread) if spread else 0
                    root = at[0] * (at[1] * self.ratios[k] if at[1] else sqrt(n) / fallback_sd)
                    least, most = min(least, root), max(most, root)
                    at += 2
                self.roots[path, 0], self.roots[path, 1], self.roots[path, 2] = least, most, root
                spend(&work, drawn)

    def count(
        self, RulePointer rule not None, double theta, double null, double scale, double observed,
        double tie,
    ):
        """How many roots are at least `observed`, and at most, when the true mean is `theta`."""
        cdef Py_ssize_t path, k, last = self.looks.shape[1] - 1, above = 0, below = 0
        cdef double root, shift = (theta - null) / scale, work = 0
        cdef const double* at
        cdef const double* sizes = &self.sizes[0]
        with nogil:
            for path in range(self.looks.shape[0]):
                root = self.roots[path, 2]
                if self.roots[path, 0] <= observed + tie and self.roots[path, 1] >= observed - tie:
                    at = &self.looks[path, 0, 0]
                    for k in range(last):
                        if at[1] and rule.stops(
                            sizes[k], theta + scale * at[0], scale / at[1], (shift + at[0]) * at[1]
                        ):
                            root = at[0] * at[1] * self.ratios[k]
                            break
                        at += 2
                    spend(&work, last)
                above += root >= observed - tie
                below += root <= observed + tie
        return above, below
