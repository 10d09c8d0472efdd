"""Real A/B tests: an adjusted table beside SciPy, and daily aggregates beside rpact.

python tests/benchmarks/bench_ab.py hillstrom|asos path/to/the.csv
"""

import collections
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import speed_cases
from bench_exact import run_rpact
from bench_large import times_beside_scipy
from normal_walks import tails_of_aggregates
from timing import report

import seqboot as sb


def hillstrom(whole):
    for email in ("mens", "womens"):
        table = whole[whole.arm.isin([email, "none"])]
        looks = np.linspace(0, len(table), 15)[1:].astype(int)
        monitor = sb.MeanDifference(column="spend", covariates=["history"])
        rule = sb.GroupSequential(looks, 7.0, -7.0, monitor=monitor)  # so that all rows are used

        def ours(table=table, rule=rule):
            return sb.confidence_interval(sb.TwoArms(table, "arm", control="none"), rule, rng=1)

        samples = [table.spend[table.arm == arm].to_numpy() for arm in (email, "none")]
        times = times_beside_scipy(ours, samples, speed_cases.difference)
        report(f"scipy / seqboot, {email} against none", np.divide(*times), *times)


def series(table):
    """Each complete one, as counts, means and variances."""
    for _, one in table.groupby(["experiment_id", "variant_id", "metric_id"]):
        if not one.isna().any(axis=None):
            one = one.sort_values("time_since_start")
            yield [one[[f"{x}_c", f"{x}_t"]].to_numpy() for x in ("count", "mean", "variance")]


def asos(table):
    refusals, times, gaps = collections.Counter(), [], []
    for n, mean, variance in series(table):
        try:
            start = time.process_time()
            data = sb.Aggregates(n, mean=mean, variance=variance)
            rule = sb.GroupSequential.alpha_spending(
                data.looks, alpha=0.05, monitor=sb.MeanDifference()
            )
            designed = time.process_time()
            result = sb.confidence_interval(data, rule, overrun="ignore")
        except ValueError as error:
            refusals[re.sub(r"\d+", "#", str(error))] += 1
            continue
        times.append([time.process_time() - designed, designed - start, len(data.looks)])
        if len(times) % 10 == 0:
            kept = n.sum(axis=1).searchsorted(data.looks)
            tails = tails_of_aggregates(n[kept], mean[kept], variance[kept], rule, result)
            gaps.append(np.abs(np.subtract(tails, [0.025, 0.5, 0.975])).max())
    interval, design, looks = np.mean(times, axis=0)
    print(f"{len(times)} results, with {looks:.0f} looks on average")
    for message, count in refusals.items():
        print(f"{count} refused: {message}")
    print(f"In {len(gaps)} of them, a separate integration's tails are within {np.max(gaps):.1e}")
    if rpact := run_rpact():
        for name, ours in (("interval", interval), ("bounds and interval", interval + design)):
            report(f"rpact's five looks / a series' {name}", rpact[0] / ours, rpact[0], ours)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    {"hillstrom": hillstrom, "asos": asos}[sys.argv[1]](pd.read_csv(sys.argv[2]))
