"""This version beside another. Each line is the other's time over this one's, in this run.

python tests/benchmarks/bench_versions.py path/to/python-with-the-other-version
"""

import subprocess
import sys
import warnings

import speed_cases as cases
from scipy import signal, stats
from timing import best_times, report

import seqboot as sb


def study():
    rule = sb.GroupSequential.pocock([100, 200, 300, 400], alpha=0.05, monitor=sb.MeanDifference())
    return lambda: sb.coverage(rule, stats.lognorm(1), thetas=[0, 0.5], n_trials=300, rng=1)


def one_mean():
    rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, null=299792.458)
    speeds = sb.datasets.michelson()["speed"]
    return lambda: sb.confidence_interval(speeds, rule, overrun="ignore", rng=1)


def variance(n_looks):
    return lambda: cases.pocock(lambda r: r.normal(size=200), 200, n_looks, sb.Variance(), null=1)


def series(n_looks):
    def make(rng):
        return signal.lfilter([1], [1, -0.5], rng.normal(size=200))

    return lambda: cases.pocock(make, 200, n_looks, sb.Autoregression(), null=0.5)


def rare_events(size, n_looks):
    make = cases.two_arms(lambda rng, n: rng.random(n) < 10 / size, size)
    return lambda: cases.pocock(make, size, n_looks, sb.LogOddsRatio())


CASES = {
    "one mean, a look at each of 75 rows": one_mean,
    "survival, 300 patients": lambda: cases.survival(300),
    "survival, 3,000 patients": lambda: cases.survival(3000),
    "two normal arms, a look at each of 400 rows": lambda: cases.every_row(
        lambda rng, n: rng.normal(size=n)
    ),
    "the same, lognormal": lambda: cases.every_row(cases.lognormal),
    "a coverage study of two arms": study,
    "a variance, 200 rows, 5 looks": variance(5),
    "the same, 20 looks": variance(20),
    "an autoregression, 200 values, 5 looks": series(5),
    "the same series, 20 looks": series(20),
    "a log odds ratio, ten events in 2,000 rows, 5 looks": rare_events(2000, 5),
    "the same in 20,000 rows, 28 looks": rare_events(20_000, 28),
}


def time_in(python, name):
    command = [python, __file__, "--one", name]
    return float(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    if sys.argv[1] == "--one":
        print(best_times(CASES[sys.argv[2]](), repeats=5)[0])
    else:
        for name in CASES:
            times = time_in(sys.argv[1], name), time_in(sys.executable, name)
            report(name, times[0] / times[1], *times)
