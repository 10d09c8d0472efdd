"""Columns are paired by position, so labelled ones must list their labels in one order."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

from seqboot._checks import warn


def _labels(values: Any, axis: str) -> Any:
    pandas = sys.modules.get("pandas")
    labelled = pandas is not None and isinstance(values, pandas.Series | pandas.DataFrame)
    return getattr(values, axis, None) if labelled else None


def _shared(first: Any, second: Any) -> Any:
    """Which labels of the first index the second has too."""
    return first.to_flat_index().isin(second.to_flat_index())


def _is_default(index: Any) -> bool:
    return bool(index.equals(sys.modules["pandas"].RangeIndex(len(index))))


def _compare(names: str, axis: str, first: Any, second: Any) -> None:
    if abs(len(first) - len(second)) == 1:  # as futility, which has no bound at the last look
        first, second = first[: len(second)], second[: len(first)]
    if len(first) != len(second) or first.equals(second):
        return
    shared, part = _shared(first, second), "indexes" if axis == "index" else axis
    advice = (
        f"seqboot pairs them by position. Take both from one table, or give one the other's order "
        f"with .reindex({'columns=' * (axis != 'index')}other.{axis}); or if their positions do "
        "match, pass one as .to_numpy()."
    )
    if shared.all() and _shared(second, first).all():
        raise ValueError(
            f"The {part} of {names} hold the same labels in different orders, but {advice}"
        )
    # An index that was reset says nothing of where its rows came from.
    if axis == "index" and shared.any() and not (_is_default(first) or _is_default(second)):
        warn(f"The {part} of {names} share only some labels, so their rows may not match: {advice}")


def _flattened(given: Iterable[tuple[str, Any]]) -> Iterable[tuple[str, Any]]:
    for name, values in given:
        if isinstance(values, Mapping):
            yield from ((f"column {key!r} of {name}", one) for key, one in values.items())
        else:
            yield name, values


def check_aligned(given: Iterable[tuple[str, Any]], axis: str = "index") -> None:
    """Raise if two pandas objects among these named arguments, or in a dict of them, disagree."""
    distinct: list[tuple[str, Any]] = []
    for name, values in _flattened(given):
        labels = _labels(values, axis)
        if labels is not None and not any(labels.equals(other) for _, other in distinct):
            for earlier, other in distinct:
                _compare(f"{earlier} and {name}", axis, other, labels)
            distinct.append((name, labels))


def check_paired(**given: Any) -> None:
    """`check_aligned`, for arguments with a value for each row or look."""
    check_aligned(given.items())
