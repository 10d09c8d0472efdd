"""Immutable objects that know their arguments, and so can print, compare and store themselves."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any, Generic, Self, TypeVar

import numpy as np

Value = TypeVar("Value")
Kind = TypeVar("Kind", bound="Described")


class computed(Generic[Value]):
    """A property that gives way to an attribute, so that a user's subclass may set that name."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self.function, self.name, self.__doc__ = function, function.__name__, function.__doc__

    def __get__(self, owner: Any, kind: Any = None) -> Value:
        return self if owner is None else self.function(owner)  # type: ignore[return-value]


class lazy(computed[Value]):
    """Like `functools.cached_property`, whose lock on Python 3.11 makes threads take turns."""

    def __get__(self, owner: Any, kind: Any = None) -> Value:
        if owner is None:
            return self  # type: ignore[return-value]
        value = owner.__dict__[self.name] = self.function(owner)
        return value


class ForgetsCaches:
    """Leaves `lazy` values, which may be large or compiled, out of pickles and copies."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.__dict__.items()
            if not isinstance(getattr(type(self), name, None), lazy)
        }


def to_json(value: Any) -> Any:
    """A value as strict JSON can hold it. Infinities become None; a function keeps its name."""
    if isinstance(value, Described):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return to_json((value.astype(str) if value.dtype.kind == "M" else value).tolist())
    if isinstance(value, Mapping):
        return {str(name): to_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [to_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return {"object": getattr(value, "__qualname__", type(value).__qualname__)}


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)


def _short(value: Any) -> str:
    if not isinstance(value, np.ndarray):
        return repr(value)
    items = [f"{x:.6g}" if isinstance(x, float) else repr(x) for x in _ends(value)]
    return "[" + ", ".join(items if len(value) <= 10 else [*items[:3], "...", *items[3:]]) + "]"


def _ends(values: np.ndarray) -> list[Any]:
    shown = values if len(values) <= 10 else values[[0, 1, 2, -1]]
    return (shown.astype(str) if shown.dtype.kind == "M" else shown).tolist()


class Described(ForgetsCaches):
    """Base of rules, parameters, pivots and methods.

    What a constructor stores with `set_arguments` or `set_fixed` is read-only. A user's subclass
    may add attributes as usual; the public ones count as further arguments. Other folders use only
    `_as_contract`, through which each hands over a record with plain names.
    """

    _settings: Mapping[str, Any] = {}
    _fixed: frozenset[str] = frozenset()

    def _arguments(self) -> dict[str, Any]:
        added = {k: v for k, v in vars(self).items() if k[0] != "_" and k not in self._fixed}
        return {**self._settings, **added}

    @classmethod
    def _from_arguments(cls, arguments: dict[str, Any]) -> Self:
        """Undo `_arguments`, after a trip through JSON."""
        return cls(**arguments)

    def to_dict(self) -> dict[str, Any]:
        """The class and its arguments, ready for JSON. Functions are kept by name only."""
        kind = type(self)
        name = kind.__name__ if built_in(kind) else f"{kind.__module__}.{kind.__qualname__}"
        return {"type": name} | to_json(self._arguments()) | {"type": name}

    def __setattr__(self, name: str, value: Any) -> None:
        self._refuse_if_fixed(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._refuse_if_fixed(name)
        super().__delattr__(name)

    def _refuse_if_fixed(self, name: str) -> None:
        if name in self._fixed:
            raise AttributeError(f"{type(self).__name__}.{name} is read-only; make a new object.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        set_fixed(self, **{name: state[name] for name in self._fixed})

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, Described) or type(other) is not type(self):
            return NotImplemented
        mine, theirs = self._arguments(), other._arguments()
        return mine.keys() == theirs.keys() and all(_same(mine[k], theirs[k]) for k in mine)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        shown = [f"{k}={_short(v)}" for k, v in self._arguments().items() if v is not None]
        return f"{type(self).__name__}({', '.join(shown)})"


def set_fixed(owner: Described, /, **values: Any) -> None:
    """Store read-only attributes."""
    for value in values.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    owner.__dict__.update(values, _fixed=owner._fixed.union(values))


def set_arguments(owner: Described, /, **arguments: Any) -> None:
    """Store read-only attributes that are also arguments of the constructor."""
    set_fixed(owner, **arguments)
    owner.__dict__["_settings"] = {**owner._settings, **arguments}


def set_unless_default(owner: Described, /, **arguments: Any) -> None:
    """`set_arguments`, for those that differ from their class's attribute.

    A user's subclass can then set an attribute of that name.
    """
    kind = type(owner)
    set_arguments(owner, **{k: v for k, v in arguments.items() if v != getattr(kind, k)})


def changed(owner: Kind, /, **arguments: Any) -> Kind:
    """A copy with other values for some arguments, which are not checked."""
    other = copy.copy(owner)
    set_arguments(other, **arguments)
    return other


def is_fixed(owner: Described, name: str) -> bool:
    """Whether a constructor stored this attribute."""
    return name in owner._fixed


def built_in(code: object) -> bool:
    """Whether a class or a function belongs to this package."""
    return (getattr(code, "__module__", "seqboot") or "").split(".")[0] == "seqboot"


def user_defined(value: object, name: str) -> bool:
    """Whether the method `name` of `value` was written outside this package."""
    return not built_in(getattr(value, name, None))
