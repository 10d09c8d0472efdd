"""Reads back what `to_dict` stored."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from seqboot import methods, parameters, pivots, rules
from seqboot._described import Described, set_fixed

#: Version 2 adds arguments, such as `statistic`, `covariates` and `futility`, names of columns,
#: the pooled family, infinite estimates, interim reports and comparisons of arms. An argument that
#: was not stored has its default, unless the class's own `_from_arguments` gives its value in
#: version 1.
FORMAT_VERSION = 2


class StoredObject(Described):
    """Stands for a rule, method or parameter that holds user code, which is stored by name only."""

    def __init__(self, stored: Mapping[str, Any]) -> None:
        set_fixed(self, _stored=dict(stored))

    _stored: dict[str, Any]

    def _arguments(self) -> dict[str, Any]:
        return self._stored

    def to_dict(self) -> dict[str, Any]:
        return dict(self._stored)


def method_label(method: methods.IntervalMethod | StoredObject) -> str:
    """A short name for a result's method, which may have come back as a description."""
    if isinstance(method, StoredObject):
        return method.to_dict()["type"]
    return method._as_contract.label()


def _holds_code(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "object" in value or any(map(_holds_code, value.values()))
    return isinstance(value, list) and any(map(_holds_code, value))


def restore(stored: Mapping[str, Any]) -> Any:
    """A built-in object from its `to_dict`. Only the package's own classes are ever looked up."""
    name = stored["type"]
    homes = [home for home in (rules, parameters, pivots, methods) if name in home.__all__]
    if not homes or _holds_code(stored):
        return StoredObject(stored)
    arguments = {
        key: restore(value) if isinstance(value, Mapping) and "type" in value else value
        for key, value in stored.items()
        if key != "type"
    }
    if any(isinstance(value, StoredObject) for value in arguments.values()):
        return StoredObject(stored)
    return getattr(homes[0], name)._from_arguments(arguments)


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
