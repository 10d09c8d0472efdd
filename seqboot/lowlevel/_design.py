"""Prepares a rule and a method for use from compiled code."""

import enum
from ctypes import CFUNCTYPE, c_double, c_int, c_ssize_t, c_void_p
from typing import Any

import numpy as np

from seqboot._core.one_mean._one_mean import ADDRESSES
from seqboot.inference._prepare import checked_method, checked_rule
from seqboot.methods import Hybrid
from seqboot.methods._procedure import Question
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
        `confidence_interval` would choose. Unlike that function, C shifts the residuals even of
        data with zeros.

    Examples
    --------
    >>> from seqboot import lowlevel
    >>> design = lowlevel.Design(sb.RepeatedSignificanceTest(3.0, n_min=3, n_max=75))
    >>> x, stop = np.array([1.1, 0.9, 1.0, 1.2]), np.empty(6)
    >>> lowlevel.walk(design.address, x.ctypes.data, x.size, stop.ctypes.data), int(stop[0])
    (0, 3)
    """

    def __init__(self, rule: StoppingRule, method: Hybrid | None = None) -> None:
        stopping = checked_rule(rule)
        question = Question.of(Rows(np.empty((0, 1))), stopping, stopping.monitor)
        procedure = checked_method(method, question)
        handle = procedure.handle(question)
        if handle is None:
            raise ValueError(
                f"Got {rule!r} and {procedure.method!r}. The C interface needs a rule with bounds "
                "on z that monitors Mean(), and Hybrid with NaivePivot, BiasCorrectedPivot or "
                "RenormalizedPivot. Use confidence_interval for anything else."
            )
        if stopping.futility is not None:
            raise ValueError(
                "The C interface does not take futility bounds that do not bind. Use binding=True, "
                "or confidence_interval."
            )
        if stopping.monitor.statistic.estimates_variance and rule.looks[0] < 2:
            raise ValueError("The first look must have 2 observations to estimate the variance.")
        self._rule, self._method, self._handle = rule, procedure.method, handle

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
