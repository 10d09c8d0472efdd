"""Error-spending functions (Lan and DeMets 1983), on the log scale so that none underflows.

`level` is the error of one side, and `t` the fraction of the information.
"""

import inspect
import math
from collections.abc import Callable

import numpy as np

from seqboot._checks import choice, got, real
from seqboot._messages import Message
from seqboot._types import Floats

#: From fractions and a level, the log of the error spent by each fraction.
LogSpending = Callable[[Floats, float], Floats]


def log_increments(log_spent: Floats) -> Floats:
    """The log of what each look adds."""
    before = np.append(-np.inf, log_spent[:-1])
    increments = np.full_like(log_spent, -np.inf)
    rises = log_spent > before
    increments[rises] = log_spent[rises] + np.log(-np.expm1(before[rises] - log_spent[rises]))
    return increments


def _obrien_fleming(t: Floats, level: float) -> Floats:
    from scipy.special import log_ndtr, ndtri

    return math.log(2) + log_ndtr(ndtri(level / 2) / np.sqrt(t))


def _pocock(t: Floats, level: float) -> Floats:
    return np.log(level * np.log1p((math.e - 1) * t))


def _kim_demets(gamma: float) -> LogSpending:
    if gamma <= 0:
        raise ValueError(
            got("gamma", gamma)
            + "; Kim-DeMets spending, error * t**gamma, needs a positive one. 1 is close to "
            "Pocock's bounds and 3 to O'Brien and Fleming's."
        )
    return lambda t, level: math.log(level) + gamma * np.log(t)


def _hwang_shih_decani(gamma: float) -> LogSpending:
    if gamma == 0:
        return _kim_demets(1.0)
    # (1 - exp(-gamma * t)) / (1 - exp(-gamma)), in a form that overflows for neither sign.
    return lambda t, level: (
        np.log(level * np.expm1(-abs(gamma) * t) / math.expm1(-abs(gamma)))
        + min(gamma, 0) * (1 - t)
    )


_FUNCTIONS: dict[str, LogSpending] = {"obrien-fleming": _obrien_fleming, "pocock": _pocock}
_WITH_GAMMA: dict[str, Callable[[float], LogSpending]] = {
    "kim-demets": _kim_demets,
    "hwang-shih-decani": _hwang_shih_decani,
}
SPENDING_NAMES = (*_FUNCTIONS, *_WITH_GAMMA)


def named_spending(name: str, gamma: float | None, prefix: str = "") -> LogSpending:
    """A built-in function, with its parameter if it has one. `prefix` is that of the arguments."""
    if choice(f"{prefix}spending", name, SPENDING_NAMES) in _FUNCTIONS:
        refuse_gamma(name, gamma, prefix)
        return _FUNCTIONS[name]
    if gamma is None:
        raise ValueError(
            Message(
                "Got `{prefix}spending={name!r}` without `{prefix}gamma`, which sets its shape. "
                "Usual values are 1 to 3 for 'kim-demets' and -4 to 1 for 'hwang-shih-decani'.",
                prefix=prefix,
                name=name,
            )
        )
    return _WITH_GAMMA[name](real(f"{prefix}gamma", gamma))


def refuse_gamma(spending: object, gamma: float | None, prefix: str = "") -> None:
    """Raise if gamma is given for a function that has no use for it."""
    if gamma is not None:
        raise ValueError(
            Message(
                "Got `{prefix}gamma={gamma!r}`, but `{prefix}spending={spending!r}` takes none. "
                "Leave it out, or choose one of {names}.",
                prefix=prefix,
                gamma=gamma,
                spending=spending,
                names=list(_WITH_GAMMA),
            )
        )


def shares_of(
    function: Callable[..., float], fractions: Floats, level: float, alpha: float
) -> list[float]:
    """The share of the error that a user's function has spent by each fraction."""
    extra, totals = ((level,), [level]) if _needs_level(function) else ((), [1.0, alpha, level])
    spent = np.array([float(function(t, *extra)) for t in fractions.tolist()])
    rising = (np.diff(spent, prepend=0.0) >= 0).all()
    if not (rising and np.isclose(spent[-1], totals, rtol=1e-6, atol=0).any()):
        raise ValueError(
            f"The spending function gave {spent} at the fractions {fractions}. It must return "
            "the cumulative error, which starts at 0 or more, never falls, and is "
            f"{' or '.join(f'{total:g}' for total in totals[:2])} at 1."
        )
    return (spent / spent[-1]).tolist()


def _needs_level(function: Callable[..., float]) -> bool:
    try:
        inspect.signature(function).bind(1.0)
    except TypeError:
        return True
    except ValueError:  # a built-in with no signature
        pass
    return False
