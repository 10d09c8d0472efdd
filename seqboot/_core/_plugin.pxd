from seqboot cimport seqboot_look, seqboot_rule


cdef class RulePointer:
    cdef seqboot_rule function
    cdef void* data
    cdef object owner

    cdef inline bint stops(self, double n, double estimate, double error, double z) noexcept nogil:
        cdef seqboot_look look = seqboot_look(n, estimate, error, z)
        return z == z and self.function(&look, self.data) != 0
