"""Measures coverage when futility bounds that do not bind are obeyed, for docs/coverage.md.

python tests/benchmarks/study_futility.py
"""

import numpy as np
from results import LEVEL, picture
from scipy import stats

import seqboot as sb

METHODS = {
    "t interval": sb.StudentT(),
    "Exact": sb.Exact(),
    "Hybrid, corrected": sb.Hybrid(sb.BiasCorrectedPivot(), n_resamples=199),
}


def study(alpha, alternative):
    options = {"effect": 0.3, "sigma": 1, "power": 0.9, "futility_spending": "obrien-fleming"}
    return sb.coverage(
        sb.GroupSequential.design(4, alpha=alpha, alternative=alternative, **options),
        stats.norm(),
        thetas=np.linspace(-0.1, 0.4, 6),
        methods=METHODS.values(),
        n_trials=10_000,
        confidence_level=LEVEL,
        rng=1,
    )


if __name__ == "__main__":
    studies = [("one-sided", study(0.025, "greater")), ("two-sided", study(0.05, "two-sided"))]
    picture("futility", METHODS, studies)
