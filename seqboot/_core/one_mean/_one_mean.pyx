"""The one-mean engine. Each file uses only those before it."""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, M_PI, M_SQRT1_2, NAN, erfc, exp, expm1, fabs, log, pow, sqrt
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, qsort, realloc
from libc.string cimport memcpy

from seqboot cimport (
    SEQBOOT_API_VERSION, SEQBOOT_BAD_ARGUMENT, SEQBOOT_BAD_VALUE, SEQBOOT_NO_MEMORY,
    SEQBOOT_NO_SPREAD, SEQBOOT_NOT_STOPPED, SEQBOOT_OK, SEQBOOT_OVERRUN, seqboot_result,
    seqboot_stop,
)
from seqboot._core._bias cimport BiasCurve, Piece, Pieces, curve_at, first_piece, piece_at
from seqboot._core._interrupt cimport POLL_INTERVAL, poll, spend
from seqboot._core._invert cimport count_needed, tail_chance, two_sided, verdict_so_far
from seqboot._core._kernels cimport (
    SB_GROUP, SB_ROUNDING, SB_SMALL_TABLE, sb_kernels, sb_look, sb_plan, sb_query, sb_segment,
    sb_stops,
)
from seqboot._core._random cimport Key, Stream, make_key, next_index, start_stream
from seqboot._core.walk._walk cimport Paths, RulePointer, Source, column, kernels_named, spread_of

import numpy as np

from seqboot._core import _tuned as tuned
from seqboot._core._progress import report_paths

include "_sample.pxi"
include "_root.pxi"
include "_sweep.pxi"
include "_steps.pxi"
include "_recorded.pxi"
include "_study.pxi"
include "_capi.pxi"
