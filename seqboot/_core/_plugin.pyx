"""A user's compiled rule, and the judge that calls it."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer

from seqboot cimport seqboot_rule
from seqboot._core._walk cimport Judge, Measures

import numpy as np


cdef class RulePointer:
    """The function and the data in a capsule. `owner` keeps both alive."""

    def __init__(self, capsule, owner):
        self.function = <seqboot_rule>PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.data, self.owner = PyCapsule_GetContext(capsule), owner

    def __call__(
        self, double n, const double[:] estimate, const double[:] error, const double[:] z
    ):
        """The rule's answer for each path."""
        if not estimate.shape[0] == error.shape[0] == z.shape[0]:
            raise ValueError("Each path needs an estimate, a standard error and z.")
        result = np.empty(z.shape[0], np.bool_)
        cdef unsigned char[::1] answers = result.view(np.uint8)
        cdef Py_ssize_t i
        for i in range(z.shape[0]):
            answers[i] = self.stops(n, estimate[i], error[i], z[i])
        return result


cdef class PointerJudge(Judge):
    """Calls a compiled rule for each path."""

    cdef RulePointer rule
    cdef const double[::1] sizes

    def __init__(self, RulePointer rule not None, const double[::1] sizes not None):
        self.rule, self.sizes = rule, sizes

    cdef int decide(
        self, Py_ssize_t look, const double* state, Py_ssize_t width, Py_ssize_t count,
        Measures seen, signed char* verdict,
    ) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            verdict[i] = 2 * self.rule.stops(
                self.sizes[look], seen.estimate[i], seen.standard_error[i], seen.z[i]
            )
        return 0
