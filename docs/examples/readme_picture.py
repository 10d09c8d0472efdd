"""Draws the README's picture: where Michelson's measurements stop, and what follows.

Run it with no argument to rewrite docs/images/michelson.png, or give another file name.
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import seqboot as sb
from seqboot import plot


def main(file: str | Path = Path(__file__).parents[1] / "images" / "michelson.png") -> None:
    rule = sb.RepeatedSignificanceTest(
        3.0, n_min=15, n_max=75, monitor=sb.Mean(ddof=0), null=299792.458
    )
    speeds = sb.datasets.michelson()["speed"]
    result = sb.confidence_interval(
        speeds, rule, method=sb.Hybrid(sb.NaivePivot()), overrun="ignore", rng=1
    )

    figure = Figure(figsize=(10, 3.7), layout="constrained")
    left, right = figure.subplots(1, 2)
    plot.path(result, ax=left).set_xlabel("Measurements")
    plot.pvalue_function(result, ax=right).set_xlabel("Speed of light (km/s)")
    figure.savefig(file, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:2])
