"""Large A/B tests beside scipy.stats.bootstrap. Each line is a ratio of two times in this run.

python tests/benchmarks/bench_large.py [path/to/cookie_cats.csv]

SciPy draws a few resamples and its time is scaled to 9,999, as each costs the same.
"""

import sys
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

sys.path.insert(0, str(Path(__file__).parent))

from timing import best_times, compare, report

import seqboot as sb


def analysis(values, arm, monitor, n_looks, control=None):
    looks = np.linspace(0, len(values), n_looks + 1)[1:].astype(int)
    rule = sb.GroupSequential(looks, 5.0, -5.0, monitor=monitor)  # so that all rows are used
    return lambda: sb.confidence_interval(sb.TwoArms(values, arm, control=control), rule, rng=1)


def beside_scipy(name, ours, values, treated, resamples):
    arms = np.asarray(values, float)[treated], np.asarray(values, float)[~treated]

    def theirs():
        stats.bootstrap(
            arms,
            lambda a, b, axis: a.mean(axis=axis) - b.mean(axis=axis),
            n_resamples=resamples,
            batch=max(resamples // 20, 1),
            method="percentile",
        )

    scipy_time, our_time = best_times(theirs, ours, repeats=2)
    scipy_time *= 9999 / resamples
    report(f"scipy / seqboot, {name}", scipy_time / our_time, scipy_time, our_time)
    tracemalloc.start()
    result = ours()
    peak = tracemalloc.get_traced_memory()[1] / (8 * len(values))
    tracemalloc.stop()
    print(f"    peak memory: {peak:.1f} times the values as doubles; {result!r}")


def main():
    if len(sys.argv) > 1:
        import pandas as pd

        game = pd.read_csv(sys.argv[1])
        treated = (game.version == "gate_40").to_numpy()
        columns = {"retention_7": sb.ProportionDifference(), "sum_game_rounds": sb.MeanDifference()}
        for name, monitor in columns.items():
            ours = analysis(game[name], game.version, monitor, 3, "gate_30")
            beside_scipy(name, ours, game[name], treated, 500)
    rng = np.random.default_rng(1)
    values, arm = rng.lognormal(size=2_000_000), np.arange(2_000_000) % 2 == 1
    for monitor in (sb.MeanDifference(), sb.MeanRatio()):
        ours = analysis(values, arm, monitor, 10)
        beside_scipy(f"two lognormal millions, {monitor!r}", ours, values, arm, 20)
    large, small = (
        analysis(values[:n], arm[:n], sb.MeanDifference(), 10) for n in (2 * 10**6, 2 * 10**5)
    )
    compare("ten times the rows", large, small, 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    main()
