"""Prepares a rule and a method for use from compiled code."""

from __future__ import annotations

import enum
from ctypes import CFUNCTYPE, c_double, c_int, c_ssize_t, c_void_p
from typing import Any

from seqboot._core._capi import ADDRESSES, Handle
from seqboot._described import user_defined
from seqboot.inference._prepare import checked_method, checked_rule
from seqboot.methods import Hybrid
from seqboot.methods._steps import shift_design
from seqboot.rules import StoppingRule
from seqboot.samples._rows import Rows

walk = CFUNCTYPE(c_int, c_void_p, c_void_p, c_ssize_t, c_void_p)(ADDRESSES["walk"])
resample = CFUNCTYPE(c_int, c_void_p, c_void_p, c_ssize_t, c_void_p, c_void_p, c_void_p)(
    ADDRESSES["resample"]
)
interval = CFUNCTYPE(c_int, c_void_p, c_void_p, c_ssize_t, c_double, c_void_p, c_void_p)(
    ADDRESSES["interval"]
)


class Status(enum.IntEnum):
    """What the C functions return.

    Examples
    --------
    >>> from seqboot import lowlevel
    >>> lowlevel.Status(lowlevel.walk(None, None, 0, None))
    <Status.BAD_ARGUMENT: 5>
    """

    OK = 0
    NOT_STOPPED = 1
    OVERRUN = 2
    NO_SPREAD = 3
    BAD_VALUE = 4
    BAD_ARGUMENT = 5
    NO_MEMORY = 6


class Design:
    """A rule and a method, checked and tabulated once. Many threads may share it.

    Keep the object alive for as long as compiled code uses its `address`.

    Parameters
    ----------
    rule : StoppingRule
        Any rule with bounds on z that monitors `Mean`.
    method : Hybrid, optional
        With the naive, bias-corrected or renormalised pivot. By default it is the method that
        `confidence_interval` would choose.

    Examples
    --------
    >>> from seqboot import lowlevel
    >>> design = lowlevel.Design(sb.RepeatedSignificanceTest(3.0, n_min=3, n_max=75))
    >>> x, stop = np.array([1.1, 0.9, 1.0, 1.2]), np.empty(6)
    >>> lowlevel.walk(design.address, x.ctypes.data, x.size, stop.ctypes.data), int(stop[0])
    (0, 3)
    """

    def __init__(self, rule: StoppingRule, method: Hybrid | None = None) -> None:
        monitor = checked_rule(rule).monitor
        chosen: Any = checked_method(method, Rows(()), rule, monitor)
        design = None
        if (
            isinstance(chosen, Hybrid)
            and "tilted" not in chosen.family
            and not user_defined(chosen, "tails")
            and monitor._location
            and monitor._n_arms == 1
            and rule.looks.dtype.kind == "i"
        ):
            design = shift_design(rule, chosen.pivot)
        if design is None:
            raise ValueError(
                f"Got {rule!r} and {chosen!r}. The C interface needs a rule with bounds on z that "
                "monitors Mean(), and Hybrid with NaivePivot, BiasCorrectedPivot or "
                "RenormalizedPivot. Use confidence_interval for anything else."
            )
        if monitor._estimates_variance and rule.looks[0] < 2:
            raise ValueError("The first look must have 2 observations to estimate the variance.")
        self._rule, self._method = rule, chosen
        sigma, smoothed = monitor._fixed_sd(rule.null) or 0.0, chosen.family == "smoothed"
        self._handle = Handle(design, rule.null, sigma, smoothed, chosen.n_resamples)

    @property
    def address(self) -> int:
        """The `design` argument of the C functions."""
        return self._handle.address

    @property
    def n_max(self) -> int:
        """The room that `resample` needs for its draws."""
        return int(self._rule.looks[-1])

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self._rule, self._method)
