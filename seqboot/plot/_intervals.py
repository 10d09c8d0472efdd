"""Several intervals on one axis."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from seqboot._checks import instance
from seqboot._text import percent
from seqboot.inference import Interval, IntervalResult
from seqboot.inference._stored import method_label
from seqboot.plot._canvas import BLUE, GREY, NULL, Axes, axes, legend, theta_axis

_NAIVE_DROP = 0.22  # of the distance between rows


def _labelled(results: Any) -> tuple[list[str], list[IntervalResult]]:
    if isinstance(results, IntervalResult):
        results = [results]
    instance("results", results, Iterable, "a list or a dict of results")  # type: ignore[type-abstract]
    named = isinstance(results, Mapping)
    rows = list(results.values() if named else results)
    if not rows:
        raise ValueError("Got no results; pass a list or a dict with at least one.")
    for result in rows:
        instance("result", result, IntervalResult, "confidence_interval(data, rule)")
    if named:
        return list(map(str, results)), rows
    return [method_label(result.method) for result in rows], rows


def _draw(
    ax: Axes, y: float, estimate: float, limits: Interval, span: tuple[float, float], **style: Any
) -> None:
    """One interval. An infinite limit is an arrow at the edge."""
    ends = np.clip(limits, *span)
    ax.plot(ends, [y, y], solid_capstyle="butt", **style)
    ax.plot([estimate], [y], "o", color=style["color"], markersize=2.5 + 2 * style["linewidth"])
    for limit, end, arrow in zip(limits, ends, "<>", strict=True):
        if math.isinf(limit):
            ax.plot([end], [y], arrow, color=style["color"], markersize=5)


def intervals(
    results: Iterable[IntervalResult] | Mapping[Any, IntervalResult], *, ax: Axes | None = None
) -> Axes:
    """Draw several intervals and estimates on one axis, each above its naive interval.

    Parameters
    ----------
    results : list or dict of IntervalResult
        From the top down. A dict's keys label the rows; otherwise the methods do. Results from
        `from_dict` will do.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from seqboot import plot
    >>> x, rule = [1.2, 0.4, 2.2, 1.9, 0.7], sb.FixedSample(5)
    >>> methods = {"t": sb.StudentT(), "normal": sb.NormalApproximation()}
    >>> results = {name: sb.confidence_interval(x, rule, method=m) for name, m in methods.items()}
    >>> [text.get_text() for text in plot.intervals(results).get_yticklabels()]
    ['t', 'normal']
    """
    labels, rows = _labelled(results)
    levels = [percent(result.confidence_level) for result in rows]
    level = f"{levels[0]} " if len(set(levels)) == 1 else ""
    if not level:
        labels = [f"{name}, {own}" for name, own in zip(labels, levels, strict=True)]
    words = [result._words() for result in rows]
    nulls, titles = ({each[key] for each in words} for key in ("null", "title"))

    marks = np.array(
        [(r.low, r.high, r.estimate, *r.naive_interval, r.naive_estimate) for r in rows]
    )
    finite = marks[np.isfinite(marks)]
    low, high = float(finite.min()), float(finite.max())
    width = (high - low) or 1.0
    span = low - width / 2, high + width / 2

    ax = axes(ax, (6.4, 1.3 + 0.5 * len(rows)))
    for y, result in enumerate(rows):
        hidden = "_" * bool(y)
        adjusted = {"color": BLUE, "linewidth": 2, "label": f"{hidden}Adjusted {level}interval"}
        naive = {"color": GREY, "linewidth": 1, "label": f"{hidden}Naive"}
        _draw(ax, y, result.estimate, result.confidence_interval, span, **adjusted)
        _draw(ax, y + _NAIVE_DROP, result.naive_estimate, result.naive_interval, span, **naive)
    null = nulls.pop() if len(nulls) == 1 else None
    if null is not None and low - width < null < high + width:
        ax.axvline(null, **NULL)
    ax.set_yticks(range(len(rows)), labels, parse_math=False)
    ax.set_ylim(len(rows) - 0.4, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    theta_axis(ax, titles.pop() if len(titles) == 1 else "estimate")
    legend(ax)
    return ax
