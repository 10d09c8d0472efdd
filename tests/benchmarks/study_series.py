"""Measures coverage for survival trials and autoregression, for docs/coverage.md.

python tests/benchmarks/study_series.py [PART ...]
"""

import itertools
import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import numpy as np
from adjusted_designs import ADJUSTED, adjusted_study
from results import LEVEL, picture, run
from series_designs import (
    ERRORS,
    event_rule,
    series,
    stratified_trial,
    trial,
    yearly_rule,
)

import seqboot as sb

# A tail is (1 + count) / 100, so 5% is attained exactly. More resamples would steady each limit,
# but hardly change how often it misses.
HYBRID = sb.Hybrid(n_resamples=99)
SURVIVAL = {"Wald's interval": sb.NormalApproximation(), "Exact": sb.Exact(), "Default": HYBRID}
SERIES = {
    "Normal interval": sb.NormalApproximation(),
    "Bootstrap": sb.Bootstrap(n_resamples=99),
    "Default": HYBRID,
}


def study(rule, draw, thetas, methods, seed, n_trials=10_000):
    options = {"n_trials": n_trials, "confidence_level": LEVEL, "rng": seed}
    return sb.coverage(
        rule, sb.Population(draw), thetas=thetas, methods=methods.values(), **options
    )


def draw_trial(make, rng, theta, size):
    return make(rng, theta)


def survival():
    def studies():
        shapes = {"exponential": 1.0, "Weibull": 2.0}
        for seed, (patients, times) in enumerate(itertools.product((120, 350), shapes)):
            draw = partial(draw_trial, partial(trial, patients=patients, shape=shapes[times]))
            found = study(yearly_rule(), draw, np.log([1, 2 / 3, 1 / 2]), SURVIVAL, seed)
            yield f"{patients} patients, {times}", found

    picture("survival", SURVIVAL, studies())


def events():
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

    def studies():
        for seed, (name, (rule, options)) in enumerate(designs.items()):
            draw = partial(draw_trial, partial(stratified_trial, **{"patients": 300} | options))
            yield name, study(rule, draw, np.log([1, 2 / 3]), SURVIVAL, seed)

    picture("survival-events", SURVIVAL, studies())


def covariates():
    methods = {name: SURVIVAL[name] for name in ("Wald's interval", "Default")}
    options = {"methods": methods.values(), "n_trials": 5000, "confidence_level": LEVEL}
    studies = (
        (name, adjusted_study(name, rng=seed, **options)) for seed, name in enumerate(ADJUSTED)
    )
    picture("survival-covariates", methods, studies)


def autoregression(intercept=False):
    def studies():
        for seed, (size, errors) in enumerate(itertools.product((30, 100), ERRORS)):
            rule = sb.FixedSample(size, monitor=sb.Autoregression(intercept=intercept))
            draw, n_trials = partial(series, errors=errors), 10_000 if intercept else 50_000
            found = study(rule, draw, (0.5, 0.95, 1), SERIES, seed, n_trials)
            yield f"{size} values, {errors} errors", found

    picture("autoregression-intercept" if intercept else "autoregression", SERIES, studies())


if __name__ == "__main__":
    intercept = partial(autoregression, intercept=True)
    run(
        {
            "survival": survival,
            "events": events,
            "covariates": covariates,
            "autoregression": autoregression,
            "intercept": intercept,
        }
    )
