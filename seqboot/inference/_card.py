"""The result of `scorecard`."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from seqboot._described import to_json
from seqboot._fields import Fields, chance, level, list_of, mapping, optional, text, truth
from seqboot._messages import spelled
from seqboot._restore import stored_as
from seqboot._text import WIDTH, EqualIfStoredAlike, aligned, counted, labelled, percent, plain
from seqboot.inference._result import IntervalResult
from seqboot.inference._stored import FORMAT_VERSION, fields_of
from seqboot.inference._summary import formatter
from seqboot.methods import NormalApproximation, StudentT
from seqboot.parameters._base import Parameter
from seqboot.rules._base import StoppingRule

MAX_METRICS = 200
_SHARED = "Rule", "Stopped", "Analysed"  # lines that are the same in every result's summary


class Entry(NamedTuple):
    """One metric. It has either a result or a reason."""

    name: str
    parameter: Parameter
    result: IntervalResult | None
    reason: str | None
    pvalue: float | None  # allowing for the other metrics, if the intervals do


def by_warning(texts: Mapping[str, Sequence[str]]) -> list[tuple[str, str]]:
    """Each distinct text, after the names of the metrics that have it, unless all of several do."""
    names: dict[str, dict[str, None]] = {}
    for name, own in texts.items():
        for one in own:
            names.setdefault(one, {})[plain(name)] = None
    return [
        ("" if len(own) == len(texts) > 1 else f"{', '.join(own)}: ", one)
        for one, own in names.items()
    ]


def _method_in_brief(result: IntervalResult) -> str:
    """The first sentence of what its own summary says."""
    words = dict(result._words()["lines"]).get("Method", "")
    naive = isinstance(result.method, NormalApproximation | StudentT)
    naive = naive and not result.method._as_contract.uses_bias
    return words.partition(". ")[0].removesuffix(".") + ", with no allowance for a stop" * naive


def read_metrics(entry: Any) -> dict[str, Any]:
    """The parameters of stored metrics, by their names."""
    records = [Fields(one, "metric") for one in list_of(mapping)(entry)]
    if not 0 < len(records) <= MAX_METRICS:
        raise ValueError(f"there must be from 1 to {MAX_METRICS}")
    found = {one.get("name", text): one.get("parameter", stored_as(Parameter)) for one in records}
    if len(found) < len(records):
        raise ValueError("each must have a name of its own")
    return found


def _read_entry(fields: Fields, name: str, parameter: Parameter) -> Entry:
    result = fields.get("result", optional(IntervalResult.from_dict))
    reason, pvalue = fields.get("reason", optional(text)), fields.get("pvalue", optional(chance))
    if (result is None) == (reason is None):
        raise fields.damaged("result", "or else the 'reason' must be given, but not both")
    if (pvalue is None) != (result is None or result.pvalue is None):
        raise fields.damaged("pvalue", "does not suit the 'result'")
    return Entry(name, parameter, result, reason, pvalue)


class Scorecard(EqualIfStoredAlike, Mapping[str, IntervalResult]):
    """The result of `scorecard`. Print it for a row for each metric; store its `to_dict`.

    It is a read-only dict of the `IntervalResult` of each metric that has one, by name. If it is
    simultaneous, each of those has its own higher level, and a p-value for that metric alone.

    Attributes
    ----------
    rule : StoppingRule
    metrics : dict of Parameter
        All that were asked for.
    reasons : dict of str
        Why each of the others has no interval.
    confidence_level : float
    simultaneous : bool
    rows : dict of list
        The table, for ``pandas.DataFrame``, with NaN where a value is absent. If the scorecard is
        simultaneous, its p-values allow for all the metrics.

    Examples
    --------
    >>> rows = np.random.default_rng(1).normal(size=(100, 2))
    >>> metrics = {"first": sb.Mean(column=0), "third": sb.Mean(column=2)}
    >>> card = sb.scorecard(rows, sb.FixedSample(100, monitor=metrics["first"]), metrics, rng=1)
    >>> list(card), list(card.reasons), sb.Scorecard.from_dict(card.to_dict()) == card
    (['first'], ['third'], True)
    """

    def __init__(
        self,
        rule: StoppingRule,
        confidence_level: float,
        simultaneous: bool,
        entries: Sequence[Entry],
    ) -> None:
        self.rule, self.confidence_level, self.simultaneous = rule, confidence_level, simultaneous
        self._entries = tuple(entries)
        self._results = {one.name: one.result for one in entries if one.result is not None}

    @property
    def metrics(self) -> dict[str, Parameter]:
        return {one.name: one.parameter for one in self._entries}

    @property
    def reasons(self) -> dict[str, str]:
        return {one.name: spelled(one.reason) for one in self._entries if one.result is None}

    def __getitem__(self, name: str) -> IntervalResult:
        if name not in self._results and name in self.reasons:
            raise KeyError(f"{name} has no interval. {self.reasons[name]}")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def _lines(self, *labels: str) -> dict[str, list[str]]:
        """Those of each result's own summary."""
        return {
            name: [words for label, words in result._words()["lines"] if label in labels]
            for name, result in self.items()
        }

    @property
    def rows(self) -> dict[str, list[Any]]:
        names = "estimate", "low", "high", "pvalue", "naive_estimate", "naive_low", "naive_high"
        warnings, records = self._lines("Warning"), []
        for name, _, result, reason, pvalue in self._entries:
            values, notes = [math.nan] * len(names), [reason or ""]
            if result is not None:
                values = [result.estimate, result.low, result.high]
                values += [math.nan if pvalue is None else pvalue, result.naive_estimate]
                values, notes = [*values, *result.naive_interval], warnings[name]
            records.append((name, *values, " ".join(notes)))
        columns = map(list, zip(*records, strict=True))
        return dict(zip(("metric", *names, "note"), columns, strict=True))

    def _level_in_words(self) -> str:
        sided = any(one.alternative != "two-sided" for one in self.values())
        return (
            f"{'one-sided ' * sided}{'joint ' * self.simultaneous}{percent(self.confidence_level)}"
        )

    def _table(self) -> list[str]:
        cells = [["metric", "estimate", f"{self._level_in_words()} interval", "naive", "p-value"]]
        for name, _, result, _, pvalue in self._entries:
            cells.append([plain(name), "", "", "", ""])
            if result is not None:
                show = formatter([result.estimate, result.low, result.high], 2)
                bound = "<= " * (result._words().get("pvalue_at_most") is not None)
                cells[-1][1:] = [
                    show(result.estimate),
                    f"({show(result.low)}, {show(result.high)})",
                    show(result.naive_estimate),
                    "-" if pvalue is None else f"{bound}{pvalue:.2g}",
                ]
        header, *lines = aligned(cells)
        indent = max(len(row[0]) for row in cells) + 2
        for index, entry in enumerate(self._entries):
            if entry.reason is not None:
                lines[index] = textwrap.fill(
                    f"No interval. {plain(' '.join(entry.reason.split()))}",
                    max(WIDTH, indent + 40),
                    initial_indent=lines[index].ljust(indent),
                    subsequent_indent=" " * indent,
                )
        return [header, *lines]

    def _paragraphs(self) -> list[Sequence[str]]:
        if not self:
            return []
        first, words = next(iter(self.values())), {name: x._words() for name, x in self.items()}
        tested = (
            f"{plain(name)}: {own['title'].removesuffix(', a secondary endpoint')}"
            + ("" if own["null"] is None else f", against {own['null']:.12g}")
            for name, own in words.items()
        )
        joint = "Each holds on its own, so with many metrics some may miss."
        if self.simultaneous:
            joint = (
                f"They hold together, as each has the level {percent(first.confidence_level)}. The "
                "p-values allow for all the metrics too."
            )
        methods = by_warning({name: [_method_in_brief(x)] for name, x in self.items()})
        return [
            ("Metrics", "; ".join(tested) + "."),
            *(line for line in first._words()["lines"] if line[0] in _SHARED),
            ("Intervals", joint),
            ("Methods", ". ".join(map("".join, methods)) + f". The seed is {first.seed}."),
            *(("Warning", about + one) for about, one in by_warning(self._lines("Warning"))),
        ]

    def summary(self) -> str:
        """The scorecard as text that stands on its own."""
        title = f"Scorecard of {counted(len(self._entries), 'metric')}, after stopping"
        notes = ["", *labelled(self._paragraphs())] if self else []
        return "\n".join([title, "", *self._table(), *notes])

    def to_dict(self) -> dict[str, Any]:
        """The form to store: strict JSON. It holds the rule and the metrics, as a plan does."""
        return spelled(self._with_messages())

    def _with_messages(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "rule": to_json(self.rule),
            "confidence_level": self.confidence_level,
            "simultaneous": self.simultaneous,
            "metrics": [
                one._asdict()
                | {
                    "parameter": to_json(one.parameter),
                    "result": None if one.result is None else one.result._with_messages(),
                }
                for one in self._entries
            ],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Scorecard:
        """Open a stored scorecard, as `IntervalResult.from_dict` does."""
        fields = fields_of(stored, "scorecard")
        metrics = zip(fields.get("metrics", read_metrics).items(), stored["metrics"], strict=True)
        return cls(
            fields.get("rule", stored_as(StoppingRule)),
            fields.get("confidence_level", level),
            fields.get("simultaneous", truth),
            [_read_entry(Fields(one, "scorecard", "metrics"), *named) for named, one in metrics],
        )

    def __hash__(self) -> int:
        return hash(tuple(self.values()))
