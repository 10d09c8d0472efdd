"""How often limits miss after a trial that changed on the way: the tables in docs/coverage.md.

python tests/benchmarks/study_adaptive.py [sizes] [bandits] [skewed] [harder] [selecting]
[levels] [alarms]
"""

import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import adaptive_designs as designs
import numpy as np
from results import header, row, run
from scipy import stats

import seqboot as sb

METHODS = {
    "Default": None,
    "`Exact()`": sb.Exact(),
    "As if planned": (sb.Exact(), designs.as_planned),
}


def pair(lower, upper):
    return f"{100 * lower:.1f}, {100 * upper:.1f}"


def tails(cases, n_trials):
    header("Design", "Theta", *METHODS)
    for name, (design, thetas) in cases.items():
        for seed, theta in enumerate(thetas, 1):
            found = designs.misses(design, theta, list(METHODS.values()), n_trials, seed)
            row(name * (seed == 1), theta, *(pair(*one) for one in found))


def selecting():
    header("Data", "Effects", "`best`", "Naive", "Joint")
    for name, (population, effects) in designs.SELECTED:
        rule, options = designs.SELECTING, {"methods": [None, sb.StudentT()], "n_resamples": 199}
        study = sb.coverage(rule, population, thetas=[effects], n_trials=8000, rng=1, **options)
        found = map(pair, study.lower_error[:, 0], study.upper_error[:, 0])
        joint = f"{100 * study.joint_error[0, 0]:.1f}"
        row(name, str(effects)[1:-1], *found, joint)


def levels():
    """The chance of any false rejection, after keeping the best of four arms with no effect."""
    plan = designs.SELECTING.plan
    known = sb.MeanDifference(1.0)
    plans = {
        "A known variance": sb.GroupSequential.alpha_spending(
            plan.looks, **designs.ONE_SIDED, monitor=known, n_treatments=4
        ),
        "Estimated, with t quantiles": plan.with_t_quantiles(),
        "Estimated": plan,
    }
    header(*plans)
    trials = (
        sb.simulate(x.selecting(), stats.norm(), n_trials=10**6, rng=1) for x in plans.values()
    )
    row(*(f"{100 * np.mean(one.boundary == 'upper'):.2f}" for one in trials))


def alarms(n_trials=400):
    """How often small stages warn of skew, beside how often the rule's z reaches one bound."""
    shapes = {"Normal": stats.norm(), "Exponential": stats.expon(), "Lognormal": stats.lognorm(1)}
    header("Ten stages of", *shapes)
    for name, (size, share) in {
        "30, one sample": (30, None),
        "300, one sample": (300, None),
        "100, even arms": (100, 0.5),
        "100, a fifth treated": (100, 0.2),
    }.items():
        row(name, *(_alarms(size, share, law, n_trials) for law in shapes.values()))


def _alarms(size, share, law, n_trials):
    monitor = sb.Mean() if share is None else sb.MeanDifference()
    plan = sb.GroupSequential.obrien_fleming(size * np.arange(1, 11), alpha=0.05, monitor=monitor)

    def draw(rng, theta, n):
        x = law.rvs(size=n, random_state=rng) - law.mean()
        return x if share is None else sb.TwoArms(x, np.arange(n) * share % 1 < share - 1e-9)

    rng, rule = np.random.default_rng(1), plan.adapted()
    reports = (sb.interim(draw(rng, 0, 10 * size), rule).summary() for _ in range(n_trials))
    warned = np.mean(["The stages are too small" in text for text in reports])
    sides = sb.simulate(rule, sb.Population(draw), n_trials=10_000, rng=1).boundary
    worse = max(np.mean(sides == "upper"), np.mean(sides == "lower"))
    return f"{100 * worse:.1f} ({100 * warned:.0f})"


if __name__ == "__main__":
    parts = {
        "sizes": partial(tails, designs.RESIZED, 8000),
        "bandits": partial(tails, designs.BANDITS, 4000),
        "skewed": partial(tails, designs.SKEWED, 8000),
        "harder": partial(tails, designs.HARDER, 4000),
    }
    run(parts | {"selecting": selecting, "levels": levels, "alarms": alarms})
