"""The cost of one resampled survival trial, against `scipy.stats.logrank` at its looks.

Usage: python tests/benchmarks/bench_survival.py
"""

import pathlib
import sys
import timeit

import numpy as np
from scipy import stats

import seqboot as sb

sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / "support"))
from series_designs import YEARS, trial

RESAMPLES = 4999
TARGET = 50


def logrank_at_looks(data):
    for date in YEARS:
        available = date - data.entry
        time, censored = np.minimum(data.time, available), ~data.event | (data.time > available)
        arms = [(available >= 0) & (data.arm == arm) for arm in (1, 0)]
        stats.logrank(*(stats.CensoredData.right_censored(time[a], censored[a]) for a in arms))


def best(function):
    return min(timeit.repeat(function, number=1, repeat=7))


def compare(patients):
    data = trial(np.random.default_rng(1), 0.0, patients)
    # With no bounds, every resample takes all five looks.
    rule = sb.GroupSequential(YEARS, monitor=sb.LogHazardRatio())
    result = sb.confidence_interval(data, rule, method=sb.Hybrid(n_resamples=RESAMPLES), rng=1)
    ours = best(lambda: result.pvalue_function(0.0)) / RESAMPLES
    theirs = best(lambda: logrank_at_looks(data))
    print(
        f"{patients} patients, 5 looks: {ours * 1e6:.1f} us a resampled trial; scipy.stats.logrank "
        f"{theirs * 1e6:,.0f} us; ratio 1/{theirs / ours:.0f} (target 1/{TARGET})"
    )


if __name__ == "__main__":
    compare(120)
    compare(350)
