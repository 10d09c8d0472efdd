cpdef double tail_chance(double count, Py_ssize_t paths) noexcept nogil
cpdef Py_ssize_t count_needed(double tail, Py_ssize_t paths) noexcept nogil
cpdef double two_sided(double upper, double lower) noexcept nogil
cpdef int verdict_so_far(double count, double done, double needed, double paths) noexcept nogil
