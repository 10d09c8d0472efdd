"""The tables of docs/coverage.md: tails in percent, and the rest in the patterns' unit.

python tests/benchmarks/study_arms.py tails|widths|held_out [trials] [part of a design's name]
"""

import sys
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from arm_designs import HELD_OUT, MAIN, OTHER_PATTERNS, PATTERNS
from results import row

import seqboot as sb


def tails(design, pattern, n_trials):
    """The default's two, the t interval's two, and the joint intervals' error."""
    study = design.study(pattern, n_trials)
    (low, naive_low), (high, naive_high) = study.lower_error[:, 0], study.upper_error[:, 0]
    return [f"{100 * x:.1f}" for x in (low, high, naive_low, naive_high, study.joint_error[0, 0])]


def widths(design, pattern, n_trials):
    """The default's and the t interval's; then the bias of each estimate."""
    methods = [sb.Hybrid(n_resamples=999), sb.StudentT()]
    study = design.study(pattern, n_trials, methods=methods, widths=True)
    return [f"{x / design.unit:.2f}" for x in (*study.mean_width[:, 0], *study.bias[:, 0])]


TABLES = {
    "tails": (tails, MAIN, PATTERNS),
    "widths": (widths, MAIN, PATTERNS),
    "held_out": (tails, HELD_OUT, OTHER_PATTERNS),
}


def main(table, n_trials="10000", part=""):
    measure, designs, patterns = TABLES[table]
    for name, design in designs.items():
        for pattern in patterns if part in name else ():
            cells = measure(design, pattern, int(n_trials))
            row(name, pattern, *cells)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    main(*sys.argv[1:])
