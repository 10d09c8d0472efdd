"""How the studies report: as Markdown tables, or as pictures in docs/images/coverage.

Each picture has its numbers beside it. `python tests/benchmarks/results.py` draws all again.
"""

import sys
import textwrap
import warnings
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

import seqboot as sb
from seqboot.plot._canvas import BLUE, VERMILION

FOLDER = Path(__file__).parents[2] / "docs" / "images" / "coverage"
LEVEL, AIM = 0.9, 5


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def run(parts):
    """The parts that the command line names, or else all."""
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    for name in sys.argv[1:] or parts:
        parts[name]()


def picture(name, methods, studies):
    """`studies` are pairs of a design's name and its study, whose methods have these names."""
    rows = []
    for design, study in studies:
        assert study.confidence_level == LEVEL
        print(design, study, sep="\n", flush=True)
        for method, *tails in zip(methods, study.lower_error, study.upper_error, strict=True):
            for theta, lower, upper in zip(study.thetas, *tails, strict=True):
                rows.append((design, method, theta, study.n_trials, 100 * lower, 100 * upper))
    table = pd.DataFrame(rows, columns=["design", "method", "theta", "trials", "lower", "upper"])
    FOLDER.mkdir(exist_ok=True)
    table.round(3).to_csv(FOLDER / f"{name}.csv", index=False)
    draw(FOLDER / f"{name}.csv")


def draw(file):
    """A panel for each method, a row for each design, and a mark for each limit at each theta."""
    table = pd.read_csv(file)
    place, designs = pd.factorize(table["design"])
    methods = table["method"].unique()
    figure = Figure(figsize=(8.6, 1.5 + 0.33 * len(designs)), layout="constrained")
    panels = figure.subplots(1, len(methods), sharex=True, sharey=True)
    for ax, method in zip(panels, methods, strict=True):
        own = (table["method"] == method).to_numpy()
        ax.axvspan(AIM - 1, AIM + 1, color="0.92", linewidth=0, label="Within a point of the aim")
        ax.axvline(AIM, color="black", linewidth=0.8)
        for limit, shift, marker, colour in (
            ("lower", -0.17, "v", BLUE),
            ("upper", 0.17, "^", VERMILION),
        ):
            style = {"color": colour, "markersize": 4, "alpha": 0.8}
            ax.plot(
                table[limit][own],
                place[own] + shift,
                marker,
                label=f"{limit.title()} limit",
                **style,
            )
        ax.set_title(textwrap.fill(method, 70 // len(methods)), fontsize=10)
        ax.set_yticks([k + 0.5 for k in range(len(designs) - 1)], minor=True)
        ax.grid(axis="y", which="minor", color="0.85", linewidth=0.5)
        ax.tick_params(axis="y", which="both", length=0, labelsize=9)
        ax.spines[["top", "right"]].set_visible(False)
    names = [name[0].upper() + name[1:] if name[1] != "," else name for name in designs]
    ax.set_yticks(range(len(names)), [textwrap.fill(name.replace("`", ""), 34) for name in names])
    ax.set(xlim=(0, None), ylim=(len(names) - 0.5, -0.5))
    ax.xaxis.set_major_locator(MultipleLocator(AIM if ax.get_xlim()[1] > 9.9 else 1))
    figure.supxlabel(f"Trials in which the limit misses, in percent; the aim is {AIM}", fontsize=10)
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False
    )
    figure.savefig(file.with_suffix(".png"), dpi=110)


if __name__ == "__main__":
    for file in sorted(FOLDER.glob("*.png")):
        draw(file.with_suffix(".csv"))
