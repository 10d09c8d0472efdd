"""Prints the tables on corrected roots in docs/coverage.md."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from exact_studies import STUDIES, distances

if __name__ == "__main__":
    print("Distance of the tail errors from 5%, in points")
    for name in STUDIES:
        n_trials = 5_000 if name == "ExponentialMean" else 40_000
        for pivot, gaps in zip(*distances(name, n_trials), strict=True):
            print(
                f"{name:<16} {pivot!r:<26} mean {100 * gaps.mean():.2f}  "
                f"worst {100 * gaps.max():.2f}  ({n_trials:,} trials a theta)",
                flush=True,
            )
