"""The date of a survival trial's next look, foretold from the data so far."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from seqboot._checks import MAX_PATIENTS, got, integer, positive, probability, real, seed_from, warn
from seqboot._fields import is_number, level, number, read_seed, text, whole_number
from seqboot._messages import Message, spelled
from seqboot._models import Model, Unit, label
from seqboot._models.survival._clocks import Clock
from seqboot._models.survival._prediction import Prediction
from seqboot._text import EqualIfStoredAlike, counted, labelled, paragraph, percent, told_apart
from seqboot.inference._stored import FORMAT_VERSION, fields_of, read_paragraphs
from seqboot.samples._times import DURATIONS, as_durations

_DRAWS = 2000
_LEAST_EVENTS = 5


def _read_date(entry: Any) -> Any:
    if entry is None or is_number(entry):
        return entry if entry is None else number()(entry)
    if np.isnat(date := np.datetime64(text(entry), "D")):
        raise ValueError("it must be a date")
    return date


def _in_words(*dates: Any) -> list[str]:
    numbers = iter(told_apart([date for date in dates if is_number(date)]))
    return [next(numbers) if is_number(x) else "never" if x is None else str(x) for x in dates]


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(EqualIfStoredAlike):
    """When a look that counts events will come; from `InterimReport.forecast`.

    Attributes
    ----------
    look, events : int
        The look, from 1, and the events that it waits for.
    date, low, high : numpy.datetime64, float or None
        The median and the limits, as the data give `entry`. None stands for never.
    confidence_level : float
    seed : int

    Examples
    --------
    >>> entry, time = np.arange(40.0), np.random.default_rng(1).exponential(30, 40)
    >>> data = sb.Survival(entry, np.fmin(time, 40 - entry), time < 40 - entry, np.arange(40) % 2)
    >>> rule = sb.GroupSequential.pocock([30, 60], alpha=0.05, monitor=sb.LogHazardRatio("events"))
    >>> forecast = sb.interim(data, rule).forecast(patients=100, rng=1)
    >>> forecast.look, 40 < forecast.low < forecast.date < forecast.high
    (1, True)
    """

    look: int
    events: int
    date: Any
    low: Any
    high: Any
    confidence_level: float
    seed: int
    _paragraphs: list[list[str]]

    def _in_brief(self) -> str:
        when = "on" if isinstance(self.date, np.datetime64) else "at time"
        date, low, high = _in_words(self.date, self.low, self.high)
        expected = "will probably never come" if self.date is None else f"is expected {when} {date}"
        return (
            f"Look {self.look:,}, at {counted(self.events, 'event')}, {expected}. The "
            f"{percent(self.confidence_level)} interval is from {low} to {high}."
        )

    def summary(self) -> str:
        """The forecast and what it assumes."""
        return "\n".join([paragraph(self._in_brief()), "", *labelled(self._paragraphs)])

    def to_dict(self) -> dict[str, Any]:
        """The form to store: strict JSON, with dates as ISO text."""
        return spelled(self._with_messages())

    def _with_messages(self) -> dict[str, Any]:
        values = {name.lstrip("_"): value for name, value in vars(self).items()}
        dates = {name: str(x) for name, x in values.items() if isinstance(x, np.datetime64)}
        return {"format_version": FORMAT_VERSION, **values, **dates}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open a stored forecast."""
        fields = fields_of(stored, "forecast")
        counts = dict.fromkeys(("look", "events"), whole_number(1))
        readers = counts | dict.fromkeys(("date", "low", "high"), _read_date)
        values = fields.each_of(readers | {"confidence_level": level, "seed": read_seed})
        return cls(**values, _paragraphs=fields.get("paragraphs", read_paragraphs))

    def __hash__(self) -> int:
        return hash((self.look, self.seed))


def _prediction(model: Model, lag: Any) -> tuple[Clock, Prediction]:
    clock = model.clock
    if clock is None or model.plan.schedule.unit is not Unit.EVENTS:
        raise ValueError(
            Message(
                "A forecast needs `Survival` data, and a rule whose looks count events, with "
                '`monitor=LogHazardRatio(clock="events")`.'
            )
        )
    if isinstance(lag, DURATIONS) and clock.origin is not None:
        lag = float(as_durations([lag], "lag")[0])
    if real("lag", lag) < 0:
        raise ValueError(got("lag", lag) + "; it must not be negative.")
    found = Prediction(clock.patients, clock.end, lag, clock.slack)
    if found.events < _LEAST_EVENTS or not found.longest:
        raise ValueError(
            f"A forecast needs {_LEAST_EVENTS} events and some follow-up, and the data have "
            f"{counted(found.events, 'event')}{' before the lag' * bool(lag)}. Until then, "
            "go by the timeline that was planned."
        )
    return clock, found


def _entries(prediction: Prediction, patients: Any, rate: Any) -> tuple[int, float | None, str]:
    """How many patients are yet to enter, at what rate if that is given, and the same in words."""
    entered = len(prediction.patients.entry)
    if patients is None and (rate is not None or not prediction.enrolment_has_ended()):
        raise ValueError(
            Message(
                "Enrolment seems to go on, so give the number that the trial will have in all as "
                "`patients=`. If it has ended, that is {entered}.",
                entered=entered,
            )
        )
    more = 0 if patients is None else integer("patients", patients, entered, MAX_PATIENTS) - entered
    rate = None if rate is None else positive("rate", rate)
    if not more:
        return 0, None, "No more patients enter."
    if rate is not None:
        return (
            more,
            rate,
            f"{more:,} more patients enter at random, at the rate of {rate:.4g} given.",
        )
    count, span = prediction.recent_entries
    if not count:
        raise ValueError(
            Message(
                "The latest entries do not show the pace at which {more:,} more patients will "
                "come. Give it as `rate=`, or check `patients=`.",
                more=more,
            )
        )
    pace = f"at the pace of the latest {count:,}, a rate of about {count / span:.3g}"
    return more, None, f"{more:,} more patients enter at random, {pace}."


def forecast(
    model: Model, look: int, patients: Any, rate: Any, lag: Any, confidence_level: Any, rng: Any
) -> Forecast:
    """That of a look, from 0, which the model's data have not reached."""
    level, seed = probability("confidence_level", confidence_level), seed_from(rng)
    (clock, prediction), events = _prediction(model, lag), int(model.plan.looks[look])
    if events <= (seen := sum(clock.patients.events())):
        raise ValueError(f"The data have already reached look {look + 1}, at {events:,} events.")
    more, rate, entries = _entries(prediction, patients, rate)
    generator = np.random.default_rng(seed)
    draws = np.array([prediction.draw(generator, events, more, rate) for _ in range(_DRAWS)])
    found = np.quantile(draws, [0.5, (1 - level) / 2, (1 + level) / 2], method="inverted_cdf")
    date, low, high = map(clock.on_calendar, found.tolist())
    unit = "" if clock.origin is None else " Rates are for a day."
    paragraphs = [
        [
            "Data",
            f"By {clock.date_label(clock.end)}, {counted(len(clock.leaves), 'patient')} had "
            f"entered: {seen:,} had an event, {prediction.withdrew.sum():,} withdrew "
            f"and {prediction.followed.sum():,} are still followed.",
        ],
        ["Entries", entries + unit * bool(more)],
        [
            "Method",
            f"{_DRAWS:,} simulations of the rest of the trial (seed {seed}), with both arms "
            "pooled. Each draws a hazard that is Weibull's in pieces, and a rate of withdrawal, "
            "from their posteriors. Assumes that later patients are like these, and that past a "
            f"follow-up of {label(prediction.longest)} the hazard keeps its trend.",
        ],
    ]
    warnings: list[str] = []
    if prediction.doubts_withdrawals():
        warnings.append(
            Message(
                "Many patients were censored before the data end, at {end}, and are taken to have "
                "withdrawn, which makes the forecast late. Check that end. If they are still "
                "followed, give the longest time between visits as `lag=`.",
                end=clock.date_label(clock.end),
            )
        )
    if more and rate is None and prediction.enrolment_has_ended():
        warnings.append(
            Message(
                "Nobody has entered for far longer than usual, so the latest entries may not show "
                "the pace to come. Give it as `rate=`, or check `patients=`."
            )
        )
    if high is not None and prediction.outruns_falling_hazard(found[0]):
        warnings.append(
            "The hazard has fallen with time since entry, and the forecast goes well beyond the "
            "follow-up so far. If it goes on falling, as when some are cured, the look may come "
            "after the interval."
        )
    if high is None:
        warnings.append(
            f"The trial may never have {events:,} events: {np.isinf(draws).mean():.0%} of the "
            "simulations ran out of patients first."
        )
    for warning in warnings:
        warn(warning)
    return Forecast(
        look=look + 1,
        events=events,
        date=date,
        low=low,
        high=high,
        confidence_level=level,
        seed=seed,
        _paragraphs=paragraphs + [["Warning", warning] for warning in warnings],
    )
