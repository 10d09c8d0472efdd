# Storage for the chance of reaching a look, as a function of the sum there.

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


@cython.auto_pickle(False)
cdef class Curve:
    """A piecewise polynomial for the look at sample size n. A new one is empty: never reached."""

    cdef Table table
    cdef Py_ssize_t capacity

    def __cinit__(self, double n):
        self.table.n = n

    def __dealloc__(self):
        PyMem_Free(self.table.panels)

    @staticmethod
    def certain(double n, double low, double high):
        """The curve of a look that every path reaches, with sums between low and high."""
        cdef Curve curve = Curve(n)
        curve.insert_certain(low, high)
        return curve

    @property
    def support(self):
        """The least and greatest sums tabulated."""
        if self.table.count == 0:
            return INFINITY, -INFINITY
        return self.table.panels[0].left, self.table.panels[self.table.count - 1].right

    cdef int insert(self, const Panel* panel) except -1:
        cdef Py_ssize_t i = self.table.count
        cdef void* grown
        if i == self.capacity:
            grown = PyMem_Realloc(self.table.panels, (i + 8) * sizeof(Panel))
            if grown == NULL:
                raise MemoryError()
            self.table.panels = <Panel*>grown
            self.capacity = i + 8
        while i > 0 and self.table.panels[i - 1].left > panel.left:
            self.table.panels[i] = self.table.panels[i - 1]
            i -= 1
        self.table.panels[i] = panel[0]
        self.table.count += 1
        return 0

    cdef int insert_certain(self, double left, double right) except -1:
        cdef Panel panel
        memset(&panel, 0, sizeof(Panel))
        panel.left, panel.right = left, right
        return self.insert(&panel)

    cdef int mirror(self) except -1:
        """Extend a curve over positive sums to the negative ones, by symmetry about zero."""
        cdef Panel panel
        cdef Py_ssize_t i
        cdef int power
        for i in range(self.table.count):
            panel = self.table.panels[2 * i]  # i panels have been put in front of it
            panel.left, panel.right, panel.centre = -panel.right, -panel.left, -panel.centre
            for power in range(NODES):
                if power % 2:
                    panel.log_reach[power] *= -1
                else:
                    panel.shift[power] *= -1
            self.insert(&panel)
        return 0
