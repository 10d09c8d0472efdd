"""The loop over the trials of a coverage study, for the mean of one sample."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from seqboot._core._interrupt cimport spend
from seqboot._core._kernels cimport SB_SMALL_TABLE
from seqboot._core._residuals cimport smooth, standardize
from seqboot._core._shift cimport Resampling, ShiftDesign, count_extremes, prepare

import numpy as np


def reject_trials(
    ShiftDesign design not None, const double[:, ::1] data not None,
    const int64_t[::1] sizes not None, const int64_t[::1] seeds not None,
    const double[::1] roots not None, const double[::1] effects not None, double sigma,
    bint smoothed, Py_ssize_t n_resamples, Py_ssize_t needed,
):
    """Whether fewer than `needed` resampled roots lie above each trial's root, and below it.

    Trial i resamples the residuals of `data[i, :sizes[i]]` about a mean that exceeds the null by
    `effects[i]`, and ends as soon as neither can be so. `sigma` is 0 if it is not known.
    Returns None if a trial has no spread.
    """
    result = np.zeros((2, data.shape[0]), np.bool_)
    cdef unsigned char[:, ::1] rejected = result.view(np.uint8)
    cdef double[::1] table = np.zeros(data.shape[1] + SB_SMALL_TABLE)
    cdef float[::1] short_table = np.zeros(table.shape[0], np.float32)
    cdef Py_ssize_t i, j, n, above, below
    cdef double scale, work = 0
    cdef Resampling job
    with nogil:
        for i in range(data.shape[0]):
            n = sizes[i]
            scale = standardize(&data[i, 0], n, &table[0])
            if scale == 0:
                with gil:
                    return None
            job = prepare(
                &design.design, &table[0], smooth(&table[0], n) if smoothed else n, seeds[i],
                effects[i] / (sigma or scale), sqrt(n / (n - 1.0)),
            )
            for j in range(job.plan.table_size):
                short_table[j] = <float>table[j]
            job.plan.short_table = &short_table[0]
            count_extremes(&job, n_resamples, 0, roots[i], needed, &above, &below)
            rejected[0, i], rejected[1, i] = above < needed, below < needed
            spend(&work, <double>(above + below) * n)
    return result
