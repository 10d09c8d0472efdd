"""A survival trial's curves, and the course that was planned for one."""

from typing import Any

import numpy as np

from seqboot._checks import got, instance
from seqboot._models import Model
from seqboot._models.survival._clocks import Clock
from seqboot._models.survival._patients import Patients
from seqboot.inference import InterimReport, IntervalResult
from seqboot.parameters import LogHazardRatio
from seqboot.plot._canvas import (
    BLUE,
    GREY,
    GUIDE,
    VERMILION,
    Axes,
    arm_names,
    axes,
    axes_beneath,
    from_matplotlib,
    ink,
    label_rows,
    legend,
)
from seqboot.rules import FixedSample
from seqboot.samples import Survival
from seqboot.study import Timeline

_MOST_MARKED = 300  # censored times in an arm
_MOST_NUMBERED = 12  # looks
_POINTS = 300


def _at_look(model: Model, look: int, late: bool) -> tuple[Clock, float, tuple[Any, ...]]:
    if (clock := model.clock) is None:
        raise ValueError("Got an analysis of other data; Kaplan-Meier curves need Survival data.")
    return clock, clock.end if late or look < 0 else clock.dates[look], model.sample.labels


def _analysed(subject: Any) -> tuple[Clock, float, tuple[Any, ...]]:
    """The clock of its data, when those close, and the arms' labels."""
    if isinstance(subject, IntervalResult):
        trial = subject._live().trial
        return _at_look(trial.model, trial.stop.look, trial.overran)
    if isinstance(subject, InterimReport):
        return _at_look(subject._live().model, subject.look - 1, False)
    if not isinstance(subject, Survival):
        raise TypeError(
            got("data", subject) + "; it must be Survival data, or a result or a report of some."
        )
    if not len(subject):
        raise ValueError("Got no patients; there is nothing to draw yet.")
    whole = FixedSample(len(subject), monitor=LogHazardRatio())._as_contract
    return _at_look(whole.model(subject._as_contract, whole.monitor), 0, True)


def _draw_curve(ax: Axes, known: Patients, arm: int, **style: Any) -> Any:
    from scipy.stats import CensoredData, ecdf

    time, event = known.time[known.arm == arm], known.event[known.arm == arm]
    if not len(time):
        return ax.plot([], [], **style)[0]
    curve = ecdf(CensoredData.right_censored(time, ~event)).sf
    if np.count_nonzero(~event) <= _MOST_MARKED:
        censored = time[~event]
        ax.plot(censored, curve.evaluate(censored), "|", markersize=5, color=style["color"])
    steps = np.append(0.0, curve.quantiles), np.append(1.0, curve.probabilities)
    return ax.plot(*steps, drawstyle="steps-post", linewidth=1.4, **style)[0]


def kaplan_meier(
    data: IntervalResult | InterimReport | Survival, *, ax: Axes | None = None
) -> Axes:
    """Draw each arm's Kaplan-Meier curve, and beneath it the numbers at risk.

    A tick marks a censored time, unless an arm has over 300. The curves are not adjusted for
    strata, covariates or the stopping.

    Parameters
    ----------
    data : IntervalResult, InterimReport or Survival
        A result is drawn as it was analysed: at the stop, or with any late data that it includes.
        A report is drawn at its latest look, and data with all their follow-up.
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure. They give up their lower part to those of the numbers.

    Returns
    -------
    matplotlib.axes.Axes
        Those of the curves. Those of the numbers are the figure's last.

    Examples
    --------
    >>> from seqboot import plot
    >>> data = sb.Survival([0, 0, 0, 0], [1, 2, 3, 4], [1, 1, 0, 1], [0, 1, 0, 1])
    >>> plot.kaplan_meier(data).lines[-1].get_ydata().tolist()
    [1.0, 0.5, 0.0]
    """
    clock, close, labels = _analysed(data)
    known = clock.patients.known_by(close + clock.slack)
    ax = axes(ax, (6.4, 4.8))
    below, longest = axes_beneath(ax, 0.17), float(known.time.max(initial=0.0)) or 1.0
    ticks = from_matplotlib("ticker").MaxNLocator(6).tick_values(0, longest)
    ticks, key = ticks[ticks <= longest], []
    for arm, (name, color) in enumerate(zip(arm_names(labels, 22), (ink(ax), BLUE), strict=True)):
        key.append(_draw_curve(ax, known, arm, color=color, label=name))
        for tick in ticks:
            count = np.count_nonzero((known.arm == arm) & (known.time >= tick))
            below.text(tick, arm, f"{count:,}", color=color, ha="center", va="center", size="small")
    ax.set(ylim=(0, 1.03), xlim=(-0.05 * longest, 1.04 * longest), ylabel="Share with no event")
    unit = "Time" if clock.origin is None else "Days"
    below.set(ylim=(1.7, -0.7), xticks=ticks)
    below.set_xlabel(f"{unit} since entry, as known by {clock.date_label(close)}")
    below.set_title("At risk", loc="left", size="small", color=GREY, pad=2)
    label_rows(below, ["Control", "Treated"])
    below.tick_params(axis="y", length=0, labelsize="small")
    below.spines["left"].set_visible(False)
    legend(ax, key, 2)
    return ax


def timeline(timeline: Timeline, *, ax: Axes | None = None) -> Axes:
    """Draw the patients and the events that a plan expects over time, and its looks.

    Parameters
    ----------
    timeline : Timeline
    ax : matplotlib.axes.Axes, optional
        By default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from seqboot import plot
    >>> population = sb.SurvivalPopulation(control_median=12, rates=30, patients=600)
    >>> rule = sb.FixedSample(300, monitor=sb.LogHazardRatio(clock="events"))
    >>> float(plot.timeline(population.timeline(rule, 0.7)).lines[0].get_ydata()[-1])
    600.0
    """
    plan = instance("timeline", timeline, Timeline, "population.timeline(rule)")
    course, end, ax = plan._course, 1.08 * float(plan.times[-1]), axes(ax)
    corners = np.append(course.accrual.starts, course.closes)
    times = np.union1d(np.linspace(0, end, _POINTS), corners[corners < end])
    ax.plot(times, course.enrolled(times), color=ink(ax), label="Patients")
    ax.plot(times, course.events(times), color=BLUE, label="Events")
    ax.plot(plan.times, plan.events, "o", color=VERMILION, markersize=5, label="Looks")
    for time, events, enrolled in zip(plan.times, plan.events, plan.enrolled, strict=True):
        if len(plan.times) <= _MOST_NUMBERED:
            ax.plot([time, time], [0, enrolled], **GUIDE)
            place: dict[str, Any] = {"xytext": (4, -10), "textcoords": "offset points"}
            ax.annotate(f"{time:,.3g}", (time, events), color=VERMILION, size="small", **place)
    style: dict[str, Any] = {"color": GREY, "linewidth": 1, "linestyle": "--"}
    ax.axvline(plan.expected_duration, label="Expected length", **style)
    ax.set(xlim=(0, end), ylim=(0, None), xlabel="Time from the start")
    ax.set_ylabel(f"Expected number, at a hazard ratio of {plan.hazard_ratio:.3g}")
    legend(ax, columns=4)
    return ax
