"""Trials whose later stages follow their earlier ones, and how often intervals miss after them.

A design is a function of a generator and theta, which gives one trial's data and its rule.
"""

from functools import partial

import numpy as np
from scipy import special, stats

import seqboot as sb
from seqboot._checks import NoInterval
from seqboot.inference._prepare import checked_method, stopped
from seqboot.methods._procedure import Question
from seqboot.methods._trial import StoppedTrial
from seqboot.samples._rows import as_sample

GS = sb.GroupSequential
ONE_SIDED = {"alpha": 0.025, "alternative": "greater"}


def misses(design, theta, methods, n_trials, seed=1, n_resamples=199):
    """For each method, the shares of trials whose lower and upper 95% limits miss.

    It is `coverage`, for trials that each have a rule of their own. A method may be paired with a
    function that makes another rule of the trial's.
    """
    rng, found = np.random.default_rng(seed), [[] for _ in methods]
    for number in range(n_trials):
        data, rule = design(rng, theta)
        for own, method in zip(found, methods, strict=True):
            method, change = method if isinstance(method, tuple) else (method, lambda rule: rule)
            stopping = change(rule)._as_contract
            sample = as_sample(data, stopping.reads(stopping.monitor))
            question = Question.of(sample, stopping, stopping.monitor)
            procedure = checked_method(method, question, None if method else n_resamples)
            model = stopping.model(sample, stopping.monitor, procedure.uses_bias)
            try:
                trial = StoppedTrial(stopping, *stopped(stopping, model, "ignore")[:2], number)
                own.append(procedure.misses(trial, theta, 0.95))
            except NoInterval:
                own.append((False, False))
    return np.mean(found, axis=1)


def as_planned(rule):
    """The plan's bounds at the looks that happened, on all the data so far."""
    return GS(rule.looks, rule.plan.upper, rule.plan.lower, monitor=rule.monitor, null=rule.null)


# Each of these gives the next stage's size over the first's, from the rule's latest z, and from
# that z less its mean.


def for_power(z, centred):
    """For a conditional power of 90% at the estimate; the least if that is unpromising."""
    return np.clip(((1.977 * 2**0.5 - z + 1.28) / z) ** 2, 0.1, 10) if z > 0.5 else 0.1


def worst(z, centred):
    """What most inflates the usual test of the true theta (Proschan and Hunsberger 1995)."""
    return np.clip(1.96**2 / centred**2 - 1, 0.1, 10) if centred > 0 else 10


def worst_below(z, centred):
    return worst(z, -centred)


def all_or_nothing(z, centred):
    return 0.1 if centred > 0.5 else 10


def unchanged(z, centred):
    return 1


def normal(rng, theta, arm):
    return rng.normal(theta * arm)


def lognormal(rng, theta, arm):
    """With unit variance."""
    return (rng.lognormal(size=len(arm)) - np.e**0.5) / (np.e * (np.e - 1)) ** 0.5 + theta * arm


def scaled_lognormal(rng, theta, arm):
    """The control's mean is 1, and the treatment multiplies it."""
    return rng.lognormal(-0.5, size=len(arm)) * (1 + theta * arm)


def revenue(rng, theta, arm):
    """A tenth buy, and theta is the ratio of the means."""
    return (rng.random(len(arm)) < 0.1) * rng.lognormal(size=len(arm)) * np.where(arm, theta, 1)


def rare(rng, theta, arm):
    """The control's rate is 2%, and theta is the risk ratio."""
    return rng.random(len(arm)) < 0.02 * np.where(arm, theta, 1)


def _resized(plan, sizing, draw, rng, theta):
    first, two = plan.looks[0], plan.monitor.n_arms == 2
    arm, values, looks, size = np.empty(0, int), np.empty(0), [], first
    while True:
        new = np.arange(size) % 2 if two else np.ones(size, int)
        arm, values = np.append(arm, new), np.append(values, draw(rng, theta, new))
        looks.append(len(arm))
        data, rule = sb.TwoArms(values, arm) if two else values, plan.adapted(looks)
        if len(looks) == len(plan.looks):
            return data, rule
        stopping = rule._as_contract
        model = stopping.model(as_sample(data, stopping.reads(stopping.monitor)), stopping.monitor)
        size = max(2 * round(first * sizing(model.rule_z()[-1], model.z_at(theta)[0]) / 2), 10)


def resized(plan, sizing, draw=normal):
    """Rows, of one sample or of two arms in turn. No stage has fewer than 10."""
    return partial(_resized, plan, sizing, draw)


def _summaries(plan, sizing, rng, theta):
    weights, sizes, z = np.sqrt(np.diff(plan.looks, prepend=0)), [plan.looks[0] * 1.0], []
    for k, size in enumerate(sizes):
        z.append(rng.normal(theta * size**0.5))
        own = weights[: k + 1] / plan.looks[k] ** 0.5
        if k + 1 < len(weights):
            sizes.append(sizes[0] * sizing(own @ z, own @ (z - theta * np.sqrt(sizes))))
    looks = np.cumsum(sizes)
    return sb.Summaries(np.cumsum(np.sqrt(sizes) * z) / looks, looks**-0.5), plan.adapted(looks)


def summaries(plan, sizing):
    """Normal estimates with a known variance, for which `Exact` is exact."""
    return partial(_summaries, plan, sizing)


def _thompson(n, successes):
    mean = (successes + 1) / (n + 2)
    better = special.ndtr((mean[1] - mean[0]) / np.sqrt((mean * (1 - mean) / (n + 3)).sum()))
    return np.clip(better, 0.05, 0.95)


def _bandit(rule, baselines, rng, theta):
    size, (n, successes) = rule.looks[0], np.zeros((2, len(baselines), 2), int)
    for k, baseline in enumerate(baselines):
        share = _thompson(n.sum(axis=0), successes.sum(axis=0))
        treated = np.clip(rng.binomial(size, share), 2, size - 2)
        n[k] = size - treated, treated
        successes[k] = rng.binomial(n[k], [baseline, baseline + theta])
    return sb.Aggregates(n, successes=successes, cumulative=False), rule


def bandit(baselines):
    """Thompson sampling of successes in stages of 200. Each arm's chance is at least 5%."""
    looks = 200 * np.arange(1, len(baselines) + 1)
    plan = GS.obrien_fleming(looks, alpha=0.05, monitor=sb.ProportionDifference())
    return partial(_bandit, plan.adapted(), baselines)


def _greedy(rule, thin, rng, theta):
    size, arm, values, gap = rule.looks[0], [], [], None
    for k in range(len(rule.looks)):
        treated = size // 2 if gap is None else size - thin if gap > 0 else thin
        arm.append(rng.permutation(np.arange(size) < treated))
        values.append(normal(rng, theta, arm[k]) + k / 2)
        gap = (gap or 0) + values[k][arm[k]].mean() - values[k][~arm[k]].mean()
    return sb.TwoArms(np.concatenate(values), np.concatenate(arm)), rule


def greedy(thin):
    """Five stages of 60 under a steep drift. The arm that trails gets only `thin` rows of each."""
    plan = GS.obrien_fleming(60 * np.arange(1, 6), alpha=0.05, monitor=sb.MeanDifference())
    return partial(_greedy, plan.adapted(), thin)


def _futile(rule, obeyed, rng, theta):
    x = rng.normal(theta, size=rule.looks[-1])
    z = (x.cumsum()[rule.looks - 1] / np.sqrt(rule.looks))[:-1]
    futile = (abs(z) if np.isfinite(rule.lower).any() else z) <= rule.futility
    ends = rule.looks[:-1][futile & (rng.random(len(z)) < obeyed)]
    return x[: ends.min(initial=len(x))], rule


def futile(obeyed, **errors):
    """A trial that stops at a futility bound with this chance. It is not otherwise adaptive."""
    options = {"effect": 0.3, "sigma": 1, "power": 0.9, "futility_spending": "obrien-fleming"}
    return partial(_futile, GS.design(4, **options, **errors, monitor=sb.Mean(1.0)), obeyed)


_EVENTS = GS.alpha_spending([50, 100], **ONE_SIDED, monitor=sb.LogHazardRatio(clock="events"))
_MORE_EVENTS = _EVENTS.reestimated(power=0.9, n_max=250, promising=(0.1, 0.9))


def survival(rng, theta):
    """400 patients, and up to 250 events."""
    arm, entry = np.arange(400) % 2, rng.uniform(0, 1, 400)
    time = rng.weibull(1.5, 400) / np.exp(theta * arm / 1.5)
    return sb.Survival(entry, time, np.ones(400, bool), arm), _MORE_EVENTS


def _plan(first, stages, monitor, make=GS.obrien_fleming, **options):
    return make(first * np.arange(1, stages + 1), **ONE_SIDED, monitor=monitor, **options)


_TWO, _DRIFT = _plan(100, 2, sb.Mean()), np.linspace(0.2, 0.4, 25)
_FOUR = _plan(100, 4, sb.Mean(1.0), GS.pocock, futility=[-0.5, 0, 0.5])
_ARMS = _plan(60, 2, sb.MeanDifference())

#: Each design, with the values of theta at which it is studied.
RESIZED = {
    "For 90% power": (resized(_TWO, for_power), [0, 0.1, 0.2, 0.3]),
    "The worst for the lower limit": (resized(_TWO, worst), [0, 0.2]),
    "The worst for the upper limit": (resized(_TWO, worst_below), [0.2]),
    "Four stages, each a tenth or ten times the first": (resized(_FOUR, all_or_nothing), [0, 0.1]),
}
BANDITS = {
    "Bandit": (bandit(np.full(25, 0.3)), [0, 0.03]),
    "Bandit, with drift": (bandit(_DRIFT), [0]),
}
SKEWED = {
    "Lognormal arms of 30 a stage, unchanged": (resized(_ARMS, unchanged, lognormal), [0, 0.5]),
    "The same, resized for power": (resized(_ARMS, for_power, lognormal), [0, 0.5]),
    "The same, three stages, with the treatment's values doubled": (
        resized(_plan(60, 3, sb.MeanDifference()), unchanged, scaled_lognormal),
        [1],
    ),
    "One lognormal sample, three stages of 30": (
        resized(_plan(30, 3, sb.Mean()), unchanged, lognormal),
        [0],
    ),
}
HARDER = {
    "Revenue, a tenth buy; stages from 400": (
        resized(_plan(400, 2, sb.MeanRatio()), for_power, revenue),
        [1, 1.8],
    ),
    "Risks of 2%; three stages of 300": (
        resized(_plan(300, 3, sb.RiskRatio()), unchanged, rare),
        [1, 2.5],
    ),
    "Survival, from 100 events to 250": (survival, [0, 0.4]),
    "The arm that trails gets 5 rows of 60": (greedy(5), [0]),
    "It gets 2": (greedy(2), [0]),
    "It gets 1": (greedy(1), [0]),
}

SELECTING = GS.alpha_spending([250, 500], **ONE_SIDED, n_treatments=4).selecting()
_SKEWED = stats.lognorm(1, scale=(np.e * (np.e - 1)) ** -0.5)
SELECTED = [
    ("Normal", (stats.norm(), [0, 0, 0, 0])),
    ("Normal", (stats.norm(), [0.4, 0.4, 0.4, 0.4])),
    ("Normal", (stats.norm(), [0, 0, 0, 0.4])),
    ("Lognormal", (_SKEWED, [0, 0, 0, 0])),
    ("Lognormal", (_SKEWED, [0, 0, 0, 0.4])),
]
