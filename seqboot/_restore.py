"""Opens a rule, parameter, pivot or method from its `to_dict`."""

from collections.abc import Iterator, Mapping
from typing import Any

from seqboot._described import Described, built_in, set_fixed


class StoredObject(Described):
    """Stands for a rule, method or parameter that holds user code, which is stored by name only."""

    def __init__(self, stored: Mapping[str, Any]) -> None:
        set_fixed(self, _stored=dict(stored))

    _stored: dict[str, Any]

    def _arguments(self) -> dict[str, Any]:
        return self._stored

    def to_dict(self) -> dict[str, Any]:
        return dict(self._stored)


def _holds_code(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "object" in value or any(map(_holds_code, value.values()))
    return isinstance(value, list) and any(map(_holds_code, value))


def _built_ins(base: type[Described]) -> Iterator[type[Described]]:
    for kind in filter(built_in, base.__subclasses__()):
        yield kind
        yield from _built_ins(kind)


def restore(stored: Mapping[str, Any]) -> Any:
    """Only the package's own classes are ever looked up; any other comes back as a description."""
    kinds = [kind for kind in _built_ins(Described) if kind.__name__ == stored["type"]]
    if not kinds or _holds_code(stored):
        return StoredObject(stored)
    arguments = {
        key: restore(value) if isinstance(value, Mapping) and "type" in value else value
        for key, value in stored.items()
        if key != "type"
    }
    if any(isinstance(value, StoredObject) for value in arguments.values()):
        return StoredObject(stored)
    return kinds[0]._from_arguments(arguments)
