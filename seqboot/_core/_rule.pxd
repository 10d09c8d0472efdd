# A user's compiled rule, as include/seqboot.h declares it.

cdef struct seqboot_look:
    double n
    double estimate
    double standard_error
    double z

ctypedef int (*seqboot_rule)(const seqboot_look* look, void* data) noexcept nogil
