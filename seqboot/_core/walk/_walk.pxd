# The three parts of the stopped walk. None keeps the state of a walk, so one object can serve
# many threads. `state` is always a row of `width` numbers for each of `count` paths.

from seqboot cimport seqboot_look, seqboot_rule
from seqboot._core._random cimport Stream


cdef extern from "no_spread.h":
    const double SB_NO_SPREAD


cdef struct Measures:
    # What a rule sees of each path. A path with no spread has a standard error and z of NaN.
    double* estimate
    double* standard_error
    double* z


cdef class Source:
    # How paths grow. Step k leads to look k; step n_looks + k is the overrun after look k.
    cdef readonly Py_ssize_t width
    cdef readonly Py_ssize_t n_looks
    cdef readonly bint overruns
    # False if a step needs neither a path's stream nor its earlier state.
    cdef bint remembers

    # Update the states, which start at zero. `paths` holds the number of each path.
    cdef void advance(
        self, Py_ssize_t step, const Py_ssize_t* paths, Stream* streams, double* state,
        Py_ssize_t count,
    ) noexcept nogil
    # Roughly the draws that one path needs for the step; it paces the polls for Ctrl-C.
    cdef double cost(self, Py_ssize_t step) noexcept nogil


cdef class Statistic:
    # Turns states into what the rule sees.
    cdef int measure(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures out,
    ) except -1 nogil


cdef class Judge:
    # Sets each verdict: 0 to go on, 1 or -1 for the upper or lower boundary, 2 to stop at neither.
    cdef int decide(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ) except -1 nogil


cdef class RulePointer:
    # A user's compiled rule.
    cdef seqboot_rule function
    cdef void* data
    cdef object owner

    cdef inline bint stops(self, double n, double estimate, double error, double z) noexcept nogil:
        cdef seqboot_look look = seqboot_look(n, estimate, error, z)
        return z == z and self.function(&look, self.data) != 0


cdef inline double spread_of(double n, double total, double squares) noexcept nogil:
    """n**2 times the variance, or 0 when that is only rounding error."""
    cdef double spread = n * squares - total * total
    return spread if spread > SB_NO_SPREAD * (n * squares) else 0.0
