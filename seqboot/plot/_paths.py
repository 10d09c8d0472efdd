"""A rule's boundaries, and the path that the data took between them."""

import math
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np

from seqboot._checks import instance
from seqboot._models import Model, Schedule, label
from seqboot._models.staged._treatments import StagedTreatments
from seqboot._text import plain, plural
from seqboot._types import Flags, Floats
from seqboot.inference import ComparisonResult, InterimReport, IntervalResult
from seqboot.inference._prepare import checked_rule
from seqboot.inference.monitoring._interim_report import Monitoring
from seqboot.plot._canvas import (
    BLUE,
    GREY,
    GUIDE,
    OF_TREATMENTS,
    VERMILION,
    Axes,
    axes,
    from_matplotlib,
    ink,
    legend,
)
from seqboot.plot._look_axes import look_axes, view_up_to
from seqboot.rules import Selecting, StoppingRule
from seqboot.rules._decision import FUTILE, Scale
from seqboot.rules._stopping import Stopping
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.samples._sample import SeveralTreatments

_MOST_MARKERS = 30
_RUNNING_POINTS = 400
# With fewer observations in an arm, z is too erratic to be worth drawing.
_LEAST_IN_ARM = 3
# Before this many in all, its swings do not set the vertical range.
_SETTLED = 8
# A planned end so many times as far as the data would leave their path little room.
_FAR = 20


def _line_style(looks: np.ndarray, values: Floats, marker: str) -> dict[str, Any]:
    """Markers if the rule has few looks; otherwise only at those that no line would reach."""
    known = np.pad(np.isfinite(values), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if len(looks) <= _MOST_MARKERS:
        return {"marker": marker, "markersize": 4}
    return {"marker": marker, "markersize": 4, "markevery": alone} if alone.any() else {}


def _draw_sides(
    ax: Axes, looks: np.ndarray, sides: Iterable[Floats], name: str, **style: Any
) -> None:
    """Those with a finite bound, under one entry of the legend."""
    for side in sides:
        if np.isfinite(side).any():
            shown = np.where(np.isfinite(side), side, np.nan)
            line = _line_style(looks, side, "s") | style
            ax.plot(looks[: len(side)], shown, color=VERMILION, label=name, **line)
            name = "_other side"


def _draw_rule(
    ax: Axes, stopping: Stopping, schedule: Schedule, scale: Scale, counted: str | None, far: bool
) -> None:
    """At the looks of `schedule`. A planned end that is too `far` to be in view is in the key."""
    look_axes(ax, schedule, scale, counted)
    if isinstance(stopping, StagedStopping):
        ax.set_ylabel("Combined z")
    looks, end = schedule.looks, len(schedule)
    if scale.bounds is not None:
        lower, upper = scale.bounds
        met = np.flatnonzero(lower >= upper)
        end = int(met[0]) + 1 if len(met) else end  # no path goes on once the bounds have met
        _draw_sides(ax, looks, (upper[:end], lower[:end]), "Boundary")
    if stopping.futility is not None:
        sides = stopping.futility[1:]
        _draw_sides(
            ax, looks, sides, "Futility, not binding", linestyle="--", mfc=ax.get_facecolor()
        )
    last = looks[end - 1]
    as_planned = (
        not isinstance(stopping, StagedStopping) or last == stopping.rule.plan.looks[end - 1]
    )
    name = "Planned end" if as_planned else "End, as changed"
    ax.axvline(last, label=f"{name} at {label(last)}" if far else name, **GUIDE)
    if ax.get_yscale() == "linear":
        ax.axhline(0, color=GREY, linewidth=0.5, zorder=1)


def _draw_growth(ax: Axes, stopping: Stopping, scale: Scale) -> None:
    """Where a last look that has not been chosen yet may fall. Its bounds are the same there."""
    span = stopping.schedule.looks[-1], stopping.longest
    if span[0] < span[1] and scale.bounds is not None:
        name = f"The end may move to {label(span[1])}"
        ax.axvspan(*span, color=GREY, alpha=0.15, linewidth=0, zorder=0, label=name)
        for bound in filter(math.isfinite, (side[-1] for side in scale.bounds)):
            ax.plot(span, [bound, bound], color=VERMILION, alpha=0.45, label="_Moved boundary")


def boundaries(rule: StoppingRule, *, ax: Axes | None = None) -> Axes:
    """Draw a rule's boundaries against its looks.

    They are on z, except that `CountBoundaries` shows counts, `FixedPrecision` the standard error
    (over the estimate's size, if it is relative) and `SmoothRule` ``n * g(mean)``. A band shows
    how far the last look of `Reestimated` may move. `Selecting` has its plan's looks. Of
    several rules, the first is drawn.

    Parameters
    ----------
    rule : StoppingRule
        One whose boundaries are known before any data.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from seqboot import plot
    >>> rule = sb.GroupSequential([20, 40], upper=[2.797, 1.977], lower=[0, 1.977])
    >>> plot.boundaries(rule).get_ylabel()
    'z'
    """
    stopping = checked_rule(rule)
    scale = stopping.decision.scale(None)
    if scale.bounds is None:
        raise ValueError(
            f"This {type(rule).__name__} has no boundaries that are known before the data: it has "
            "a stops method of its own, or its bounds depend on the estimated variance. Use "
            "plot.path(result) once there are data."
        )
    ax = axes(ax)
    counted = "Observations" + ", if no arm were dropped" * isinstance(rule, Selecting)
    _draw_rule(ax, stopping, stopping.schedule, scale, counted, far=False)
    _draw_growth(ax, stopping, scale)
    legend(ax)
    return ax


def _draw_running(ax: Axes, model: Model, scale: Scale) -> None:
    running = model.between_looks(_RUNNING_POINTS, _LEAST_IN_ARM)
    if running is not None:
        with np.errstate(all="ignore"):
            values = scale.of(running)
        line = from_matplotlib("lines").Line2D(
            running.n, values, color=BLUE, alpha=0.45, linewidth=0.9, label="Between looks"
        )
        ax.add_artist(line)
        start = 0 if ax.get_xscale() == "linear" else model.plan.looks[0]
        ax.update_datalim([(start, 0), (model.size, 0)], updatey=False)
        ax.update_datalim(line.get_xydata()[running.n >= max(_SETTLED, start)])


def _draw_waiting(ax: Axes, looks: np.ndarray, values: Floats, idle: Flags) -> None:
    """The looks at which a series was too short, with the `values` that it had there."""
    name, around = "Too short to stop", np.pad(looks, 1, "edge")[: len(values) + 2]
    edges = (around[:-1] + around[1:]) / 2
    for run in np.flatnonzero(np.diff(idle, prepend=False, append=False)).reshape(-1, 2):
        ax.axvspan(*edges[run], color=GREY, alpha=0.15, linewidth=0, zorder=0, label=name)
        name = "_another run"
    joined = np.convolve(idle, [1, 1, 1])[1:-1] > 0  # so that the line meets the observed one
    values = np.where(joined, values, np.nan)
    style = _line_style(looks, values, "o")
    style.update(alpha=0.45, linewidth=0.9, mfc=ax.get_facecolor(), zorder=1.5)
    ax.plot(looks[: len(values)], values, color=BLUE, label="_Not yet trusted", **style)


def _draw_stop(ax: Axes, monitoring: Monitoring, scale: Scale, value: float) -> None:
    (index, verdict, overshoot), looks = monitoring.stop, monitoring.model.plan.looks
    at, futility = looks[index], monitoring.stopping.futility
    name = f"{'Stop' if verdict or index == len(looks) - 1 else 'Latest look'} at {label(at)}"
    causes = monitoring.stopping.stopped_by(monitoring.model, monitoring.stop)
    if causes:
        name += f", by {plural(len(causes), 'rule')} {', '.join(str(k + 1) for k in causes)}"
    ax.plot([at], [value], "o", color=ink(ax), markersize=6.5, zorder=4, label=name)
    if not verdict or scale.bounds is None or min(causes, default=0):
        return
    sides = futility[1:] if futility is not None and verdict == FUTILE else scale.bounds
    bound = min((float(side[index]) for side in sides), key=lambda side: abs(value - side))
    excess = abs(value - bound)
    if math.isfinite(excess):
        own = math.isclose(excess, overshoot or 0.0, rel_tol=1e-6, abs_tol=1e-9)
        name = f"Overshoot {round(excess, 12):.3g}" + ("" if own else f" in {scale.name}")
        ax.plot([at, at], [bound, value], color=ink(ax), linewidth=2, zorder=3, label=name)


def _draw_treatments(ax: Axes, model: Model) -> None:
    """One that was dropped under the closed test ends in a cross."""
    found, looks = model.comparisons(), model.plan.looks
    for name, seen, color in zip(found.labels[1:], found.trajectories, cycle(OF_TREATMENTS)):
        style = _line_style(looks, seen.z, "o")
        ax.plot(looks[: len(seen.z)], seen.z, color=color, label=f" {plain(name)}", **style)
    if not isinstance(model, StagedTreatments):
        return
    ends = [
        (looks[last], seen.z[last])
        for last, seen in zip(model.last_stages, found.trajectories, strict=True)
        if 0 <= last < len(model.counts) - 1
    ]
    if ends:
        ax.plot(*zip(*ends, strict=True), "x", color=ink(ax), markersize=8, label="Dropped")


def path(
    result: IntervalResult | ComparisonResult | InterimReport, *, ax: Axes | None = None
) -> Axes:
    """Draw the boundaries with the observed path, the stop and its overshoot.

    The scale is that of `boundaries`. A rule with a `stops` method of its own has z and no
    boundaries. Data after the stop are drawn if the analysis used them. The looks at which a
    `Correlated` series was too short to stop are shaded. After a rule that may change, the looks
    are those that apply to the data, and z combines the stages. Of several rules, the first is
    drawn.

    Parameters
    ----------
    result : IntervalResult, ComparisonResult or InterimReport
        One from `from_dict` no longer holds the data. Several treatments each get a path.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from seqboot import plot
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75)
    >>> x = np.random.default_rng(1).normal(0.5, size=75)
    >>> ax = plot.path(sb.confidence_interval(x, rule, overrun="ignore", rng=1))
    >>> ax.get_xlabel()
    'Observations'
    """
    result = result.best if isinstance(result, ComparisonResult) else result
    if isinstance(result, InterimReport):
        monitoring = result._live()
        if result.look and monitoring.model.overrun(result.look - 1):
            monitoring = monitoring._replace(model=monitoring.model.cut(result.look - 1))
    else:
        instance("result", result, IntervalResult, "confidence_interval(data, rule)")
        trial = result._live().trial
        monitoring = Monitoring(trial.planned, trial.model, trial.stop)
    stopping, model, _ = monitoring
    trajectory = model.trajectory()
    scale = stopping.decision.scale(trajectory)
    values = scale.of(trajectory) if result.look else np.empty(0)
    looks, stop = model.plan.looks, result.look
    ax = axes(ax)
    counted = model.remarks.counted() if model.counts_observations else None
    far = bool(counted and stop and scale.shrinks and looks[-1] > _FAR * model.size)
    _draw_rule(ax, stopping, model.plan.schedule, scale, counted, far)
    if isinstance(result, InterimReport) and result.next_look and stop < len(looks) - 1:
        _draw_growth(ax, stopping, scale)
    if model.sample.kind is SeveralTreatments:
        _draw_treatments(ax, model)
        values = values[:stop]
    elif np.isfinite(values[: stop - 1]).any():
        style = _line_style(looks, values[:stop], "o")
        ax.plot(looks[:stop], values[:stop], color=BLUE, label="Observed", **style)
    if len(values) > stop:
        late = slice(stop - 1, len(values))
        style = _line_style(looks, values[late], "o")
        ax.plot(looks[late], values[late], "--", color=BLUE, label="After the stop", **style)
    if stop:
        _draw_running(ax, model, scale)
        withheld, idle = model.withheld(), model.idle_looks()
        if withheld is not None and idle is not None and idle.any():
            values = scale.of(withheld)
            _draw_waiting(ax, looks, values, idle[: len(values)])
        _draw_stop(ax, monitoring, scale, float(values[stop - 1]))
    if far:
        view_up_to(ax, looks[0], model.size)
    legend(ax, columns=2 if far else 3)
    return ax
