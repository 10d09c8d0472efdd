# Which instruction set's kernels to use.


def available_kernels():
    """The instruction sets that this processor can run, fastest first."""
    names = []
    while sb_available_kernels(len(names)) != NULL:
        names.append(sb_available_kernels(len(names)).name.decode())
    return names


KERNEL = os.environ.get("SEQBOOT_SIMD", "").strip().lower() or available_kernels()[0]


cdef const sb_kernels* kernels_named(str name) except NULL:
    """None stands for `KERNEL`."""
    names, name = available_kernels(), name or KERNEL
    if name not in names:
        raise ValueError(
            f"Got SEQBOOT_SIMD={name!r}; this machine and build offer {', '.join(names)}. "
            "Choose one of them, or unset the variable."
        )
    return sb_available_kernels(names.index(name))


cdef const sb_kernels* kernels = kernels_named(None)
