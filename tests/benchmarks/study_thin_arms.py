"""Prints the tables on thin arms and rare events in docs/coverage.md.

python tests/benchmarks/study_thin_arms.py [tuned] [held-out] [side-effects] [counts] [one-sample]
    [limits]
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import thin_designs as designs
from results import header, row, run
from scipy import stats

import seqboot as sb

SEED = 2006


def cell(tails):
    return "{:.1f}, {:.1f}".format(*tails)


def two_arms(populations, n_trials):
    header("arms", *(f"{name}, {n}" for name in ("difference", "ratio") for n in ("1 look", "4")))
    for name, arms in populations.items():
        choices = [(kind(), n) for kind in (sb.MeanDifference, sb.MeanRatio) for n in (1, 4)]
        row(name, *(cell(designs.tails_of(arms, *choice, n_trials, SEED)) for choice in choices))


def limits():
    header("arms", "parameter", "from the limits")
    populations = designs.TUNED_ON | designs.RARE_EVENTS
    for name, kind in (
        ("200 v 1,800, 3% buyers", sb.MeanDifference),
        ("the same, rate tripled", sb.MeanRatio),
        ("20 v 180 lognormal", sb.MeanDifference),
        ("50 v 50 lognormal, tripled", sb.MeanRatio),
        ("100 v 100, rates 0.02 and 0.10", sb.ProportionDifference),
    ):
        found = designs.whole_interval_tails(populations[name], kind(), 4000, SEED)
        row(name.replace("the same", "1,000 v 1,000, 2% buyers"), f"`{kind.__name__}`", cell(found))


def side_effects():
    kinds = sb.ProportionDifference, sb.RiskRatio
    header("rates", "correlation", *(f"`{kind.__name__}`" for kind in kinds))
    for rates, correlation in (((0.02, 0.02), 0), ((0.02, 0.02), 0.8), ((0.02, 0.06), 0.8)):
        found = (
            designs.side_effect_tails(kind(column=1), rates, correlation, 4000, SEED)
            for kind in kinds
        )
        row("{} and {}".format(*rates), f"{correlation}", *map(cell, found))


def counts():
    header("arms", "parameter", "default", "`Exact`", "`Conditional`", "`Repeated`")
    for name, arms in designs.RARE_EVENTS.items():
        for kind in (sb.ProportionDifference, sb.LogOddsRatio):
            methods = None, sb.Exact(), sb.Conditional()
            found = (designs.tails_of(arms, kind(), 2, 4000, SEED, method) for method in methods)
            repeated = designs.repeated_misses(arms, kind(), 4000, SEED)
            row(name, f"`{kind.__name__}`", *map(cell, found), f"{repeated:.1f}")


def one_sample():
    header("buyers", "amounts", "25 a look", "100 a look", "400 a look")
    for rate, name, law in (
        (0.1, "lognormal", stats.lognorm(1)),
        (0.5, "exponential", stats.expon()),
    ):
        arm, found = designs.buyers(1, rate, law), []
        source = sb.Population(lambda rng, theta, size, arm=arm: arm.draw(rng, size))
        for step in (25, 100, 400):
            looks = [step, 2 * step, 3 * step, 4 * step]
            rule = sb.GroupSequential.pocock(looks, alpha=0.05, null=arm.mean)
            method = sb.Hybrid(sb.BiasCorrectedPivot(), family="smoothed", n_resamples=199)
            found.append(designs.tails(rule, source, arm.mean, 4000, SEED, method))
        row(f"{rate:.0%}", name, *map(cell, found))


if __name__ == "__main__":
    parts = {
        "tuned": lambda: two_arms(designs.TUNED_ON | designs.UNLIKE, 4000),
        "held-out": lambda: two_arms(designs.HELD_OUT, 4000),
        "side-effects": side_effects,
        "counts": counts,
        "one-sample": one_sample,
        "limits": limits,
    }
    run(parts)
