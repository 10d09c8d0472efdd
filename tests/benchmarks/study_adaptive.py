"""How often limits miss after a trial that changed on the way: the tables in docs/coverage.md.

python tests/benchmarks/study_adaptive.py [sizes] [bandits] [skewed] [harder] [selecting]
"""

import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import adaptive_designs as designs
from results import header, row, run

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
    header("Data", "Effects", "Any false rejection", "`best`", "Naive", "Joint")
    for name, (population, effects) in designs.SELECTED:
        rule, options = designs.SELECTING, {"methods": [None, sb.StudentT()], "n_resamples": 199}
        study = sb.coverage(rule, population, thetas=[effects], n_trials=8000, rng=1, **options)
        trials = sb.simulate(rule, population, theta=effects, n_trials=100_000, rng=1)
        false = (trials.boundary == "upper") & [effects[arm - 1] <= 0 for arm in trials.winner]
        found = map(pair, study.lower_error[:, 0], study.upper_error[:, 0])
        joint = f"{100 * study.joint_error[0, 0]:.1f}"
        row(name, str(effects)[1:-1], f"{100 * false.mean():.2f}", *found, joint)


if __name__ == "__main__":
    parts = {
        "sizes": partial(tails, designs.RESIZED, 8000),
        "bandits": partial(tails, designs.BANDITS, 4000),
        "skewed": partial(tails, designs.SKEWED, 8000),
        "harder": partial(tails, designs.HARDER, 4000),
    }
    run(parts | {"selecting": selecting})
