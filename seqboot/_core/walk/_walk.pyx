"""The general engine; _walk.pxd is the contract of its parts."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport (
    INFINITY, M_PI, NAN, acos, cos, erfc, exp, fabs, isfinite, isinf, log, sqrt,
)
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from seqboot._core._interrupt cimport POLL_INTERVAL, spend
from seqboot._core._kernels cimport (
    SB_CORRELATION, SB_GROUP, SB_LARGE, SB_LAST, SB_RATE_RATIO, SB_RATIO, SB_RATIO_DIFFERENCE,
    SB_RATIO_OF_ARMS, SB_RESOLUTION, SB_SERIES_WIDTH, SB_SMALL_TABLE, SB_UNIT, SB_VARIANCE, sb_arm,
    sb_available_kernels, sb_rows, sb_series, sb_smooth,
)
from seqboot._core._random cimport (
    branch, make_key, side_binomial, side_gamma, side_normal, side_poisson, split_mix, start_stream,
)

import functools
import os

import numpy as np

from seqboot._core._progress import report_paths

include "_dispatch.pxi"
include "_block.pxi"
include "_loop.pxi"
include "_samplers.pxi"
include "_split.pxi"
include "_sources.pxi"
include "_autoregression.pxi"
include "_statistics.pxi"
include "_adjusted.pxi"
include "_proportions.pxi"
include "_tables.pxi"
include "_strata.pxi"
include "_leader.pxi"
include "_judges.pxi"
include "_combined.pxi"
include "_stopped.pxi"
