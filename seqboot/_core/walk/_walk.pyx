"""The general engine; _walk.pxd is the contract of its parts."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport M_PI, NAN, acos, atanh, cos, exp, fabs, isfinite, isinf, log, log1p, sqrt
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memmove

from seqboot._core._interrupt cimport POLL_INTERVAL, spend
from seqboot._core._random cimport (
    Key, branch, log_factorial, make_key, next_bits, next_index, next_uniform, side_binomial,
    side_gamma, side_normal, side_poisson, start_stream,
)

import numpy as np

include "_loop.pxi"
include "_samplers.pxi"
include "_sources.pxi"
include "_autoregression.pxi"
include "_statistics.pxi"
include "_smooth.pxi"
include "_proportions.pxi"
include "_judges.pxi"
