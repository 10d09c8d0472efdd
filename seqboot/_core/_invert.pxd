cpdef double tail_chance(double count, Py_ssize_t paths) noexcept nogil
cpdef Py_ssize_t count_needed(double tail, Py_ssize_t paths) noexcept nogil
cpdef double two_sided(double upper, double lower) noexcept nogil
