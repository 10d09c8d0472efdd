"""Running survival trials, and how a forecast of their next look turns out."""

from typing import NamedTuple

import numpy as np

import seqboot as sb

LAWS = {  # each has a median of about 12
    "exponential": lambda rng, size: rng.exponential(17, size),
    "Weibull 0.7": lambda rng, size: 20 * rng.weibull(0.7, size),
    "Weibull 1.5": lambda rng, size: 15 * rng.weibull(1.5, size),
    "lognormal": lambda rng, size: 12 * rng.lognormal(0, 1, size),
    "a third cured": lambda rng, size: np.where(
        rng.random(size) < 1 / 3, 1e4, rng.exponential(9, size)
    ),
}


class Design(NamedTuple):
    patients: int
    rate: float
    seen: int  # the events at the look from which it is made
    wanted: int


DESIGNS = {
    "Enrolling, 30 to 60 events": Design(300, 12, 30, 60),
    "Enrolling, 100 to 200 events": Design(600, 30, 100, 200),
    "Enrolled, 200 to 300 events": Design(500, 40, 200, 300),
}


def running_trial(rng, law, design, visits=0.0):
    """The data at one look, the rule, and when the next came.

    With `visits`, whoever is still followed is censored at a visit within so long before the look.
    """
    size = design.patients
    entry, arm = rng.exponential(1 / design.rate, size).cumsum(), np.arange(size) % 2
    failure, lost = LAWS[law](rng, size) * (1 + 0.3 * arm), rng.exponential(200, size)
    dates = np.sort(np.where(failure < lost, entry + failure, np.inf))
    today, entered = dates[design.seen - 1], entry < dates[design.seen - 1]
    event = (failure < lost) & (entry + failure <= today)
    seen = np.clip(today - entry - visits * rng.random(size), 0, lost)
    columns = entry, np.where(event, failure, seen), event, arm
    rule = sb.GroupSequential([design.seen, design.wanted], monitor=sb.LogHazardRatio("events"))
    return sb.Survival(*(one[entered] for one in columns)), rule, dates[design.wanted - 1]
