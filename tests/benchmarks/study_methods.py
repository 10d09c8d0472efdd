"""Prints the tables of docs/which-method.md.

python tests/benchmarks/study_methods.py [means] [held-out] [widths] [pivots] [designs]
"""

import sys
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from cases import PIVOTS, paper_rule, pocock
from study_designs import DESIGNS, HELD_OUT, MUS, TUNED_ON, default_with, worst

import seqboot as sb

R0, R1 = PIVOTS["R0"], PIVOTS["R1"]
MEAN_METHODS = {
    "t(R0)": sb.StudentT(R0),
    "t(R1)": sb.StudentT(R1),
    "Boot(R1)": sb.Bootstrap(R1, n_resamples=199),
    "Hybrid(R0)": sb.Hybrid(R0, n_resamples=199),
    "Hybrid(R1)": sb.Hybrid(R1, n_resamples=199),
    "default": sb.Hybrid(R1, n_resamples=199, family="smoothed"),
}


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def ranges(study):
    return [f"{low:.1f} to {high:.1f}" for low, high in worst(study)]


def study(rule, population, methods, n_trials, thetas=MUS, **options):
    return sb.coverage(
        rule,
        population,
        thetas=thetas,
        methods=methods,
        n_trials=n_trials,
        confidence_level=0.9,
        rng=2006,
        **options,
    )


def means():
    header("population", "variance", *MEAN_METHODS)
    for known, count in ((False, 5), (True, 2)):
        for name, noise in list(TUNED_ON.items())[:count]:
            found = study(paper_rule(known), noise, MEAN_METHODS.values(), 100_000)
            row(name, "known" if known else "estimated", *ranges(found))


def held_out():
    rules = {
        "(3.6)": paper_rule(False),
        "Pocock, 15 a look": pocock(15),
        "triangular, from 10": sb.TriangularTest.design(
            effect=0.5, alpha=0.025, power=0.9, n_min=10
        ),
        "n = 20": sb.FixedSample(20),
    }
    header("rule", "population", "Hybrid(R1)", "default")
    for label, rule in rules.items():
        for name, noise in HELD_OUT.items():
            methods = list(MEAN_METHODS.values())[-2:]
            row(label, name, *ranges(study(rule, noise, methods, 50_000, (0, 0.3, 0.6, 1.2))))


def widths():
    thetas = (0.0, 0.4, 1.2)
    methods = [*list(MEAN_METHODS.values())[:2], sb.Bootstrap(R1, n_resamples=999)]
    methods += [sb.Hybrid(R0, n_resamples=999), sb.Hybrid(R1, n_resamples=999)]
    methods += [sb.Hybrid(R1, n_resamples=999, family="smoothed")]
    found = study(paper_rule(False), TUNED_ON["normal"], methods, 1000, thetas, widths=True)
    header("mu", *MEAN_METHODS)
    for index, mu in enumerate(thetas):
        pairs = zip(found.mean_width[:, index], found.bias[:, index], strict=True)
        row(f"{mu:g}", *(f"{width:.3f}, {bias:+.3f}" for width, bias in pairs))


def pivots():
    looks = [15, 30, 45, 60]
    rules = {
        "Pocock": pocock(15),
        "O'Brien-Fleming": sb.GroupSequential.obrien_fleming(looks, alpha=0.05),
    }
    methods = [sb.Hybrid(p, n_resamples=199, family="smoothed") for p in PIVOTS.values()]
    header("rule", "population", *PIVOTS)
    for label, rule in rules.items():
        for name, noise in list(TUNED_ON.items())[:4]:
            row(
                label,
                name,
                *ranges(study(rule, noise, methods, 50_000, (0, 0.2, 0.4, 0.6, 0.9, 1.4))),
            )


def designs():
    header("design", "effects", "naive", "default")
    for name, design in DESIGNS.items():
        methods = [sb.StudentT(), default_with(99, design)]
        found = design(methods=methods, n_trials=10_000, rng=2006)
        row(name, ", ".join(f"{theta:g}" for theta in found.thetas), *ranges(found))
        print(found, file=sys.stderr, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    parts = {
        "means": means,
        "held-out": held_out,
        "widths": widths,
        "pivots": pivots,
        "designs": designs,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
