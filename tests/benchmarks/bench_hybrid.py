"""The hybrid for one mean, beside baselines.py. Each line is a ratio of two times in this run.

python tests/benchmarks/bench_hybrid.py [main] [scaling] [rules] [study] [import]
"""

import subprocess
import sys
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import baselines
import user_code
from timing import best_times, compare, report

import seqboot as sb


def rule_for(known, n_max=75):
    monitor = sb.Mean(1.0) if known else sb.Mean(ddof=0)
    return sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=n_max, monitor=monitor)


def samples(known):
    """Normal data that stop at the first look, at n = 40 and at the last look."""
    rng, found = np.random.default_rng(1), []
    for mu, n in ((1.0, 15), (0.45, 40), (0.2, 75)):
        while rule_for(known).stopping_time(x := rng.normal(mu, size=75)) != n:
            pass
        found.append(x[:n])
    return found


def ours(data, rule, method, **options):
    return lambda: [
        sb.confidence_interval(x, rule, method=method, confidence_level=0.9, rng=1, **options)
        for x in data
    ]


def theirs(data, baseline, **options):
    return lambda: [baseline(x, **options) for x in data]


def variances():
    for known in (True, False):
        yield known, "known" if known else "unknown", samples(known), rule_for(known)


def main():
    for known, word, data, rule in variances():
        naive = ours(data, rule, sb.Hybrid(sb.NaivePivot()))
        numba = theirs(data, baselines.hybrid_numba, known=known)
        compare(f"hybrid_numba / R0, {word} variance", numba, naive, 15)
        corrected = ours(data, rule, sb.Hybrid(sb.BiasCorrectedPivot()))
        compare(f"R1 / R0, {word} variance", corrected, naive, 15)
        compare(f"hybrid_numba / default, {word} variance", numba, ours(data, rule, None), 15)
        compare(
            f"overhead / hybrid_numba at 999 resamples, {word} variance",
            ours(data, rule, sb.Hybrid(n_resamples=15)),
            theirs(data, baselines.hybrid_numba, known=known, n_resamples=999),
            31,
        )


def scaling():
    data, rule = samples(False), rule_for(False)
    million = sb.Hybrid(n_resamples=10**6)
    one, two = (ours(data, rule, million, workers=workers) for workers in (1, 2))
    compare("one thread / two, a million resamples", one, two, 5)
    small, large = (ours(data, rule, sb.Hybrid(n_resamples=n)) for n in (10**4, 10**5))
    compare("ten times the resamples", large, small)
    short, long = (ours(data[:1], rule_for(False, n), sb.Hybrid()) for n in (750, 7500))
    compare("ten times n_max", long, short, 3)
    peaks = []
    for call in (short, long):
        tracemalloc.start()
        call()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    print(f"peak traced memory at those n_max: {peaks[0]:.1f} MB and {peaks[1]:.1f} MB")


def rules():
    for known, word, data, rule in variances():
        by = {
            way: ours(data, make(rule.monitor), sb.Hybrid()) for way, make in user_code.WAYS.items()
        }
        compare(
            f"boundaries / built-in, {word}", by["boundaries"], ours(data, rule, sb.Hybrid()), 15
        )
        numpy = theirs(data, baselines.hybrid_numpy, known=known)
        compare(f"stops / hybrid_numpy, {word}", by["stops"], numpy, 3)
        for way in ("Numba", "LowLevelCallable"):
            numba = theirs(data, baselines.hybrid_numba, known=known)
            compare(f"{way} rule / hybrid_numba, {word}", by[way], numba, 5)


def study():
    mus, trials = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.6), 2000

    def run(workers):
        return lambda: sb.coverage(
            rule_for(True),
            lambda rng, size: rng.standard_normal(size),
            thetas=mus,
            methods=[sb.Hybrid(n_resamples=999)],
            n_trials=trials,
            confidence_level=0.9,
            rng=1,
            workers=workers,
            progress=False,
        )

    numba, one, two = best_times(
        lambda: [baselines.coverage_numba(mu, trials) for mu in mus], run(1), run(2), repeats=3
    )
    report("coverage_numba / coverage", numba / one, numba, one)
    report("coverage on one thread / on two", one / two, one, two)


def imports():
    def importing(name):
        return lambda: subprocess.run([sys.executable, "-P", "-c", f"import {name}"], check=True)

    compare("import seqboot / import numpy", importing("seqboot"), importing("numpy"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    sb.show_config()
    parts = {"main": main, "scaling": scaling, "rules": rules, "study": study, "import": imports}
    for name in sys.argv[1:] or parts:
        parts[name]()
