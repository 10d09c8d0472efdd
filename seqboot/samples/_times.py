"""Reads columns that may hold either dates or plain numbers."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np

from seqboot.samples._convert import as_array, as_numbers


def as_times(values: Any, name: str) -> np.ndarray:
    """Floats, or `datetime64[s]` for NumPy, pandas, `datetime` and ISO dates."""
    array = as_array(values, name)
    first = array[0] if len(array) else 0
    if not isinstance(first, datetime.date | np.datetime64 | str):
        return as_numbers(array, name)
    try:
        if isinstance(first, str) and first.count("-") < 2:
            raise ValueError(first)
        dates = array.astype("datetime64[s]")
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"Got {name} that cannot all be read as numbers or as dates such as '1989-07-15'."
        ) from error
    if np.isnat(dates).any():
        raise ValueError(f"Got a missing date in {name} at position {np.isnat(dates).argmax()}.")
    return dates
