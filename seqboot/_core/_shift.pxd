# The hybrid for the mean of one sample under bounds on z. Resamples are a table of residuals
# plus t; everything is in units of the table's standard deviation, from the sample mean.

from libc.stdint cimport uint64_t

from seqboot._core._bias cimport BiasCurve, Curve
from seqboot._core._kernels cimport sb_kernels, sb_look, sb_plan


cdef struct Design:
    # What does not depend on the data.
    const sb_kernels* kernels
    sb_look* looks
    Py_ssize_t n_looks
    int order           # see sb_plan
    Curve curve         # empty for the naive root
    bint renormalized   # divide the root as in (1.5)


cdef struct Resampling:
    const Design* design
    sb_plan plan
    double fallback_sd  # stands in for the sd of a resample that ends with no spread


cdef struct Root:
    # A path at its stop, before t is added.
    double mean
    double error        # the root's standard error
    double unit         # the rule's standard deviation; 0 when the root is not corrected
    double skew         # the third central moment over the second, over 2 (n - 1)


cdef struct Values:
    double* data
    Py_ssize_t size
    Py_ssize_t capacity


cdef class ShiftDesign:
    cdef Design design
    cdef BiasCurve curve


cdef Resampling prepare(
    const Design* design, const double* table, Py_ssize_t size, uint64_t seed, double offset,
    double fallback_sd,
) noexcept nogil
cdef Root root_at(
    const Design* design, Py_ssize_t look, double total, double squares, double cubes,
    double fallback_sd,
) noexcept nogil
cdef double bias_of(const Root* root, double slope, double effect) noexcept nogil
cdef int find_flips(
    const Resampling* job, Py_ssize_t first, Py_ssize_t count, double centre, double slope,
    Values* rises, Values* falls,
) noexcept nogil
cdef int count_extremes(
    const Resampling* job, Py_ssize_t count, double t, double observed, Py_ssize_t enough,
    Py_ssize_t* above, Py_ssize_t* below,
) except -1 nogil
