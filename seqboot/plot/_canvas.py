"""Axes, colours and text that all the plots share."""

import importlib
import math
import textwrap
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from seqboot._checks import instance
from seqboot._text import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:  # Matplotlib is optional
    Axes = Any

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#777777"
PALETTE = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999933")
OF_TREATMENTS = PALETTE[2:]  # when there are several; the first two are a path's and its bounds'
#: The style of a line that is there for reference.
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "linestyle": ":", "zorder": 1}
_LABEL_WIDTH, _LABEL_LINES = 52, 3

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


def axes_beneath(ax: Axes, share: float) -> Axes:
    """New axes in this share of the room that `ax` had, with the same horizontal axis."""
    cell, figure = ax.get_subplotspec(), ax.figure
    if cell is None:  # placed by hand
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom + share * height, width, (1 - share) * height))
        below = figure.add_axes((left, bottom, width, 0.85 * share * height), sharex=ax)
    else:
        cells = cell.subgridspec(2, 1, height_ratios=[1 - share, share])
        ax.set_subplotspec(cells[0])
        below = figure.add_subplot(cells[1], sharex=ax)
    ax.tick_params(bottom=False, labelbottom=False)
    below.set_facecolor(ax.get_facecolor())
    return axes(below)


def whole_ticks(ax: Axes) -> None:
    """For a horizontal axis that counts."""
    if ax.get_xscale() == "linear":
        ticker = from_matplotlib("ticker")
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        ax.xaxis.set_major_formatter("{x:,.10g}")


def ink(ax: Axes) -> str:
    """Black, or white on a dark background."""
    red, green, blue, opacity = from_matplotlib("colors").to_rgba(ax.get_facecolor())
    if not opacity:
        return from_matplotlib("colors").to_hex(ax.xaxis.label.get_color())
    return "black" if 0.3 * red + 0.6 * green + 0.1 * blue > 0.5 else "white"


def draw_null(ax: Axes, null: float) -> None:
    ax.axvline(null, color=ink(ax), linewidth=0.8, zorder=1, label="Null")


def shortened(text: str, width: int) -> str:
    """Without its middle, as labels often differ only at one end."""
    half = width // 2
    return text if len(text) <= width else f"{text[: width - 1 - half]}\u2026{text[-half:]}"


def arm_names(labels: tuple[Any, ...], width: int) -> list[str]:
    """Each arm's, for the key. Any that would look alike get their arm's number."""
    names = [
        ("Treatment" if arm else "Control") if label is None else shortened(plain(label), width)
        for arm, label in enumerate(labels)
    ]
    names = [f"{x} ({arm})" if names.count(x) > 1 else x for arm, x in enumerate(names)]
    return names if labels[0] is None else [f"{names[0]} (control)", *names[1:]]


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


def _with_exponential(value: float, position: Any) -> str:
    return f"{round(value, 12) + 0.0:g}\n{math.exp(min(value, 700)):.3g}".replace("-", "\u2212", 1)


def theta_axis(ax: Axes, name: str, other_scales: Sequence[str] = ()) -> None:
    """Label the horizontal axis, and write its values in full rather than from an offset.

    `other_scales` names their exponentials, if they are logarithms. Those go beneath them.
    """
    lines = textwrap.wrap(name[:1].upper() + name[1:], _LABEL_WIDTH, max_lines=_LABEL_LINES)
    lines += [f"(beneath it, the {other})" for other in other_scales]
    ax.set_xlabel("\n".join(lines), parse_math=False)
    if ax.get_xscale() == "linear":
        whole = from_matplotlib("ticker").ScalarFormatter(useOffset=False)
        ax.xaxis.set_major_formatter(_with_exponential if other_scales else whole)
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
