# Lets Ctrl-C end a long loop that runs without the GIL.

from cpython.exc cimport PyErr_CheckSignals

cdef enum:
    # Draws between two polls: some tens of milliseconds of work.
    POLL_INTERVAL = 8000000


cdef inline int poll() except -1 with gil:
    """Raise if a signal arrived, or if this is a worker thread that was told to halt."""
    PyErr_CheckSignals()
    from seqboot._core._threads import raise_if_halted
    raise_if_halted()
    return 0


cdef inline int spend(double* work, double amount) except -1 nogil:
    """Add to the work done, and poll when enough has built up."""
    work[0] += amount
    if work[0] >= POLL_INTERVAL:
        work[0] = 0
        poll()
    return 0
