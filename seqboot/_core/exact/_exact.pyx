"""The compiled part of the exact law. Each file uses only those before it."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Malloc, PyMem_Realloc
from libc.float cimport DBL_EPSILON
from libc.math cimport (
    INFINITY, M_LN2, M_PI, NAN, ceil, cos, exp, fabs, floor, isfinite, ldexp, lgamma, log, log1p,
    sqrt,
)
from libc.string cimport memset

from seqboot._core._interrupt cimport spend

import numpy as np

from seqboot._core._progress import report_share

include "_sum_laws.pxi"
include "_curve.pxi"
include "_quadrature.pxi"
include "_recursion.pxi"
include "_exits.pxi"
include "_band.pxi"
