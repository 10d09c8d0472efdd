"""A whole survival interval, beside `scipy.stats.logrank` at the looks of each of its resamples.

python tests/benchmarks/bench_survival.py
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import speed_cases as cases
from series_designs import YEARS, trial
from timing import best_times, report

import seqboot as sb


def logrank_at_looks(data):
    for date in YEARS:
        available = date - data.entry
        time, censored = np.minimum(data.time, available), ~data.event | (data.time > available)
        arms = [(available >= 0) & (data.arm == arm) for arm in (1, 0)]
        with np.errstate(invalid="ignore"):  # the first look may have no events
            stats.logrank(*(stats.CensoredData.right_censored(time[a], censored[a]) for a in arms))


def compare(patients):
    data = trial(np.random.default_rng(1), 0.0, patients)
    # With no bounds, every resample takes all five looks.
    rule = sb.GroupSequential(YEARS, monitor=sb.LogHazardRatio(clock="time"))
    one, ours = best_times(lambda: logrank_at_looks(data), cases.interval(data, rule))
    report(f"9,999 trials in SciPy / seqboot, {patients} patients", 9999 * one / ours, one, ours)


if __name__ == "__main__":
    compare(120)
    compare(350)
