"""How the default interval's time and peak memory grow with ten times as much of one thing.

python tests/benchmarks/bench_growth.py

Each line gives the greatest growth among its cases. Ten would be in proportion.
"""

import contextlib
import warnings
from functools import partial

import numpy as np
import speed_cases as cases
from bench_large import peak_memory
from bench_sweep import FIVE, call_for, level_cases, pocock
from timing import best_times

import seqboot as sb

SIZE = 20_000


def of_entries(looks):
    found = {}
    for name, entry in level_cases.ENTRIES.items():
        with contextlib.suppress(ValueError):
            found[name] = call_for(entry, looks, pocock)
    return found


def in_strata(count):
    def trial(values, strata):
        return lambda rng: sb.TwoArms(values(rng, SIZE), rng.integers(2, size=SIZE), strata=strata)

    found = {"survival": cases.survival(2500, strata=10 * count)}
    kinds = {"periods": np.arange(SIZE) * count // SIZE, "sites": np.arange(SIZE) % count}
    for name, (values, monitor, _, _) in list(cases.KINDS.items())[:4]:
        for kind, strata in kinds.items():
            found[f"{name}, {kind}"] = cases.pocock(trial(values, strata), SIZE, 5, monitor)
    return found


def scorecards(count):
    make = cases.two_arms(lambda rng, n: rng.lognormal(size=(n, count)), 2000)
    metrics = {str(k): sb.MeanDifference(column=k) for k in range(count)}
    rule = sb.GroupSequential.pocock(FIVE, alpha=0.05, monitor=metrics["0"])
    card = partial(sb.scorecard, cases.reaching_the_end(rule, make), rule, metrics, rng=1)
    return {"a scorecard": card, "a simultaneous one": partial(card, simultaneous=True)}


#: What makes the calls, from the usual amount and from ten times as much.
GROWTHS = {
    "Rows, from 2,000": (of_entries, FIVE, 10 * FIVE),
    "Looks, from 5": (of_entries, FIVE, np.arange(40, 2001, 40)),
    "Strata, from 5": (in_strata, 5, 50),
    "Metrics, from 5": (scorecards, 5, 50),
}


def main():
    for title, (calls, usual, more) in GROWTHS.items():
        small, large, times, peaks = calls(usual), calls(more), {}, {}
        for name in small:
            with contextlib.suppress(ValueError, KeyError):  # a pair that is refused
                times[name] = np.divide(*best_times(large[name], small[name], repeats=2))
                peaks[name] = peak_memory(large[name]) / peak_memory(small[name])
        for what, found in (("time", times), ("memory", peaks)):
            worst = sorted(found, key=found.get, reverse=True)[:3]
            listed = "; ".join(f"{found[name]:.1f} for {name}" for name in worst)
            median = np.median(list(found.values()))
            print(f"{title}, {what}, {len(found)} cases: median {median:.1f}; {listed}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    main()
