"""Reads columns that may hold dates or durations, or else plain numbers."""

import datetime
import re
from typing import Any

import numpy as np

from seqboot._messages import python_only
from seqboot._types import Floats
from seqboot.samples._convert import (
    as_array,
    as_labels,
    as_numbers,
    at_position,
    got_value,
    is_missing,
    missing,
)
from seqboot.samples._table import as_series

# NumPy alone would also take "05-03-24" for the year 5, "20240306" for a year, and "today".
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d(?::\d\d(?::\d\d(?:\.\d+)?)?)?(?:Z|[-+]\d\d(?::?\d\d)?)?)?"
)
_DATES, DURATIONS = (datetime.date, np.datetime64, str), (datetime.timedelta, np.timedelta64)
NO_LENGTH = ("Y", "M", "generic")  # NumPy's units that are no number of days


def first_value(values: Any, name: str) -> np.ndarray:
    """An array of it, or an empty one. Of a series no more is converted, as dates can be slow."""
    series = as_series(values)
    return as_labels(values if series is None else series.head(1).to_native(), name)[:1]


def holds_dates(values: Any, name: str) -> bool:
    """By the first value."""
    return any(isinstance(value, _DATES) for value in first_value(values, name))


def _parsed(value: Any, name: str, index: int) -> Any:
    if is_missing(value) or value in ("", "NaT"):
        raise missing(name, "no date", index, (index + 1,))
    try:
        if isinstance(value, str) and _ISO.fullmatch(value := str(value).strip()):
            return datetime.datetime.fromisoformat(value)
    except ValueError:  # such as the 30th of February
        pass
    if isinstance(value, str) or not isinstance(value, _DATES):
        raise TypeError(
            got_value(repr(value), name, index, (index + 1,))
            + "; the values must all be numbers, or all dates such as '1989-07-15'."
            + python_only(" Convert other forms with pandas.to_datetime and a format.")
        )
    return value


def dates_and_clocks(values: Any, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """`datetime64[s]`. Dates with a time zone are in UTC, beside what their own clocks showed."""
    series = as_series(values)
    if getattr(getattr(series, "dtype", None), "time_zone", None):
        utc, local = (
            dates_and_clocks(one.dt.replace_time_zone(None).to_numpy(), name)[0]
            for one in (series.dt.convert_time_zone("UTC"), series)
        )
        return utc, local
    array = as_labels(values, name)
    if array.dtype.kind == "M":
        if np.isnat(array).any():
            raise missing(name, "no date", int(np.isnat(array).argmax()), array.shape)
        return array.astype("datetime64[s]"), None
    dates = [_parsed(value, name, index) for index, value in enumerate(array)]
    zoned = [getattr(one, "tzinfo", None) is not None for one in dates]
    if not any(zoned):
        return np.array(dates, dtype="datetime64[s]"), None
    if not all(zoned):
        raise ValueError(
            f"Got {name} with and without a time zone, first "
            + at_position(zoned.index(not zoned[0]), array.shape)
            + "; give all one, or none."
        )
    local = np.array([one.replace(tzinfo=None) for one in dates], dtype="datetime64[s]")
    return local - np.array([one.utcoffset() for one in dates], dtype="timedelta64[s]"), local


def times_and_clocks(values: Any, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """`dates_and_clocks` for NumPy, pandas, `datetime` and ISO dates; otherwise floats and None."""
    dated = holds_dates(values, name)
    return dates_and_clocks(values, name) if dated else (as_numbers(values, name), None)


def _days(value: Any, name: str, index: int) -> float:
    if is_missing(value):
        return np.nan
    if isinstance(value, datetime.timedelta):
        return value / datetime.timedelta(1)
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] not in NO_LENGTH:
        return float(value / np.timedelta64(1, "D"))
    raise TypeError(
        got_value(repr(value), name, index, (index + 1,))
        + "; the values must all be numbers, or all durations that can be read as days."
    )


def as_durations(values: Any, name: str) -> Floats:
    """Floats; NumPy, pandas and `datetime` time differences become days."""
    array = as_array(values, name)
    if not (len(array) and isinstance(array[0], DURATIONS)):
        return as_numbers(array, name)
    if array.dtype.kind == "m" and np.datetime_data(array.dtype)[0] not in NO_LENGTH:
        return as_numbers(array / np.timedelta64(1, "D"), name)
    return as_numbers([_days(value, name, index) for index, value in enumerate(array)], name)
