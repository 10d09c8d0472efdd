"""Settings that only make the tests quicker."""

import gc
import os

# The tests run in several processes, so BLAS must not start a thread for each core in each.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def pytest_collection_finish():
    """What is loaded by now stays, so the collector need not go through it again and again."""
    gc.freeze()
