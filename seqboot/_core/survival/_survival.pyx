"""Survival trials in compiled code. Each file uses only those before it."""

from libc.math cimport INFINITY, NAN, exp, fabs, log, sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from seqboot._core._interrupt cimport spend
from seqboot._core._random cimport Stream, next_bits
from seqboot._core.walk._walk cimport Paths, Source, column, notes_of, stream_of

import numpy as np

include "_risk_sets.pxi"
include "_logrank.pxi"
include "_regression.pxi"
include "_fates.pxi"
include "_cohort.pxi"
