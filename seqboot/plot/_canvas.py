"""Axes, colours and text that all the plots share."""

import importlib
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from seqboot._checks import instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:  # Matplotlib is optional
    Axes = Any

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#777777"
PALETTE = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
#: The style of a line that is there for reference.
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "linestyle": ":", "zorder": 1}
NULL: dict[str, Any] = {"color": "black", "linewidth": 0.8, "zorder": 1, "label": "Null"}

#: The entries for a legend that some axes had before a plot was drawn on them.
_EARLIER: weakref.WeakKeyDictionary[Axes, set[int]] = weakref.WeakKeyDictionary()


def from_matplotlib(module: str) -> Any:
    """One of Matplotlib's modules, or an error that says how to get it."""
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError as error:
        raise ImportError(
            'Plots need Matplotlib. Run pip install matplotlib (or pip install ".[plot]" in a '
            "clone of seqboot)."
        ) from error


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2)) -> Axes:
    """The axes given, or those of a new figure of this size in inches."""
    if ax is None:
        _, ax = from_matplotlib("pyplot").subplots(figsize=size, layout="constrained")
    checked: Axes = instance("ax", ax, from_matplotlib("axes").Axes, "plt.subplots()[1]")
    checked.spines[["top", "right"]].set_visible(False)
    _EARLIER[checked] = set(map(id, checked.get_legend_handles_labels()[0]))
    return checked


class _RowLabels:
    """Formats ticks as plain text, also on any axes that share them."""

    def __init__(self, ax: Axes, labels: Sequence[str]) -> None:
        self.ax, self.labels = ax, dict(enumerate(labels))

    def __call__(self, row: Any, position: Any) -> str:
        for sibling in self.ax.get_shared_y_axes().get_siblings(self.ax):
            for tick in sibling.yaxis.get_major_ticks(len(self.labels)):
                tick.label1.set_parse_math(False)
                tick.label2.set_parse_math(False)
        return self.labels.get(row, "")


def label_rows(ax: Axes, labels: Sequence[str]) -> None:
    """From 0 on the vertical axis."""
    ax.set_yticks(range(len(labels)))
    ax.yaxis.set_major_formatter(_RowLabels(ax, labels))


def theta_axis(ax: Axes, name: str) -> None:
    """Label the horizontal axis, and write its values in full rather than from an offset."""
    ax.set_xlabel(name[:1].upper() + name[1:], parse_math=False)
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_formatter(from_matplotlib("ticker").ScalarFormatter(useOffset=False))
        ax.locator_params(axis="x", nbins=6)


def legend(ax: Axes, handles: Sequence[Any] | None = None, columns: int = 3) -> None:
    """A key above the axes, where it hides nothing. The plot's labels are shown as written."""
    found, earlier = ax.get_legend_handles_labels()[0], _EARLIER[ax]
    handles = found if handles is None else [*handles, *(x for x in found if id(x) in earlier)]
    # Labels go in afterwards, as Matplotlib would leave out one that starts with an underscore.
    key = ax.legend(
        handles,
        ["label"] * len(handles),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0.2,
        columnspacing=1.2,
    )
    for text, handle in zip(key.get_texts(), handles, strict=True):
        text.set_text(name := str(handle.get_label()))
        if id(handle) not in earlier:
            text.set_parse_math(False)
            handle.set_label(name.replace("$", r"\$"))  # for any later legend
