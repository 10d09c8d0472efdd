"""The logrank statistic and Cox's fit, the same for real and for resampled trials."""

from libc.math cimport INFINITY, NAN, exp, fabs, log, sqrt
from libc.stdint cimport int32_t

import numpy as np

COLUMNS = ESTIMATE, ERROR, Z, INFORMATION, OPEN_SIDE, STOP_Z, STOP_INFORMATION


cdef struct Score:
    double value
    double information


cdef struct Tally:
    # Over the event times at which both arms have someone at risk; the others say nothing.
    Score logrank
    Py_ssize_t events
    Py_ssize_t treated_events


cdef inline Tally _tally(const Exits* exits, Py_ssize_t size, Term* terms) noexcept nogil:
    """Also fills `terms`, unless that is NULL."""
    cdef Tally tally = Tally(Score(0, 0), 0, 0)
    cdef Py_ssize_t i
    cdef int32_t j, d, d0, d1, n0 = 0, n1 = 0
    cdef double n, weight
    for i in range(size, 0, -1):
        d0, d1 = exits[i].count[0][1], exits[i].count[1][1]
        n0 += exits[i].count[0][0] + d0
        n1 += exits[i].count[1][0] + d1
        if n0 == 0 or n1 == 0:
            continue
        # No test for d == 0, which adds nothing and would be mispredicted half the time.
        d, n = d0 + d1, n0 + n1
        weight = 1 / (n * n * (n - 1))
        tally.logrank.value += (<double>d1 * n0 - <double>d0 * n1) * (n * (n - 1) * weight)
        tally.logrank.information += d * (n - d) * n0 * n1 * weight
        if terms != NULL:
            for j in range(d):
                terms[tally.events + j] = Term(n0 - <double>j * d0 / d, n1 - <double>j * d1 / d)
        tally.events += d
        tally.treated_events += d1
    return tally


cdef inline Score _score(const Term* terms, Tally tally, double beta) noexcept nogil:
    """The slope and the curvature of Efron's log partial likelihood."""
    cdef Score score = Score(tally.treated_events, 0)
    cdef double share, ratio = exp(-beta)
    cdef Py_ssize_t i
    for i in range(tally.events):
        share = terms[i].treated / (terms[i].treated + ratio * terms[i].control)
        score.value -= share
        score.information += share * (1 - share)
    return score


cdef void _fit(const Term* terms, Tally tally, double* state) noexcept nogil:
    """Newton's method, kept within a bracket. Both arms must have an event.

    The score falls with beta, and with counts below 2**31 its zero lies within 64 of 0.
    """
    cdef double low = -64, high = 64, step = INFINITY
    cdef double beta = log(<double>tally.treated_events / (tally.events - tally.treated_events))
    cdef Score score = Score(NAN, NAN)
    for _ in range(200):
        score = _score(terms, tally, beta)
        step = score.value / score.information
        if fabs(step) < 1e-9:
            state[ESTIMATE], state[ERROR] = beta + step, 1 / sqrt(score.information)
            return
        if score.value > 0:
            low = beta
        else:
            high = beta
        beta += min(max(step, -2.0), 2.0)
        if not low < beta < high:
            beta = (low + high) / 2
    state[ESTIMATE] = state[ERROR] = NAN


cdef void summarise(
    const Exits* exits, Py_ssize_t size, double null, bint fits, Term* terms, double* state,
) noexcept nogil:
    cdef Tally tally = _tally(exits, size, terms if fits or null != 0 else NULL)
    cdef Score score = tally.logrank if null == 0 else _score(terms, tally, null)
    state[INFORMATION] = score.information
    state[OPEN_SIDE] = (tally.treated_events == tally.events) - (tally.treated_events == 0)
    state[ERROR] = 1 / sqrt(score.information) if score.information > 0 else NAN
    state[Z] = score.value * state[ERROR]
    state[ESTIMATE] = null + state[Z] * state[ERROR]
    if fits and score.information > 0 and state[OPEN_SIDE] == 0:
        _fit(terms, tally, state)


def summary_of(const int32_t[:, :, ::1] exits not None, double null):
    """The state of one trial. `exits[i, arm, event]` counts those who reached i grid times."""
    if exits.shape[0] < 1 or exits.shape[1] != 2 or exits.shape[2] != 2:
        raise ValueError("The counts must have the shape (grid times + 1, 2, 2).")
    result = np.empty(WIDTH)
    cdef double[::1] state = result
    cdef double[:, ::1] terms = np.empty((np.asarray(exits)[:, :, 1].sum() + 1, 2))
    with nogil:
        summarise(
            <const Exits*>&exits[0, 0, 0], exits.shape[0] - 1, null, True, <Term*>&terms[0, 0],
            &state[0],
        )
    state[STOP_Z], state[STOP_INFORMATION] = state[Z], state[INFORMATION]
    return result
