"""The tables of covariates and ratio metrics in docs/which-method.md.

python tests/benchmarks/study_ab.py main|further|held_out [trials] [part of a design's name]
"""

import sys
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import ab_designs

import seqboot as sb


def main(table, n_trials="10000", part=""):
    print("| Design | Default, lower | Default, upper | t interval, lower | t interval, upper |")
    for name, design in getattr(ab_designs, table.upper()).items():
        if part in name:
            errors = 100 * design.errors(int(n_trials), methods=[None, sb.StudentT()])
            cells = [f"{tail.min():.1f} to {tail.max():.1f}" for one in errors for tail in one]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
            print(errors[0].round(1).tolist(), file=sys.stderr)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    main(*sys.argv[1:])
