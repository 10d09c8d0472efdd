"""The split between the arms, and each arm's level, over time."""

import textwrap
from typing import Any

import numpy as np

from seqboot._checks import got, instance
from seqboot._models import Estimand
from seqboot._text import plain
from seqboot.inference._prepare import checked_rule
from seqboot.parameters import MeanDifference, Parameter
from seqboot.plot._canvas import (
    BLUE,
    GREY,
    GUIDE,
    OF_TREATMENTS,
    Axes,
    arm_names,
    axes,
    axes_beneath,
    ink,
    legend,
    shortened,
    whole_ticks,
)
from seqboot.plot._periods import Periods, periods, phases
from seqboot.rules import StoppingRule
from seqboot.rules._stopping import Stopping
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.samples import Aggregates, Summaries, Survival
from seqboot.samples._rows import ArmData, Rows
from seqboot.samples.totals._totals import SuccessTotals, Totals

_MARKERS = "os^D"  # one for each round of the treatments' colours
_ACROSS, _UPWARDS = 60, 28  # the characters that fit along the axes
_MOST_MARKED = 30  # periods


def _refuse_other_data(data: Any) -> None:
    if isinstance(data, Survival):
        raise ValueError(
            "Got Survival data, whose patients have no level until their follow-up ends. Use "
            "plot.kaplan_meier(data), or plot.path(result) for the course of the trial."
        )
    if isinstance(data, Summaries):
        raise ValueError(
            "Got Summaries, which hold neither the arms' sizes nor their levels. Pass TwoArms, "
            "ManyArms or Aggregates."
        )
    if not isinstance(data, ArmData | Aggregates):
        raise TypeError(
            got("data", data) + "; it must be TwoArms, ManyArms or Aggregates. One sample has no "
            "arms to compare."
        )
    if isinstance(data, ArmData) and not len(data):
        raise ValueError("Got no observations; there is nothing to draw yet.")
    if isinstance(data, Aggregates) and data._as_contract.n_arms == 1:
        raise ValueError("Got Aggregates of one sample; they need a column for each arm.")


def _level(sample: Rows | Totals, estimand: Estimand) -> tuple[list[int], str]:
    """The column whose mean it is, or the two whose ratio; and its name."""
    if isinstance(sample, Totals):
        if sample.values.shape[-1] == 1:
            return [0], "Rate" if isinstance(sample, SuccessTotals) else "Mean"
        sample = sample.as_rows(sample.values[-1])
    ratio = estimand.function is not None and estimand.function.metric
    reads = estimand.reads[: 1 + ratio]
    if reads[0].column is ... and sample.rows.shape[1] > 1:
        raise ValueError(
            f"{estimand!r} reads several columns, so it does not say what an arm's level is. Name "
            "one, as in parameter=MeanDifference(column=0)."
        )
    columns = list(map(sample.position, reads))
    names = [plain(read.column) for read in reads if isinstance(read.column, str)]
    if ratio:
        return columns, " / ".join(names) if len(names) == 2 else "Ratio"
    kind = "Rate" if np.isin(sample.rows[:, columns[0]], (0, 1)).all() else "Mean"
    return columns, " of ".join([kind, *names])


def _draw_arms(ax: Axes, below: Axes, found: Periods, names: list[str]) -> list[Any]:
    """Each value is in the middle of its period. Returns a line for each arm."""
    middles, lines = (found.edges[:-1] + found.edges[1:]) / 2, []
    colors = OF_TREATMENTS if len(names) > 2 else (BLUE,)  # as in `path`
    for arm, name in enumerate(names):
        turn, place = divmod(max(arm - 1, 0), len(colors))
        style: dict[str, Any] = {
            "color": colors[place] if arm else ink(ax),
            "marker": _MARKERS[turn % len(_MARKERS)],
            "markersize": 4 if len(middles) <= _MOST_MARKED else 2,
            "linewidth": 1.2,
            "zorder": 2 if arm else 3,
        }
        lines += ax.plot(middles, found.levels[:, arm], label=name, **style)
        if arm:
            below.plot(middles, found.shares[:, arm], label=f"_{name}", **style)
    return lines


def _draw_phases(ax: Axes, below: Axes, sample: Rows | Totals) -> list[Any]:
    """A line at each change, and the labels that have room. Returns what the key should show."""
    runs, lines = phases(sample), []
    for start, end, label in runs:
        if start:
            lines += [one.axvline(start, label="_Stratum", **GUIDE) for one in (ax, below)]
        text = ", ".join(map(plain, label)) if isinstance(label, tuple) else plain(label)
        room = int(_ACROSS * (end - start) / runs[-1][1])
        if room >= min(len(text), 8):
            shown = below.text((start + end) / 2, 1.03, shortened(text, room), parse_math=False)
            shown.set(transform=below.get_xaxis_transform(), ha="center")
            shown.set(color=GREY, fontsize="small", fontstyle="italic")
    for line in lines[:1]:
        line.set_label("New stratum")
    return lines[:1]


def _looks(data: ArmData | Aggregates, stopping: Stopping) -> np.ndarray:
    """A rule that may change can choose them from the data."""
    if isinstance(stopping, StagedStopping):
        return stopping.looks_of(data._as_sample(stopping.reads(stopping.monitor)))
    return stopping.schedule.looks


def size_for(n_arms: int) -> tuple[float, float]:
    """The inches that the plot needs, with its key."""
    return 6.4 + 0.03 * n_arms, 4.8 + 0.07 * n_arms


def arms(
    data: ArmData | Aggregates,
    rule: StoppingRule | None = None,
    *,
    parameter: Parameter | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each arm's level in each period, and beneath it each treatment's share of the period.

    Neither is cumulative. If both move, the data need `strata`. A level is a mean, a rate, or the
    ratio of a `RatioDifference`, with no adjustment for covariates.

    Parameters
    ----------
    data : TwoArms, ManyArms or Aggregates
        Their `allocation` is drawn as the planned share, and their `strata` are marked if they
        follow each other. Each row of `Aggregates` is a period.
    rule : StoppingRule, optional
        Its looks end the periods of observations, and all the data are drawn, even after a stop.
        Without one, or if the looks give one period, over 100 or tiny ones, about 20 equal groups
        take their place, or fewer for small data. If it lets the split change, only the first stage
        has a planned share.
    parameter : Parameter, optional
        What says which column to draw; by default the rule's monitor.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure. They give up their lower part to new axes, for the shares.

    Returns
    -------
    matplotlib.axes.Axes
        Those of the levels. Those of the shares are the figure's last.

    Examples
    --------
    >>> from seqboot import plot
    >>> data = sb.Aggregates([[900, 100], [1400, 600]], successes=[[90, 10], [155, 75]])
    >>> levels, shares = plot.arms(data).figure.axes
    >>> levels.lines[0].get_ydata().tolist(), shares.lines[0].get_ydata().tolist()
    ([0.1, 0.13], [0.1, 0.5])
    """
    _refuse_other_data(data)
    stopping = None if rule is None else checked_rule(rule)
    if parameter is None:
        parameter = MeanDifference() if stopping is None else stopping.monitor.parameter
    estimand = instance("parameter", parameter, Parameter, "MeanDifference()")._as_contract
    sample = data._as_sample(estimand.reads)
    columns, name = _level(sample, estimand)
    if stopping is not None and not stopping.schedule.whole:
        raise ValueError(
            f"Got a rule whose looks, such as {stopping.schedule.label(0)}, do not count "
            "observations. Leave it out, or give one whose looks do."
        )
    found = periods(sample, None if stopping is None else _looks(data, stopping), *columns)
    if found.planned is not None and stopping is not None and stopping.plan().free_split:
        found.planned[found.edges[1:] > stopping.schedule.looks[0]] = np.nan

    n_columns, width = (2, 22) if sample.n_arms <= 8 else (3, 12)
    ax = axes(ax, size_for(sample.n_arms))
    below = axes_beneath(ax, 0.4)
    key = _draw_arms(ax, below, found, arm_names(sample.labels, width))
    if found.planned is not None:
        style: dict[str, Any] = {"color": GREY, "linestyle": "--", "label": "Planned share"}
        key.append(below.stairs(found.planned, found.edges, baseline=None, **style))
    key += _draw_phases(ax, below, sample)
    ax.set_ylabel(textwrap.fill(name, _UPWARDS, max_lines=3), parse_math=False)
    ax.ticklabel_format(axis="y", style="plain", useOffset=False)
    ax.set_xlim(0, found.edges[-1])
    below.update_datalim([(0, 0)])  # so that the margin above is in proportion
    below.autoscale(axis="y")
    below.set_ylim(bottom=0)
    below.set(xlabel="Observations", ylabel="Share of period")
    below.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    whole_ticks(below)
    legend(ax, key, n_columns)
    return ax
