"""Reads back what the `to_dict` of a result stored."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any

from seqboot._restore import StoredObject
from seqboot.methods._base import IntervalMethod

#: Version 2 adds arguments, such as `statistic`, `covariates` and `futility`, names of columns,
#: the pooled family, infinite estimates, interim reports and comparisons of arms. An argument that
#: was not stored has its default, unless the class's own `_from_arguments` gives its value in
#: version 1. Version 3 adds a parameter's `factors`: the covariates that are categories. Where they
#: were not stored, the data say which are, as they did.
FORMAT_VERSION = 3


def method_label(method: IntervalMethod | StoredObject) -> str:
    """A short name for a result's method, which may have come back as a description."""
    if isinstance(method, StoredObject):
        return method.to_dict()["type"]
    return method._as_contract.label()


@contextlib.contextmanager
def reading(stored: Any, noun: str) -> Iterator[None]:
    """Raise unless this release can read what was stored, and it has each key that is read."""
    version = stored.get("format_version") if isinstance(stored, Mapping) else None
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"Got a stored result with format_version={version!r}; this release reads versions "
            f"1 to {FORMAT_VERSION}. Pass the result of to_dict(), or upgrade seqboot."
        )
    try:
        yield
    except KeyError as error:
        raise ValueError(f"The stored {noun} has no {error}; pass all of to_dict().") from None


def public_fields(cls: Any, stored: Mapping[str, Any]) -> dict[str, Any]:
    """The stored values of a dataclass's public fields."""
    return {f.name: stored[f.name] for f in dataclasses.fields(cls) if f.name[0] != "_"}


def stored_estimate(value: float) -> float | str | None:
    """Where NaN stands for none, so that an infinite ratio must be told from it."""
    return str(value) if math.isinf(value) else None if math.isnan(value) else value


def restored_estimate(stored: float | str | None) -> float:
    return math.nan if stored is None else float(stored)
