"""Reads columns that may hold either dates or plain numbers."""

import datetime
from typing import Any

import numpy as np

from seqboot._types import Floats
from seqboot.samples._convert import as_array, as_numbers, is_missing


def holds_dates(values: Any, name: str) -> bool:
    """By the first value."""
    array = as_array(values, name)
    return len(array) > 0 and isinstance(array[0], datetime.date | np.datetime64 | str)


def as_times(values: Any, name: str) -> np.ndarray:
    """Floats, or `datetime64[s]` for NumPy, pandas, `datetime` and ISO dates.

    Dates with a time zone become UTC.
    """
    array = as_array(values, name)
    if not holds_dates(array, name):
        return as_numbers(array, name)
    first = array[0]
    try:
        if isinstance(first, str) and first.count("-") < 2:
            raise ValueError(first)
        if array.dtype.kind == "O":
            array = np.array([_plain_date(value) for value in array], dtype=object)
        dates = array.astype("datetime64[s]")
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"Got {name} that cannot all be read as numbers or as dates such as '1989-07-15'."
        ) from error
    if np.isnat(dates).any():
        raise ValueError(f"Got a missing date in {name} at position {np.isnat(dates).argmax()}.")
    return dates


def _plain_date(value: Any) -> Any:
    if is_missing(value):
        return None
    if not isinstance(value, datetime.date | np.datetime64 | str):
        raise TypeError(value)  # NumPy would read a number as seconds since 1970
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        return value.astimezone(datetime.UTC).replace(tzinfo=None)
    return value


def as_durations(values: Any, name: str) -> Floats:
    """Floats; NumPy, pandas and `datetime` time differences become days."""
    array = as_array(values, name)
    if len(array) and isinstance(array[0], datetime.timedelta | np.timedelta64):
        try:
            day = datetime.timedelta(1) if array.dtype.kind == "O" else np.timedelta64(1, "D")
            array = array / day
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"Got {name} that cannot all be read as days; convert it to numbers."
            ) from error
    return as_numbers(array, name)
