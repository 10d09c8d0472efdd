"""Simulates trials and their hybrid intervals inside one Numba-compiled loop."""

import numba
import numpy as np

import seqboot as sb
from seqboot.lowlevel import Design, Status, interval, walk

RULE = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=sb.Mean(sigma=1.0))
METHOD = sb.Hybrid(n_resamples=999)


@numba.njit(nogil=True)
def _trials(design, n_max, rng, bit_generator, mu, results):
    stop = np.empty(6)  # n, estimate, standard error, z, look, boundary
    for result in results:  # low, estimate, high, p-value
        x = rng.normal(mu, 1.0, n_max)
        status = walk(design, x.ctypes.data, n_max, stop.ctypes.data)
        if status == Status.OK:
            n = int(stop[0])
            status = interval(design, x.ctypes.data, n, 0.9, bit_generator, result.ctypes.data)
        if status != Status.OK:
            raise ValueError("seqboot refused a trial")


def intervals(mu, n_trials, rng):
    design, results = Design(RULE, METHOD), np.empty((n_trials, 4))
    bit_generator = rng.bit_generator.ctypes.bit_generator.value
    _trials(design.address, design.n_max, rng, bit_generator, mu, results)
    return results


if __name__ == "__main__":
    low, _, high, _ = intervals(0.2, 2000, np.random.default_rng(1)).T
    print(f"90% intervals held the mean in {np.mean((low < 0.2) & (high > 0.2)):.1%} of trials")
