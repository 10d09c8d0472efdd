"""Stopped trials for each way of carrying paths to another theta, and plain tails for them."""

import functools
import warnings
from dataclasses import replace

import ab_designs
import numpy as np
from adjusted_designs import ADJUSTED, adjusted_trial
from series_designs import event_rule, stratified_trial

import seqboot as sb
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._task import Task

DIFFERENCE, RATES, FIRST = (
    sb.MeanDifference(),
    sb.ProportionDifference(),
    sb.MeanDifference(column=0),
)


def pocock(n, n_looks, monitor, **options):
    looks = np.arange(1, n_looks + 1) * (n // n_looks)
    return sb.GroupSequential.pocock(looks, alpha=0.05, monitor=monitor, **options)


def arms(n, values, share=0.5):
    def make(rng):
        arm = 1 * (rng.random(n) < share)
        return sb.TwoArms(values(rng, arm), arm)

    return make


def revenue(gain, rate=1.0):
    return lambda rng, a: rng.lognormal(size=len(a)) * (1 + gain * a) * (rng.random(len(a)) < rate)


def events(control, treated):
    return lambda rng, a: 1.0 * (rng.random(len(a)) < np.where(a, treated, control))


def beside(second):
    def values(rng, arm):
        first, noise = rng.normal(size=(2, len(arm)))
        return np.column_stack([first + 0.3 * arm, second(first, noise)])

    return values


def patients(rng, n=80):
    arm, entry = np.arange(n) % 2, rng.uniform(0, 2, n)
    time, end = rng.exponential(3, n) * 2.0**arm, np.minimum(rng.exponential(20, n), 4 - entry)
    return sb.Survival(entry=entry, time=np.minimum(time, end), event=time < end, arm=arm)


def with_risks(rng):
    return adjusted_trial(rng, -0.6, 120, strata=2)


def ab_test(design, theta, look):
    def make(rng):
        return design.draw(rng, theta, 4 * design.a_look)

    return make, pocock(4 * design.a_look, 4, design.monitor), look, {}


SPENT = beside(lambda first, noise: np.exp(first) * (first + noise > 1.5))
RATIO, LATE = {"parameter": sb.MeanRatio(column=1)}, {"overrun": "include"}
CORRECTED = {"method": sb.Hybrid(sb.BiasCorrectedPivot(), family="pooled")}
EVERY_ROW = sb.RepeatedSignificanceTest(2.8, n_min=20, n_max=60, monitor=DIFFERENCE)
SURVIVAL = sb.GroupSequential([2.0, 3.0, 4.0], 2.3, -2.3, monitor=sb.LogHazardRatio(clock="time"))
#: How to make data, the rule, the look at which they must stop, and other arguments.
CASES = {
    "lognormal": (arms(200, revenue(1)), pocock(200, 4, DIFFERENCE), 0, {}),
    "every row": (arms(60, revenue(0.5)), EVERY_ROW, -1, {}),
    "shifted": (arms(200, revenue(1)), pocock(200, 4, DIFFERENCE), 1, {"method": sb.Hybrid()}),
    "few buyers": (arms(600, revenue(0, 0.1), 0.85), pocock(600, 4, DIFFERENCE), 3, {}),
    "corrected": (arms(240, revenue(2, 0.1)), pocock(240, 4, sb.MeanRatio()), 0, CORRECTED),
    "late buyers": (arms(130, revenue(2, 0.5)), pocock(200, 4, sb.MeanRatio()), 1, LATE),
    "first of 28": (arms(5600, events(0.2, 0.35)), pocock(5600, 28, RATES), 0, {}),
    "rare events": (arms(400, events(0.002, 0.03)), pocock(400, 4, RATES), 3, {}),
    "long paths": (
        arms(40, events(0.3, 0.5)),
        sb.GroupSequential([40, 40_000], 2.0, -2.0, monitor=RATES),
        0,
        {"method": sb.Hybrid(sb.StagewiseOrdering())},
    ),
    "correlation": (lambda rng: rng.normal(size=(80, 2)), pocock(80, 4, sb.Correlation()), 3, {}),
    "variance": (lambda rng: rng.gamma(4, size=90), pocock(90, 3, sb.Variance(), null=2), 1, {}),
    "secondary": (
        arms(200, beside(lambda a, b: np.exp(a + b / 2))),
        pocock(200, 4, FIRST),
        1,
        RATIO,
    ),
    "secondary buyers": (arms(400, SPENT), pocock(400, 4, FIRST), 1, RATIO),
    "side effect": (
        arms(400, beside(lambda first, noise: first + noise > 2.2)),
        pocock(400, 4, FIRST),
        1,
        {"parameter": sb.ProportionDifference(column=1)},
    ),
    "counts": (
        lambda rng: rng.poisson(0.3, 100),
        pocock(100, 5, sb.PoissonRate(), null=0.1),
        1,
        {"method": sb.Hybrid()},
    ),
    "adjusted": ab_test(ab_designs.MAIN["Exponential, 1:3"], 0.25, 1),
    "adjusted buyers": ab_test(ab_designs.FURTHER["A tenth buy, 1:3"], 0.7, 1),
    "adjusted ratio": ab_test(ab_designs.FURTHER["`MeanRatio` of spending, 1:3"], 1.35, 1),
    "strata": ab_test(ab_designs.FURTHER["Five strata, 1:3"], 0.35, 1),
    "ratio metric": ab_test(ab_designs.FURTHER["Minutes per session, 3:1"], 0.2, 1),
    "rare ratio metric": ab_test(ab_designs.FURTHER["Orders per session, 1:3"], 0.02, 1),
    "survival": (patients, SURVIVAL, 1, {}),
    "events": (lambda rng: stratified_trial(rng, -0.5, 120), event_rule(looks=[30, 60, 90]), 1, {}),
    "late survival": (patients, SURVIVAL, 1, LATE),
    "adjusted survival": (with_risks, ADJUSTED["60 events"][0], 1, {}),
    "late adjusted report": (
        with_risks,
        ADJUSTED["Logrank rule, 60 events"][0],
        1,
        LATE | {"parameter": ADJUSTED["60 events"][0].monitor},
    ),
}


@functools.cache
def data_for(name):
    make, rule, look, _ = CASES[name]
    for seed in range(1000):
        data = make(np.random.default_rng(seed))
        if rule.stopping_time(data) == rule.looks[look]:
            return data
    raise AssertionError(f"No data for {name} stop at look {look}.")


def quiet_interval(data, rule, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SeqbootWarning)
        return sb.confidence_interval(data, rule, **{"overrun": "ignore", "rng": 1} | options)


def analysed(name, **options):
    _, rule, _, own = CASES[name]
    return quiet_interval(data_for(name), rule, **own | options)


def tails_of(result):
    tails = result._live().inference.tails
    return getattr(tails, "inner", tails)


def plain_tails(result, count):
    """Each theta gets paths of its own, and no sum is approximated."""
    tails, options = tails_of(result), result.method._as_contract.options()
    family = tails.trial.family(replace(options, approximate=False))
    return HybridTails(Task(tails.trial, tails.root, family, count))
