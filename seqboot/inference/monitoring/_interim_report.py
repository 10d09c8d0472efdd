"""The result of `interim`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seqboot._checks import got, integer, probability, real
from seqboot._described import lazy, to_json
from seqboot._messages import python_only, spelled
from seqboot._models import Model, label
from seqboot._restore import StoredObject
from seqboot._text import Column, EqualIfStoredAlike, labelled, number, paragraph, plain, table
from seqboot._types import Floats
from seqboot.inference._arm_table import (
    ArmTable,
    arms_in_words,
    intervals_of,
    stored_arms,
    stored_label,
)
from seqboot.inference._stored import FORMAT_VERSION, stored_estimate
from seqboot.inference._summary import formatter
from seqboot.inference._values import Interval
from seqboot.inference.monitoring._forecast import Forecast, forecast
from seqboot.inference.monitoring._outlook import Outlook
from seqboot.inference.monitoring._scale_of_z import ScaleOfZ
from seqboot.inference.monitoring._stored_report import INTERVALS, LEADER, read_report
from seqboot.rules._base import StoppingRule
from seqboot.rules._stopping import Stop, Stopping
from seqboot.samples._convert import as_numbers, shaped_like
from seqboot.samples._sample import Sample


class Monitoring(NamedTuple):
    """Data under a rule, and the look that they stopped at or have reached; -1 before any."""

    stopping: Stopping
    model: Model
    stop: Stop


def _plain(value: Any) -> str:
    return value if isinstance(value, str) else label(value)


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InterimReport(EqualIfStoredAlike):
    """A study at its latest look. Print it for a row for each look; store its `to_dict`.

    Attributes
    ----------
    stopped : bool
        Also true at a futility bound that does not bind, where `next_look` is still given.
    boundary : {"upper", "lower", None}
        As in `IntervalResult`.
    stopped_by : tuple of int
        Likewise.
    look : int
        That of the stop, or else the latest; from 1, and 0 before the first.
    next_look
        The entry of ``rule.looks`` to come, or the size that the rule has chosen for it; None
        if the study cannot go on.
    z, estimate : float
        The rule's statistic and the naive estimate at that look; NaN if there are none.
    repeated_interval : Interval or None
        As from `Repeated`; None where that does not apply.
    confidence_level : float or None
        That of the repeated intervals, which the rule's bounds fix.
    rows : dict of list
        The printed table, for ``pandas.DataFrame``. Only the latest 400 looks have intervals.
    rule : StoppingRule
    leader, intervals, arms
        With several treatments, the label of the one with the best z, which the values above are
        about; and `intervals` and `arms` as in `ComparisonResult`. Otherwise None.

    Examples
    --------
    >>> report = sb.interim([0.9, 0.1, 0.4], sb.GroupSequential.pocock([3, 6], alpha=0.05))
    >>> sb.InterimReport.from_dict(report.to_dict()) == report
    True
    """

    rule: StoppingRule
    stopped: bool
    boundary: str | None
    look: int
    next_look: Any
    z: float
    estimate: float
    repeated_interval: Interval | None
    confidence_level: float | None
    rows: dict[str, list[Any]]
    arms: ArmTable | None = None
    stopped_by: tuple[int, ...] = ()
    _basis: ScaleOfZ
    _paragraphs: list[list[str]]
    _title: str
    _monitoring: Monitoring | None = None
    _sample: Sample | None = None

    @property
    def leader(self) -> Any:
        if self.arms is None or not self.look:
            return None
        return self.rows.get(LEADER, self.arms["arm"])[-1]

    @property
    def intervals(self) -> dict[Any, Interval] | None:
        return None if self.arms is None else intervals_of(self.arms)

    def conditional_power(self, theta: ArrayLike | None = None) -> Any:
        """The chance of rejecting the null in the end, given the data so far, at each `theta`.

        None stands for the estimate. Later futility bounds are obeyed. The information is taken to
        grow from its present value in proportion to the looks, or evenly if they are dates, and z
        to be normal; one `Proportion`, `PoissonRate` or `ExponentialMean` has its law as for
        `BoundaryRule.power`. Once the study cannot go on, it is 1 or 0. With several
        treatments it is that of the leader on its own. After a rule that may change, later stages
        have their present sizes and their planned weights, and the leader pays for the treatments
        that go on with it.

        Examples
        --------
        >>> rule = sb.GroupSequential.obrien_fleming([50, 100], alpha=0.05)
        >>> report = sb.interim(sb.Summaries([0.3], [0.14]), rule)
        >>> report.conditional_power([0.0, 0.2]).round(2).tolist()
        [0.26, 0.78]
        """
        outlook, thetas = self._outlook(theta)
        if self.next_look is None:
            rejected = self.boundary and outlook.bounds.rejecting_sides[self.boundary == "upper"]
            return shaped_like(np.full(len(thetas), float(bool(rejected))), theta)
        return shaped_like(outlook.power(thetas), theta)

    def size_for(self, power: float = 0.9, theta: float | None = None) -> Any:
        """The total size that gives this conditional power at `theta`, with the plan's weights.

        None stands for the estimate. The stages to come grow or shrink in proportion, to no fewer
        than two observations in each arm. A trial that takes this size must be analysed with
        ``plan.adapted(looks)``. So this is the `conditional_power` of that rule, also if the report
        is of the plan itself.

        Examples
        --------
        >>> plan = sb.GroupSequential.obrien_fleming([50, 100], alpha=0.05, monitor=sb.Mean(1.0))
        >>> data = np.full(50, 0.2)
        >>> sb.interim(data, plan).size_for(power=0.9)
        228
        >>> round(sb.interim(data, plan.adapted([50, 228])).conditional_power(), 2)
        0.9
        """
        power = probability("power", power)
        outlook, thetas = self._outlook(None if theta is None else real("theta", theta))
        if self.next_look is None:
            raise ValueError("The study has ended, so there is no size to choose.")
        arms = outlook.stopping.monitor.n_arms if self.arms is None else len(self.arms["arm"])
        return outlook.adapted(self._sample).size_for(power, float(thetas[0]), arms)

    def forecast(
        self,
        patients: int | None = None,
        *,
        rate: float | None = None,
        lag: float = 0.0,
        look: int | None = None,
        confidence_level: float = 0.95,
        rng: Any = None,
    ) -> Forecast:
        """When a survival trial will have the events of its next look, with an interval.

        It uses all the data, also those since the latest look, and pools the arms.

        Parameters
        ----------
        patients : int, optional
            How many the trial will have in all. It may be left out once enrolment has clearly
            ended.
        rate : float, optional
            The patients who will enter in a unit of time, or in a day if the data have dates. By
            default the pace of the latest quarter of them goes on.
        lag : float
            Whoever was censored within so long of the end of the data is still followed, and anyone
            censored earlier has withdrawn. The events of that time are not used, as they may be
            known sooner than their absence is.
        look : int, optional
            A later look, from 1, in place of the next.
        confidence_level, rng
            As for `confidence_interval`.

        Examples
        --------
        >>> trial, today = sb.datasets.udca(), np.datetime64("1992-01-01")
        >>> end, event = np.minimum(trial["end"], today), trial["event"] * (trial["end"] <= today)
        >>> data = sb.Survival(trial["entry"], end, event, trial["arm"], control="placebo")
        >>> rule = sb.FixedSample(72, monitor=sb.LogHazardRatio(clock="events"))
        >>> forecast = sb.interim(data, rule).forecast(170, rng=1)
        >>> bool(forecast.low < np.datetime64("1993-05-01") < forecast.high)
        True
        """
        model = self._live().model
        if self.next_look is None:
            raise ValueError("The study has ended, so there is no look to come.")
        number = self.look + 1
        if look is not None:
            number = integer("look", look, number, len(model.plan.looks))
        return forecast(model, number - 1, patients, rate, lag, confidence_level, rng)

    def _outlook(self, theta: ArrayLike | None) -> tuple[Outlook, Floats]:
        if (reason := self._without_power()) is not None:
            raise ValueError("There is no conditional power: " + reason + ".")
        stopping = self.rule._as_contract
        low, high = stopping.monitor.bounds
        thetas = as_numbers(np.ravel(self.estimate if theta is None else theta), "theta")
        if ((thetas < low) | (thetas > high)).any():
            raise ValueError(got("theta", theta) + f"; it must lie between {low:g} and {high:g}.")
        return Outlook(stopping, self._basis, self.look - 1, self.z, self.estimate), thetas

    def _without_power(self) -> str | None:
        if isinstance(self.rule, StoredObject):
            return "the rule holds code, which was not stored. Call interim again"
        bounds = self.rule._as_contract.decision.bounds
        if bounds is None or not any(bounds.rejecting_sides):
            return "the rule has no fixed bounds on z that reject the null" + python_only(
                ". Use simulate"
            )
        known = self._basis.known and math.isfinite(self.z + self.estimate)
        if self.next_look is not None and not known:
            advice = python_only(". Use rule.power, or simulate")
            return "the data give no z yet, or no finite estimate with an error" + advice
        return None

    def _live(self) -> Monitoring:
        if self._monitoring is None:
            raise ValueError("A stored report does not hold the data. Call interim again.")
        return self._monitoring

    @lazy
    def _power_line(self) -> list[list[str]]:
        if self._monitoring is None or self.next_look is None or self._without_power():
            return []
        stopping = self._monitoring.stopping
        thetas = {"the estimate": self.estimate, "the design's effect": stopping.designed_for}
        try:
            found = [
                f"{self.conditional_power(theta):.3f} at {name} ({theta:.4g})"
                for name, theta in thetas.items()
                if theta is not None
            ]
        except ValueError:  # too many looks for a wedge
            return []
        guess = " That takes the information to grow evenly, which times and dates do not ensure."
        timed = not stopping.decision.bounds.plans_information  # type: ignore[union-attr]
        whose = "leader's " if LEADER in self.rows else ""
        return [
            ["Power", f"The {whose}conditional power is {', and '.join(found)}.{guess * timed}"]
        ]

    def _all_lines(self) -> list[list[str]]:
        return [self._paragraphs[0], *self._power_line, *self._paragraphs[1:]]

    def _looks_table(self) -> str:
        values = [self.estimate, *(self.repeated_interval or self.rows["estimate"])]
        show, names = formatter(values, 2), list(self.rows)
        writers: dict[str, Any] = dict.fromkeys(names[: names.index("estimate")], _plain) | {
            LEADER: plain,
            "estimate": lambda x: show(x) if math.isfinite(x) else "-",
            INTERVALS: lambda pair: "-" if pair is None else f"({show(pair[0])}, {show(pair[1])})",
        }
        columns: dict[str, Column] = {"look": (range(1, self.look + 1), label)}
        for name, found in self.rows.items():
            cells = list(map(writers.get(name, partial(number, style=".4g")), found))
            columns |= {name: (cells, str)} if set(cells) != {"-"} else {}
        return table(columns)

    def summary(self) -> str:
        """The report as text that stands on its own."""
        title = paragraph(f"Interim report on the {self._title}")
        rows = [self._looks_table(), ""] if self.look else []
        if self.arms is not None:
            rows += [*arms_in_words(self.arms, self.confidence_level, self.leader, LEADER), ""]
        return "\n".join([title, "", *rows, *labelled(self._all_lines())])

    def to_dict(self) -> dict[str, Any]:
        """The form to store: strict JSON, in which a NaN or an infinite limit is None."""
        return spelled(self._with_messages())

    def _with_messages(self) -> dict[str, Any]:
        names = [field.name for field in dataclasses.fields(self) if field.name[0] != "_"]
        values = {name: getattr(self, name) for name in names}
        if not self.stopped_by:
            del values["stopped_by"]
        if hasattr(self.next_look, "isoformat"):
            values["next_look"] = self.next_look.isoformat()
        values["arms"] = self.arms and stored_arms(self.arms)
        values["estimate"] = stored_estimate(self.estimate)
        writers = {"estimate": stored_estimate, LEADER: stored_label}
        values["rows"] = {
            name: list(map(writers.get(name, to_json), found)) for name, found in self.rows.items()
        }
        described = {
            "title": self._title,
            "paragraphs": self._all_lines(),
            "basis": vars(self._basis),
        }
        return {"format_version": FORMAT_VERSION, **to_json(values | {"description": described})}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> InterimReport:
        """Open a stored report. `conditional_power` works unless the rule holds user code."""
        return cls(**read_report(stored))

    def __hash__(self) -> int:
        return hash((self.look, self.stopped))
