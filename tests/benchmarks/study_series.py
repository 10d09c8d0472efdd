"""Prints the coverage tables of docs/survival.md and docs/autoregression.md.

Usage: python tests/benchmarks/study_series.py {survival,autoregression,precision} [--trials N]
"""

import argparse
import functools
import itertools
import pathlib
import sys

import numpy as np

import seqboot as sb

sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / "support"))
from series_designs import ERRORS, series, trial, yearly_rule

# A tail is (1 + count) / 200, so 5% is attained exactly. More resamples would steady each limit,
# but hardly change how often it misses.
HYBRID = sb.Hybrid(n_resamples=199)


def survival(study):
    methods = [HYBRID, sb.Exact(sb.StagewiseOrdering()), sb.NormalApproximation()]
    header("patients", "times", "hazard ratio", "hybrid", "stagewise normal", "naive")
    shapes = {"exponential": 1.0, "Weibull": 2.0}
    ratios = {"1": 1.0, "2/3": 2 / 3, "1/2": 0.5}
    for seed, (size, times, ratio) in enumerate(itertools.product((120, 350), shapes, ratios)):
        draw = functools.partial(draw_trial, patients=size, shape=shapes[times])
        row(size, times, ratio, *study(yearly_rule(), draw, np.log(ratios[ratio]), methods, seed))


def draw_trial(rng, theta, size, *, patients, shape):
    return trial(rng, theta, patients, shape)


def autoregression(study):
    rules = {n: sb.FixedSample(n, monitor=sb.Autoregression()) for n in (30, 100)}
    series_table(study, "points", rules)


def precision(study):
    rule = sb.FixedPrecision(0.08, n_min=10, n_max=200, monitor=sb.Autoregression())
    series_table(study, "standard error", {rule.standard_error: rule})


def series_table(study, name, rules):
    methods = [HYBRID, sb.Bootstrap(n_resamples=199), sb.NormalApproximation()]
    header(name, "errors", "theta", "hybrid", "bootstrap", "normal")
    for seed, (key, errors, theta) in enumerate(itertools.product(rules, ERRORS, (0.5, 0.95, 1))):
        draw = functools.partial(series, errors=errors)
        row(key, errors, theta, *study(rules[key], draw, theta, methods, seed))


def misses(rule, draw, theta, methods, seed, *, n_trials):
    """Each method's "L, U" in percent, for a 90% interval."""
    found = sb.coverage(
        rule,
        sb.Population(draw),
        thetas=[theta],
        methods=methods,
        n_trials=n_trials,
        confidence_level=0.9,
        rng=seed,
    )
    pairs = zip(found.lower_error[:, 0], found.upper_error[:, 0], strict=True)
    return [f"{100 * lower:.2f}, {100 * upper:.2f}" for lower, upper in pairs]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names):
    row(*names)
    row(*["---"] * len(names))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (survival, autoregression, precision)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--trials", type=int, default=10_000)
    options = parser.parse_args()
    tables[options.table](functools.partial(misses, n_trials=options.trials))
