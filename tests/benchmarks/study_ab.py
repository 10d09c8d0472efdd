"""Measures coverage with covariates and ratio metrics, for docs/coverage.md.

python tests/benchmarks/study_ab.py [main] [harder] [held-out]
"""

import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from ab_designs import FURTHER, HELD_OUT, MAIN
from results import picture, run

import seqboot as sb


def measure(file, designs, n_trials):
    methods = {"t interval": sb.StudentT(), "Default": None}
    studies = ((name, one.study(n_trials, methods.values())) for name, one in designs.items())
    picture(file, methods, studies)


if __name__ == "__main__":
    run(
        {
            "main": partial(measure, "covariates", MAIN, 10_000),
            "harder": partial(measure, "covariates-harder", FURTHER, 4000),
            "held-out": partial(measure, "covariates-untuned", HELD_OUT, 4000),
        }
    )
