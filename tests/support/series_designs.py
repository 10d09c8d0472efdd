"""Simulated survival trials and series, for tests, benchmarks and the coverage tables."""

import numpy as np

import seqboot as sb

YEARS = [1.0, 2.0, 3.0, 4.0, 5.0]
POCOCK = 2.413  # five equal groups, two-sided 5%
ERRORS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "skewed": lambda rng, size: rng.exponential(size=size) - 1,
}


def yearly_rule(**options):
    return sb.GroupSequential(
        YEARS, POCOCK, -POCOCK, monitor=sb.LogHazardRatio(clock="time"), **options
    )


def trial(rng, theta, patients, shape=1.0):
    """Entry over three years, Weibull times of scale 3 in the control arm, and 5% lost a year."""
    entry, arm = rng.uniform(0, 3, patients), np.arange(patients) % 2
    failure = 3 * (rng.exponential(size=patients) * np.exp(-theta * arm)) ** (1 / shape)
    censoring = np.minimum(rng.exponential(20, patients), YEARS[-1] - entry)
    return sb.Survival(entry, np.minimum(failure, censoring), failure <= censoring, arm)


def series(rng, theta, size, errors="normal"):
    """It starts at zero."""
    values = [0.0]
    for error in ERRORS[errors](rng, size - 1).tolist():
        values.append(theta * values[-1] + error)
    return np.array(values)


def stratified_trial(rng, theta, patients, strata=2, shape=1.0, treated=0.5, unit=None):
    """Entry over two years; baselines that span a factor of four; and 5% lost a year."""
    entry, arm = rng.uniform(0, 2, patients), rng.random(patients) < treated
    stratum = rng.integers(strata, size=patients)
    hazard = 0.2 * 4 ** (stratum / (strata - 1)) * np.exp(theta * arm)
    failure, lost = (
        (rng.exponential(size=patients) / hazard) ** (1 / shape),
        rng.exponential(20, patients),
    )
    if unit is not None:
        entry, failure, lost = (np.floor(x / unit) for x in (entry, failure, lost))
    return sb.Survival(entry, np.minimum(failure, lost), failure <= lost, arm, strata=stratum)


def event_rule(make=sb.GroupSequential.pocock, looks=(50, 100, 150), **options):
    return make(looks, alpha=0.05, monitor=sb.LogHazardRatio(clock="events"), **options)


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
