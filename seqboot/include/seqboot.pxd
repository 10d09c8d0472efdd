# seqboot's interface for Cython: `cimport seqboot`. seqboot.h says what each name means.

cdef extern from "seqboot.h":
    enum:
        SEQBOOT_API_VERSION
        SEQBOOT_OK
        SEQBOOT_NOT_STOPPED
        SEQBOOT_OVERRUN
        SEQBOOT_NO_SPREAD
        SEQBOOT_BAD_VALUE
        SEQBOOT_BAD_ARGUMENT
        SEQBOOT_NO_MEMORY

    ctypedef struct seqboot_look:
        double n, estimate, standard_error, z

    ctypedef int (*seqboot_rule)(const seqboot_look* look, void* data) noexcept nogil

    ctypedef struct seqboot_stop:
        double n, estimate, standard_error, z, look, boundary

    ctypedef struct seqboot_result:
        double low, estimate, high, pvalue

    int seqboot_import() except -1
    object seqboot_wrap_rule(seqboot_rule rule)

    int seqboot_walk(
        const void* design, const double* x, Py_ssize_t n, seqboot_stop* stop
    ) noexcept nogil
    int seqboot_resample(
        const void* design, const double* values, Py_ssize_t n_values, void* bitgen, double* x,
        seqboot_stop* stop,
    ) noexcept nogil
    int seqboot_interval(
        const void* design, const double* x, Py_ssize_t n, double confidence_level, void* bitgen,
        seqboot_result* result,
    ) noexcept nogil
