"""Checks of scalar arguments, the limits of size, and the package's warning."""

import math
import numbers
import sys
import warnings
from collections.abc import Callable, Collection
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from seqboot._messages import Message, passage

MAX_OBSERVATIONS = 10**8
MAX_AGGREGATED = 10**12  # observations that are not held one by one
MAX_PATIENTS = 10**6  # in a plan or a forecast
MAX_LOOKS = 10**5
MAX_RESAMPLES = 10**7
MAX_TREATMENTS = 20

Kind = TypeVar("Kind")


class SeqbootWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", sb.SeqbootWarning)
    ...     result = sb.confidence_interval([0, 0, 0, 1], sb.FixedSample(4), rng=1)
    """

    __module__ = "seqboot"


class NoInterval(ValueError):
    """These particular data are too degenerate for an interval. A study counts such trials."""


_KEPT: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def with_warnings(function: Callable[[Any], Kind], argument: Any) -> tuple[Kind, list[str]]:
    """The value, and the warnings that it would give: for a worker whose own are not seen."""
    kept: list[str] = []
    token = _KEPT.set(kept)
    try:
        return function(argument), list(dict.fromkeys(kept))
    finally:
        _KEPT.reset(token)


def warn(message: str) -> None:
    """Warn at the first caller outside the package."""
    if (kept := _KEPT.get()) is not None:
        kept.append(message)
        return
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("seqboot."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SeqbootWarning, stacklevel=level)


def got(name: str, value: Any) -> Message:
    """How a message about a bad argument starts."""
    return Message("Got `{name}={value!r}`", name=name, value=value)


def real(name: str, value: Any) -> float:
    """A finite number."""
    if isinstance(value, bool | np.bool_ | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(got(name, value) + "; it must be a real number.")
    if not math.isfinite(value):
        raise ValueError(got(name, value) + "; it must be finite.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if real(name, value) <= 0:
        raise ValueError(got(name, value) + "; it must be positive.")
    return float(value)


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    if not 0 < real(name, value) < 1:
        hint = f" For {value:g}%, pass {value / 100:g}." if 1 < value < 100 else ""
        raise ValueError(got(name, value) + f"; it must lie strictly between 0 and 1.{hint}")
    return float(value)


def integer(name: str, value: Any, least: int = 1, most: int = MAX_OBSERVATIONS) -> int:
    """A whole number in a range; 1e4 counts as one."""
    if real(name, value) != int(value):
        raise ValueError(got(name, value) + "; it must be a whole number.")
    if not least <= value <= most:
        raise ValueError(got(name, value) + f"; it must be between {least:,} and {most:,}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """True or False, and nothing that merely behaves like them."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(got(name, value) + "; it must be True or False.")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few strings."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(got(name, value) + f"; it must be one of {listed}.")
    return value


def instance(name: str, value: Any, kind: type[Kind], example: str) -> Kind:
    """An instance of one of the package's base classes."""
    if isinstance(value, type) and issubclass(value, kind):
        raise TypeError(f"Got the class {value.__name__} as {name}; call it: {value.__name__}().")
    if not isinstance(value, kind):
        raise TypeError(got(name, value) + f"; it must be a {kind.__name__}, such as {example}.")
    return value


def function(name: str, value: Any, optional: bool = False) -> Any:
    """Something that can be called."""
    if not (callable(value) or (optional and value is None)):
        raise TypeError(got(name, value) + "; it must be a function.")
    return value


def seed_from(rng: Any) -> int:
    """One integer that stands for `rng`, and gives the same result when passed as `rng`."""
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool):
        if int(rng) < 0:
            raise ValueError(got("rng", rng) + "; a seed must not be negative.")
        if int(rng) < 2**64:
            return int(rng)
    elif not (rng is None or isinstance(rng, np.random.SeedSequence | np.random.Generator)):
        kinds = passage(
            "kinds of seed",
            "None, an integer, a numpy.random.SeedSequence or a numpy.random.Generator",
        )
        raise TypeError(Message("Got `rng={rng!r}`; it must be {kinds}.", rng=rng, kinds=kinds))
    # 53 bits, so that programs which read JSON numbers as doubles keep it whole.
    return int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64)) >> 11
