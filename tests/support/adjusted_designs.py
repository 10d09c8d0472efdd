"""Simulated survival trials with covariates, for tests, benchmarks and the coverage tables."""

import numpy as np
from series_designs import POCOCK, YEARS, yearly_rule

import seqboot as sb

COVARIATES = ["risk", "age", "sex"]


def adjusted_trial(rng, theta, patients, strength=1.0, treated=0.5, strata=1, shape=1.0, skew=0):
    """Entry over two years; 5% lost a year; and three covariates, of which `risk` is strong.

    With `skew` that one is exponential in place of normal.
    """
    entry, arm = rng.uniform(0, 2, patients), rng.random(patients) < treated
    risk, age = rng.normal(size=(2, patients))
    risk = rng.exponential(size=patients) - 1 if skew else risk
    sex, stratum = rng.random(patients) < 0.4, rng.integers(strata, size=patients)
    hazard = 0.3 * np.exp(theta * arm + strength * risk + 0.2 * age - 0.3 * sex + stratum / strata)
    failure = (rng.exponential(size=patients) / hazard) ** (1 / shape)
    lost = rng.exponential(20, patients)
    table = {"risk": risk, "age": 60 + 10 * age, "sex": np.where(sex, "female", "male")}
    time, event = np.minimum(failure, lost), failure <= lost
    return sb.Survival(entry, time, event, arm, strata=stratum, covariates=table)


def _pocock(events, covariates=COVARIATES):
    monitor = sb.LogHazardRatio(clock="events", covariates=covariates)
    return sb.GroupSequential.pocock(np.arange(1, 4) * events // 3, alpha=0.05, monitor=monitor)


#: Each has a rule, and the arguments of `adjusted_trial`.
ADJUSTED = {
    "60 events": (_pocock(60), {"patients": 120}),
    "150 events": (_pocock(150), {"patients": 300}),
    "300 events": (_pocock(300), {"patients": 450}),
    "60 events, stronger and skewed": (_pocock(60), {"patients": 200, "strength": 1.5, "skew": 1}),
    "90 events, 2:1, Weibull, 4 strata": (
        _pocock(90),
        {"patients": 160, "treated": 2 / 3, "shape": 2, "strata": 4},
    ),
    "Yearly looks, 120 patients": (
        sb.GroupSequential(
            YEARS, POCOCK, -POCOCK, monitor=sb.LogHazardRatio("time", covariates=COVARIATES)
        ),
        {"patients": 120},
    ),
    "Logrank rule, 60 events": (_pocock(60, None), {"patients": 120}),
    "Logrank rule, 300 events": (_pocock(300, None), {"patients": 450}),
    "Logrank rule, yearly, stronger": (yearly_rule(), {"patients": 150, "strength": 1.5}),
}


def adjusted_study(name, thetas=(0.0, -0.5), **options):
    rule, arguments = ADJUSTED[name]
    population = sb.Population(lambda rng, theta, size: adjusted_trial(rng, theta, **arguments))
    parameter = sb.LogHazardRatio(rule.monitor.clock, covariates=COVARIATES)
    return sb.coverage(rule, population, thetas=thetas, parameter=parameter, **options)
