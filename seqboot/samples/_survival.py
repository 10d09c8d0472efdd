"""Censored times to an event in two arms, with staggered entry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seqboot._types import ArmCodes, Flags, Floats
from seqboot.samples._alignment import check_paired
from seqboot.samples._columns import Read
from seqboot.samples._convert import as_numbers, got_value
from seqboot.samples._labels import as_arms
from seqboot.samples._rows import Rows, checked_rows
from seqboot.samples._sample import Data, Sample
from seqboot.samples._strata import Strata, as_strata
from seqboot.samples._table import Table, as_series, as_table
from seqboot.samples._times import (
    DURATIONS,
    as_durations,
    dates_and_clocks,
    first_value,
    holds_dates,
    times_and_clocks,
)

_CHANGE_OF_CLOCK = np.timedelta64(1, "h")


@dataclass(frozen=True, eq=False)
class SurvivalSample(Sample):
    """A value for each patient. `entry` holds dates or numbers, and `time` counts from it."""

    entry: np.ndarray
    time: Floats
    event: Flags
    arm: ArmCodes
    stratum: NDArray[np.int32]  # from 0
    #: The days by which the entries' clocks differ most from UTC; 0 if entries are whole UTC days.
    zone: float = 0.0
    labels: tuple[Any, ...] = (0, 1)  # the control's and the treatment's
    #: The baseline columns that are read, which may be none; None if the data have none at all.
    covariates: Rows | None = None

    @property
    def stratified(self) -> bool:
        return bool(self.stratum.any())


class Survival(Data):
    """Times to an event in a control and a treatment arm, for `LogHazardRatio`.

    A rule's looks are then dates, times on the scale of `entry`, or numbers of events; the
    monitor's `clock` says which. Each look sees only what was known by then. A `FixedSample` of all
    the patients sees all their follow-up. The order of the rows does not matter.

    Parameters
    ----------
    entry : array_like
        When each patient entered: numbers, or NumPy, pandas, `datetime` or ISO dates.
    time : array_like
        The date on which the event came or follow-up ended; or how long after entry that was. With
        dates this is in days, and 0 for the day of entry. Time differences are converted to days,
        so they need dates as `entry`.
    event : array_like
        1 or True for an event, 0 or False for a censored time.
    arm : array_like
        Each patient's arm, as any two labels.
    control : optional
        The control arm's label. It may be left out when `arm` is 0/1 or boolean.
    strata : array_like or table, optional
        Each patient's stratum, as any labels; or a table with a column for each factor. Patients
        are compared only within a stratum, and each has its own baseline hazard.
    covariates : array_like or table, optional
        What was known of each patient at entry, for ``LogHazardRatio(covariates=)``. Of a table,
        only the columns that it names are read, and those of text or categories become indicators.

    Attributes
    ----------
    entry, time, event : ndarray
        `time` counts from entry, however it was given.
    arm : ndarray
        0 for each control and 1 for each treated patient.
    control, treatment
        The two labels.

    Examples
    --------
    >>> cgd = sb.datasets.cgd()
    >>> sb.Survival(cgd["entry"], cgd["days"], cgd["infected"], cgd["arm"], control="placebo")
    <Survival: 128 patients, 44 events>
    """

    def __init__(
        self,
        entry: ArrayLike,
        time: ArrayLike,
        event: ArrayLike,
        arm: ArrayLike,
        *,
        control: Any = None,
        strata: Any = None,
        covariates: Any = None,
    ) -> None:
        check_paired(
            entry=entry, time=time, event=event, arm=arm, strata=strata, covariates=covariates
        )
        self.entry, clocks = times_and_clocks(entry, "entry")
        self.entry, self.time = _timeline(self.entry, clocks, time)
        self._zone = 0.0
        if clocks is not None and (self.entry != self.entry.astype("datetime64[D]")).any():
            self._zone = float(max(as_durations(clocks - self.entry, "entry"), key=abs))
        flags = as_numbers(event, "event")
        if not len(self.entry) == len(self.time) == len(flags):
            raise ValueError(
                f"Got {len(self.entry)} values in entry, {len(self.time)} in time and "
                f"{len(flags)} in event; each needs one for every patient."
            )
        _require(self.time >= 0, self.time, "time", "times count from entry and cannot be negative")
        _require(
            (flags == 0) | (flags == 1), flags, "event", "use 1 for an event and 0 for censoring"
        )
        self.event = flags == 1
        self.entry.flags.writeable = self.event.flags.writeable = False
        self.arm, self.control, self.treatment = as_arms(arm, control, len(flags))
        self._stratum = _as_strata(strata, len(flags))
        self._covariates = _as_covariates(covariates, len(flags))

    def __len__(self) -> int:
        return len(self.time)

    @property
    def _as_contract(self) -> SurvivalSample:
        return self._as_sample(())

    def _as_sample(self, reads: Sequence[Read]) -> SurvivalSample:
        labels, given, rows = (self.control, self.treatment), self._covariates, None
        if given is not None:
            baselines = [read for read in reads if read.baseline]
            values, chosen = given.select(baselines) if isinstance(given, Table) else (given, None)
            strata = Strata(self._stratum.astype(np.intp), tuple(np.unique(self._stratum)))
            rows = Rows(values, self.arm, labels, chosen, strata)
        columns = self.entry, self.time, self.event, self.arm, self._stratum
        return SurvivalSample(*columns, self._zone, labels, rows)

    def __repr__(self) -> str:
        strata = f", {self._stratum.max() + 1:,} strata" if self._stratum.any() else ""
        return f"<Survival: {len(self):,} patients, {int(self.event.sum()):,} events{strata}>"


def _require(valid: Flags, values: Floats, name: str, needed: str) -> None:
    if not valid.all():
        index = int(valid.argmin())
        raise ValueError(
            got_value(f"{values[index]:g}", name, index, values.shape) + f"; {needed}."
        )


def _without_summer_time(moments: np.ndarray, clocks: np.ndarray | None) -> np.ndarray:
    """Dates that all have one time of day are whole days apart, even if the clocks changed."""
    if clocks is None or np.ptp(clocks - clocks.astype("datetime64[D]")):
        return moments
    ahead = clocks - moments
    # The most that they were ahead, so that a look at that time of day still sees its own day.
    return clocks - ahead.max() if np.ptp(ahead) <= _CHANGE_OF_CLOCK else moments


def _timeline(entry: np.ndarray, clocks: np.ndarray | None, time: Any) -> tuple[np.ndarray, Floats]:
    """The entries, and how long each patient was followed."""
    if not holds_dates(time, "time"):
        in_days = any(isinstance(one, DURATIONS) for one in first_value(time, "time"))
        if in_days and entry.dtype.kind != "M" and entry.any():
            raise ValueError(
                "Got durations in time, but plain numbers in entry, whose unit is not known. Give "
                "entry as dates; or time as numbers in its unit, as in time / np.timedelta64(1, "
                '"D") for days.'
            )
        starts, days = _without_summer_time(entry, clocks), as_durations(time, "time")
        hours = 24 * np.abs(days - days.round())
        if (starts != entry).any() and (np.isclose(hours, 0) | np.isclose(hours, 1)).all():
            days = as_numbers(days.round(), "time")  # they are differences of such dates
        return starts, days
    ends, end_clocks = dates_and_clocks(time, "time")
    if entry.dtype.kind != "M" or len(ends) != len(entry):
        raise ValueError(
            f"Got {len(ends):,} dates in time, so entry must be as many dates. Or give time as how "
            "long each patient was followed."
        )
    if (end_clocks is None) != (clocks is None):
        raise ValueError(
            "Got a time zone in only one of entry and time; give both one, or neither."
        )
    if clocks is not None and end_clocks is not None:
        both = _without_summer_time(np.append(entry, ends), np.append(clocks, end_clocks))
        entry, ends = np.split(both, 2)
    return entry, as_durations(ends - entry, "time")


def _as_covariates(covariates: Any, size: int) -> Table | Floats | None:
    if covariates is None:
        return None
    if isinstance(covariates, str) or (
        isinstance(covariates, list | tuple) and covariates and isinstance(covariates[0], str)
    ):
        raise TypeError(
            "Got text as covariates. Give Survival a table of their values, such as "
            '{"stage": stages}, and LogHazardRatio their names.'
        )
    if (series := as_series(covariates)) is not None:
        covariates = {series.name: covariates}
    table = as_table(covariates)
    found = checked_rows(covariates, "covariates") if table is None else table
    if (given := found.size if isinstance(found, Table) else len(found)) != size:
        raise ValueError(
            f"Got {given:,} rows of covariates for {size:,} patients; give one for each."
        )
    return found


def _as_strata(strata: Any, size: int) -> NDArray[np.int32]:
    """Numbered by their labels as text, so that the order of the rows cannot matter."""
    found = as_strata(strata, size, "patients")
    if found is None:
        return np.zeros(size, np.int32)
    texts = [[*map(str, one)] if isinstance(one, tuple) else [str(one)] for one in found.labels]
    order = sorted(range(len(texts)), key=texts.__getitem__)
    return np.argsort(order).astype(np.int32)[found.codes]
