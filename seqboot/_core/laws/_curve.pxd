cdef enum:
    NODES = 13  # interpolation points in a panel; `evaluate` is written out for this many

# Two polynomials on (left, right), as coefficients of the powers of t = (s - centre) * scale.
cdef struct Panel:
    double left, right, centre, scale
    double log_reach[NODES]    # log P(no earlier stop | sum s)
    double shift[NODES]        # E(mean at the first look | no earlier stop, sum s) - s / n

# Adjoining panels in increasing order. Outside them the look is never reached.
cdef struct Table:
    Panel* panels
    Py_ssize_t count
    double n                   # the sample size at this look


cdef class Curve:
    cdef Table table
    cdef Py_ssize_t capacity

    cdef int insert(self, const Panel* panel) except -1
    cdef int mirror(self) except -1
    cdef int insert_certain(self, double left, double right) except -1


cdef inline Py_ssize_t locate(const Table* table, double s) noexcept nogil:
    """Index of the last panel that starts at or before s, or 0 if none does."""
    cdef Py_ssize_t low = 0, high = table.count, middle
    while high - low > 1:
        middle = (low + high) // 2
        if table.panels[middle].left <= s:
            low = middle
        else:
            high = middle
    return low


cdef inline double evaluate(const Panel* panel, const double* c, double s) noexcept nogil:
    """One of the panel's polynomials, by Estrin's scheme: its products do not wait in line."""
    cdef double t = (s - panel.centre) * panel.scale
    cdef double t2 = t * t
    cdef double t4 = t2 * t2
    return (
        (c[0] + c[1] * t + (c[2] + c[3] * t) * t2)
        + (c[4] + c[5] * t + (c[6] + c[7] * t) * t2) * t4
        + (c[8] + c[9] * t + (c[10] + c[11] * t) * t2 + c[12] * t4) * (t4 * t4)
    )
