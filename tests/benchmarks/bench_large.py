"""The default interval beside scipy.stats.bootstrap. Each figure is a ratio within this run.

python tests/benchmarks/bench_large.py [path/to/cookie_cats.csv]

On large data SciPy draws fewer resamples and its time is scaled to 9,999, as each costs the same.
"""

import sys
import tracemalloc
import warnings

import numpy as np
import speed_cases as cases
from scipy import stats
from timing import best_times, report

import seqboot as sb

GRID = (400, 4), (2000, 4), (20_000, 4), (400, 28), (2000, 28), (20_000, 28), (1_000_000, 28)
SIZES = 100, 200, 400, 800, 1500, 3000, 6000, 20_000, 60_000, 200_000, 1_000_000


def analysis(kind, n, n_looks):
    """Our call, and the samples and the statistic for SciPy."""
    values, monitor, parameter, statistic = cases.KINDS[kind]
    looks = np.linspace(0, n, n_looks + 1)[1:].astype(int)
    rule = sb.GroupSequential.pocock(looks, alpha=0.05, monitor=monitor)
    if statistic is cases.correlation:
        data = cases.reaching_the_end(rule, lambda rng: values(rng, n))
        return cases.interval(data, rule), list(data.T.copy()), statistic
    data = cases.reaching_the_end(rule, cases.two_arms(values, n))
    samples = [data.rows[data.arm == arm, -1] for arm in (1, 0)]
    return cases.interval(data, rule, parameter=parameter), samples, statistic


def times_beside_scipy(ours, samples, statistic):
    n = sum(map(len, samples))
    count, paired = min(9999, 50_000_000 // n), statistic is cases.correlation
    options = {"n_resamples": count, "batch": 1 + 2_000_000 // n, "method": "percentile"}
    scipy_time, our_time = best_times(
        lambda: stats.bootstrap(samples, statistic, paired=paired, **options), ours, repeats=3
    )
    return scipy_time * 9999 / count, our_time


def peak_memory(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def grid():
    print("| Rows, looks |", " | ".join(f"{n:,}, {k}" for n, k in GRID), "| Memory | Cliff |")
    for kind in cases.KINDS:
        speeds = [np.divide(*times_beside_scipy(*analysis(kind, *size))) for size in GRID]
        columns = 2 if kind in ("`Correlation`", "A secondary `MeanRatio`") else 1
        memory = peak_memory(analysis(kind, *GRID[-1])[0]) / (8 * columns * GRID[-1][0])
        times = np.array([best_times(analysis(kind, n, 4)[0], repeats=3)[0] for n in SIZES])
        cliff = (times[:-1] / np.minimum.accumulate(times[:0:-1])[::-1]).max()
        cells = " | ".join(f"{x:,.{int(x < 10)}f}" for x in (*speeds, memory, cliff))
        print(f"| {kind} | {cells} |", flush=True)


def covariates():
    few, *many = best_times(*map(cases.adjusted, (3, 5, 12, 24)), repeats=3)
    for count, own in zip((5, 12, 24), many, strict=True):
        report(f"{count} covariates / 3, in 2,000 rows with 5 looks", own / few, own, few)


def game(path):
    import pandas as pd

    table = pd.read_csv(path)
    looks, treated = np.linspace(0, len(table), 4)[1:].astype(int), table.version == "gate_40"
    columns = {"retention_7": sb.ProportionDifference(), "sum_game_rounds": sb.MeanDifference()}
    for name, monitor in columns.items():
        rule = sb.GroupSequential(looks, 5.0, -5.0, monitor=monitor)  # so that all rows are used
        ours = cases.interval(sb.TwoArms(table[name], table.version, control="gate_30"), rule)
        samples = [table[name][part].to_numpy(float) for part in (treated, ~treated)]
        times = times_beside_scipy(ours, samples, cases.difference)
        report(f"scipy / seqboot, {name}", np.divide(*times), *times)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    if len(sys.argv) > 1:
        game(sys.argv[1])
    else:
        grid()
        covariates()
