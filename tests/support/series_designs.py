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
