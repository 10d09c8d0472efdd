# The logrank statistic and Cox's fit for two arms, from counts on a grid of event times.

from libc.stdint cimport int32_t


cdef enum:
    # The columns of a trial's state. The first three are those that StoredStatistic reads.
    ESTIMATE = 0
    ERROR = 1
    Z = 2
    INFORMATION = 3  # the variance of the score at the null
    OPEN_SIDE = 4    # -1 or 1 if the partial likelihood keeps rising in that direction
    STOP_Z = 5       # z and the information at the latest look, which an overrun leaves alone
    STOP_INFORMATION = 6
    WIDTH = 7


cdef struct Exits:
    # Those whose time is at or after one grid time and before the next: [arm][had an event].
    int32_t count[2][2]


cdef struct Term:
    # One event's risk set in Efron's (1977) partial likelihood: the size of each arm.
    double control
    double treated


# `exits[0]` holds those who left before the first of the `size` grid times. `terms` is room for
# one entry for each event. Without `fits`, the estimate is one Newton step from the null.
cdef void summarise(
    const Exits* exits, Py_ssize_t size, double null, bint fits, Term* terms, double* state,
) noexcept nogil


cdef inline void keep_look(double* state) noexcept nogil:
    state[STOP_Z], state[STOP_INFORMATION] = state[Z], state[INFORMATION]


cdef inline void follow_up(
    const double* entry, Py_ssize_t patients, const double* grid, Py_ssize_t size, double close,
    int32_t* reach,
) noexcept nogil:
    """How many grid times each patient, in order of entry, could have reached by `close`."""
    cdef Py_ssize_t j
    for j in range(patients):
        while size and grid[size - 1] > close - entry[j]:
            size -= 1
        reach[j] = <int32_t>size
