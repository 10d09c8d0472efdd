"""The table of docs/designing.md: coverage when futility bounds that do not bind are obeyed.

python tests/benchmarks/study_futility.py [trials]
"""

import sys

import numpy as np
from scipy import stats

import seqboot as sb

METHODS = [sb.Exact(), sb.Hybrid(sb.BiasCorrectedPivot(), n_resamples=199), sb.StudentT()]


def main(n_trials="10000"):
    print("| Design | `Exact` | `Hybrid` | t interval |")
    options = {"effect": 0.3, "sigma": 1, "power": 0.9, "futility_spending": "obrien-fleming"}
    for name, sides in (("One-sided", (0.025, "greater")), ("Two-sided", (0.05, "two-sided"))):
        rule = sb.GroupSequential.design(4, alpha=sides[0], alternative=sides[1], **options)
        study = sb.coverage(
            rule,
            stats.norm(),
            thetas=np.linspace(-0.1, 0.4, 6),
            methods=METHODS,
            n_trials=int(n_trials),
            confidence_level=0.9,
            rng=1,
        )
        tails = 100 * np.stack([study.lower_error, study.upper_error], axis=1)
        cells = [", ".join(f"{x.min():.1f} to {x.max():.1f}" for x in one) for one in tails]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        print(tails.round(1).tolist(), file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
