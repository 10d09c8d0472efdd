# The vector kernels; simd/kernels.h says what each field means.

from libc.stdint cimport int32_t, int64_t, uint32_t


cdef extern from "kernels.h" nogil:
    enum:
        SB_GROUP
        SB_SMALL_TABLE
        SB_RATIO, SB_RATIO_OF_ARMS, SB_RATIO_DIFFERENCE, SB_RATE_RATIO, SB_VARIANCE, SB_CORRELATION
        SB_LAST, SB_UNIT, SB_SERIES_WIDTH

    const float SB_ROUNDING
    const double SB_LARGE, SB_RESOLUTION

    ctypedef struct sb_look:
        int64_t draws
        double n, inverse_n, lower, upper, rule_factor, root_factor
        float lower_limit, upper_limit, short_n, rounding
        float short_inverse, short_factor, lower_reach, upper_reach
        float[2] bias_least, bias_most, skew_most

    ctypedef struct sb_plan:
        const double* table
        const float* short_table
        float fallback_variance
        uint32_t table_size
        uint32_t key[4]
        const sb_look* looks
        Py_ssize_t n_looks
        int order, corrected
        double offset

    ctypedef struct sb_stops:
        float[16] root, look, total, squares, cubes

    ctypedef struct sb_segment:
        int lane, side, look
        float low, high, mean, root, skew

    ctypedef struct sb_query:
        double centre, slope
        int every

    ctypedef struct sb_rows:
        const double* table
        const uint32_t* aliases
        uint32_t alias_mask, size
        Py_ssize_t width

    ctypedef struct sb_arm:
        const double* total
        const double* squares
        double n, slope, weight

    ctypedef struct sb_smooth:
        int formula, wald, z_only
        double null
        double[2][5] centre
        double[5][5] basis
        double[2] n, weight
        const double* firsts[2][5]
        const double* seconds[2][5][5]

    ctypedef struct sb_series:
        const double* errors
        uint32_t size
        int constant
        double theta, drift

    ctypedef struct sb_kernels:
        const char* name
        void (*walk)(const sb_plan*, uint32_t, double, sb_stops*) noexcept nogil
        Py_ssize_t (*sweep)(const sb_plan*, const sb_query*, uint32_t, sb_segment*) noexcept nogil
        void (*random_bits)(uint32_t*, Py_ssize_t, Py_ssize_t, uint32_t*) noexcept nogil
        void (*add_rows)(
            const sb_rows*, int64_t, const int32_t*, uint32_t*, double*, Py_ssize_t, Py_ssize_t
        ) noexcept nogil
        void (*normals)(const uint32_t*, const float*, int, Py_ssize_t, double*) noexcept nogil
        void (*add_times)(double*, double, const double*, Py_ssize_t) noexcept nogil
        void (*add_products)(double*, const double*, const double*, Py_ssize_t) noexcept nogil
        void (*add_spreads)(
            double*, double, double, const double*, const double*, const double*, Py_ssize_t
        ) noexcept nogil
        void (*exponentials)(double*, Py_ssize_t) noexcept nogil
        void (*combine)(
            double*, double, const double**, const double*, Py_ssize_t, Py_ssize_t
        ) noexcept nogil
        void (*contrast)(const sb_arm*, int, double, Py_ssize_t, double*, double*) noexcept nogil
        void (*compare)(const double*, double, double, Py_ssize_t, signed char*) noexcept nogil
        void (*smooth)(const sb_smooth*, Py_ssize_t, double*, double*, double*) noexcept nogil
        void (*gradient)(int, const double*, double*) noexcept nogil
        void (*extend_series)(
            const sb_series*, int64_t, uint32_t*, double*, Py_ssize_t, Py_ssize_t
        ) noexcept nogil
        void (*measure_series)(
            const sb_series*, double, double, const double*, Py_ssize_t, Py_ssize_t, double*,
            double*, double*,
        ) noexcept nogil

    const sb_kernels* sb_available_kernels(int rank)
