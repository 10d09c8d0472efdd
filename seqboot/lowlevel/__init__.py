"""The walk and the hybrid interval for compiled loops: Cython, C and Numba.

`walk`, `resample` and `interval` are the C functions of ``seqboot.h`` as `ctypes` objects, which
Numba-compiled code can call. They take addresses, check none beyond null, and return a `Status`.
"""

from seqboot.lowlevel._design import Design, Status, interval, resample, walk

__all__ = ["Design", "Status", "interval", "resample", "walk"]
