"""Measures the memory that repeated calls leave behind."""

import ctypes
import gc
import os
import sys

import pytest


def resident_bytes():
    gc.collect()
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def leak_per_call(call, count):
    for _ in range(count // 10):
        call()
    before = resident_bytes()
    for _ in range(count):
        call()
    return (resident_bytes() - before) / count


# AddressSanitizer keeps freed memory in quarantine, which looks like growth.
measurable = pytest.mark.skipif(
    sys.platform != "linux" or hasattr(ctypes.CDLL(None), "__asan_init"),
    reason="needs /proc and the plain allocator",
)
