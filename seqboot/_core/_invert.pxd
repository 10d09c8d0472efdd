cdef double step_crossing(
    const double* rises, Py_ssize_t n_rises, const double* falls, Py_ssize_t n_falls,
    Py_ssize_t needed, int direction,
) noexcept nogil
