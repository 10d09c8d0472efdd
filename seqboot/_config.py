"""What was built, and where its headers are."""

import os

from seqboot._core.walk._walk import KERNEL

__version__ = "0.2.0"


def show_config() -> None:
    """Print the versions in use and the instruction set of the vector kernels.

    The fastest set that the processor offers is chosen at import, unless the environment variable
    ``SEQBOOT_SIMD`` names one: ``avx512``, ``avx2`` or ``portable``. All give the same results.

    Examples
    --------
    >>> sb.show_config()
    seqboot 0.2.0
    ...
    """
    import platform

    import numpy
    import scipy

    print(f"seqboot {__version__}")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    print(f"NumPy {numpy.__version__}, SciPy {scipy.__version__}")
    print(f"SIMD kernel: {KERNEL}")


def get_include() -> str:
    """The folder that holds ``seqboot.h``, for compiling C or Cython against seqboot.

    Examples
    --------
    >>> import os
    >>> "seqboot.h" in os.listdir(sb.get_include())
    True
    """
    return os.path.join(os.path.dirname(__file__), "include")
