"""Prints the coverage tables of docs/survival.md and docs/autoregression.md.

Usage: python tests/benchmarks/study_series.py TABLE [--trials N]
"""

import argparse
import functools
import itertools
import pathlib
import sys

import numpy as np

import seqboot as sb

sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / "support"))
from series_designs import ERRORS, event_rule, series, stratified_trial, trial, yearly_rule

# A tail is (1 + count) / 100, so 5% is attained exactly. More resamples would steady each limit,
# but hardly change how often it misses.
HYBRID = sb.Hybrid(n_resamples=99)


def survival(study, patients):
    methods = [HYBRID, sb.Exact(sb.StagewiseOrdering()), sb.NormalApproximation()]
    header("patients", "times", "hazard ratio", "hybrid", "stagewise normal", "naive")
    shapes = {"exponential": 1.0, "Weibull": 2.0}
    ratios = {"1": 1.0, "2/3": 2 / 3, "1/2": 0.5}
    for seed, (times, ratio) in enumerate(itertools.product(shapes, ratios), patients):
        draw = functools.partial(draw_trial, patients=patients, shape=shapes[times])
        theta = np.log(ratios[ratio])
        row(patients, times, ratio, *study(yearly_rule(), draw, theta, methods, seed))


def events(study):
    header("design", "hazard ratio", "hybrid", "stagewise normal", "naive")
    methods = [HYBRID, sb.Exact(), sb.NormalApproximation()]
    designs = {
        "Two strata, Pocock": (event_rule(), {}),
        "Two strata, error spending": (event_rule(sb.GroupSequential.alpha_spending), {}),
        "220 patients, Weibull, 1:2": (
            event_rule(),
            {"patients": 220, "shape": 2, "treated": 2 / 3},
        ),
        "Looks at 15, 30 and 45 events": (event_rule(looks=[15, 30, 45]), {}),
        "15 strata": (event_rule(), {"strata": 15}),
        "Times in whole half-years": (event_rule(), {"unit": 0.5}),
    }
    for seed, (name, ratio) in enumerate(itertools.product(designs, ("1", "2/3"))):
        rule, options = designs[name]
        draw = functools.partial(draw_stratified, **{"patients": 300} | options)
        row(name, ratio, *study(rule, draw, np.log(1 if ratio == "1" else 2 / 3), methods, seed))


def draw_stratified(rng, theta, size, **options):
    return stratified_trial(rng, theta, **options)


def draw_trial(rng, theta, size, *, patients, shape):
    return trial(rng, theta, patients, shape)


def autoregression(study, intercept=False):
    methods = [HYBRID, sb.Bootstrap(n_resamples=99), sb.NormalApproximation()]
    header("points", "errors", "theta", "hybrid", "bootstrap", "normal")
    settings = itertools.product((30, 100), ERRORS, (0.5, 0.95, 1))
    for seed, (size, errors, theta) in enumerate(settings):
        rule = sb.FixedSample(size, monitor=sb.Autoregression(intercept=intercept))
        draw = functools.partial(series, errors=errors)
        row(size, errors, theta, *study(rule, draw, theta, methods, seed))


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
    tables = {
        "survival-120": functools.partial(survival, patients=120),
        "survival-350": functools.partial(survival, patients=350),
        "events": events,
        "autoregression": autoregression,
        "intercept": functools.partial(autoregression, intercept=True),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--trials", type=int, default=10_000)
    options = parser.parse_args()
    tables[options.table](functools.partial(misses, n_trials=options.trials))
