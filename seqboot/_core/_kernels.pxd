# The vector kernels; simd/kernels.h says what each field means.

from libc.stdint cimport int64_t, uint32_t


cdef extern from "kernels.h" nogil:
    enum:
        SB_GROUP
        SB_SMALL_TABLE

    const float SB_ROUNDING

    ctypedef struct sb_look:
        int64_t draws
        double n
        double inverse_n
        double lower
        double upper
        float lower_limit
        float upper_limit
        float short_n
        float rounding
        double rule_factor
        double root_factor
        float bias_least[2]
        float bias_most[2]
        float skew_most[2]

    ctypedef struct sb_plan:
        const double* table
        const float* short_table
        float fallback_variance
        uint32_t table_size
        uint32_t key[4]
        const sb_look* looks
        Py_ssize_t n_looks
        int order
        int corrected
        double offset

    ctypedef struct sb_stops:
        float root[16]
        float look[16]
        float total[16]
        float squares[16]
        float cubes[16]

    ctypedef struct sb_segment:
        int lane
        int side
        int look
        float low
        float high
        float mean
        float root
        float skew

    ctypedef struct sb_kernels:
        const char* name
        void (*walk)(const sb_plan*, uint32_t, double, sb_stops*) noexcept nogil
        Py_ssize_t (*sweep)(
            const sb_plan*, uint32_t, double, double, int, sb_segment*
        ) noexcept nogil

    const sb_kernels* sb_available_kernels(int rank)
