"""Rules with so many looks that resamples leap over most, and the same resamples without leaps."""

import functools
import warnings
from dataclasses import replace

import numpy as np
from carried_cases import DIFFERENCE, RATES, arms, events, revenue, tails_of

import seqboot as sb

LAST = 3000


def wald(effect, **options):
    return sb.SPRT(effect=effect, alpha=0.05, beta=0.05, n_min=20, n_max=LAST, **options)


def repeated(monitor, n_min=50, **options):
    return sb.RepeatedSignificanceTest(3.0, n_min=n_min, n_max=LAST, monitor=monitor, **options)


def ramped(rng):
    arm = 1 * (rng.random(LAST) < np.where(np.arange(LAST) < 700, 0.05, 0.5))
    return sb.TwoArms(rng.normal(0.15 * arm), arm)


LOOKS = np.arange(50, LAST + 1)
# Only every 100th look can stop.
GAPPED = np.where(LOOKS % 100, np.inf, 2.5)
#: How to make data, and the rule.
CASES = {
    "game scores": (
        lambda rng: rng.choice([0, 0.5, 1], LAST, p=[0.28, 0.4, 0.32]),
        wald(0.04, null=0.5),
    ),
    "lognormal SPRT": (lambda rng: rng.lognormal(size=LAST), wald(0.15, null=1.55)),
    "lognormal arms": (arms(LAST, revenue(0.15)), repeated(DIFFERENCE)),
    "few buyers": (arms(LAST, revenue(1.0, 0.03), 0.7), repeated(DIFFERENCE, 200)),
    "rare events": (arms(LAST, events(0.008, 0.025)), repeated(RATES)),
    "ramp": (ramped, repeated(DIFFERENCE, 100)),
    "variance": (lambda rng: rng.gamma(4, size=LAST), repeated(sb.Variance(), null=4.6)),
    "precision": (
        lambda rng: rng.lognormal(size=LAST),
        sb.FixedPrecision(0.06, n_min=20, n_max=LAST),
    ),
    "relative precision": (
        lambda rng: rng.normal(1, size=LAST),
        sb.FixedPrecision(0.03, n_min=20, n_max=LAST, relative=True),
    ),
    "posterior": (
        arms(LAST, lambda rng, arm: rng.normal(0.12 * arm)),
        sb.PosteriorRule(LOOKS, probability=0.995, prior=(0, 0.2), monitor=DIFFERENCE),
    ),
    "gaps": (
        arms(LAST, lambda rng, arm: rng.normal(0.12 * arm)),
        sb.GroupSequential(LOOKS, GAPPED, -GAPPED, monitor=DIFFERENCE),
    ),
}


@functools.cache
def data_for(name):
    """The first that stop between a sixth and two thirds of the way."""
    make, rule = CASES[name]
    samples = (make(np.random.default_rng(seed)) for seed in range(200))
    return next(data for data in samples if LAST / 6 < rule.stopping_time(data) < LAST / 1.5)


def analysed(name, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SeqbootWarning)
        options = {"overrun": "ignore", "rng": 1} | options
        return sb.confidence_interval(data_for(name), CASES[name][1], **options)


def figures(result, count, approximate):
    """At each limit: each path's place in its tail, its size, and whether it stopped upwards."""
    tails, options = tails_of(result), result.method._as_contract.options()
    family = tails.trial.family(replace(options, approximate=approximate))
    assert (family.groups.leaps is not None) == approximate
    found = []
    for side, theta in zip((1, -1), result.confidence_interval, strict=True):
        paths = tails.trial.resample(family.at(theta), count * approximate, count)
        excess = tails.root.values(paths, theta) - tails.observed(theta)[0]
        found += [side * excess >= 0, paths.n, paths.z > 0]
    return np.array(found, float)
