"""The result of `confidence_interval`."""

from __future__ import annotations

import copy
import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seqboot._described import to_json
from seqboot._fields import (
    Reader,
    chance,
    list_of,
    number,
    one_of,
    optional,
    read_seed,
    size,
    text,
    truth,
    whole_number,
)
from seqboot._messages import Message, spelled
from seqboot._restore import stored_as
from seqboot._text import EqualIfStoredAlike
from seqboot.inference._stored import (
    FORMAT_VERSION,
    fields_of,
    read_interval,
    read_paragraphs,
    read_stopped_by,
)
from seqboot.inference._summary import Account, describe, summary
from seqboot.inference._values import (
    ALTERNATIVES,
    BOUNDARIES,
    OVERRUN_MODES,
    Interval,
    ResultValues,
)
from seqboot.methods._base import IntervalMethod
from seqboot.parameters._base import Parameter
from seqboot.rules._base import StoppingRule

_READERS: dict[str, Reader[Any]] = {
    "low": number(absent=-math.inf),
    "high": number(absent=math.inf),
    "estimate": number(absent=math.inf),  # only a ratio's can be infinite
    "pvalue": optional(chance),
    "naive_estimate": number(absent=math.inf),
    "naive_interval": read_interval,
    "n": size,
    "look": whole_number(1),
    "boundary": one_of(BOUNDARIES),
    "overshoot": optional(number(0)),
    "monte_carlo_error": lambda entry: Interval(*list_of(number(0, absent=math.inf), 2)(entry)),
    "rule": stored_as(StoppingRule),
    "method": stored_as(IntervalMethod),
    "parameter": stored_as(Parameter),
    "confidence_level": chance,
    "alternative": one_of(ALTERNATIVES),
    "overrun": one_of(OVERRUN_MODES),
    "seed": read_seed,
}
_WORDS: dict[str, Reader[Any]] = {
    "title": text,
    "null": optional(number()),
    "scales": list_of(text),
    "lines": read_paragraphs,
}
_LATER_WORDS: dict[str, Reader[Any]] = {"pvalue_at_most": optional(chance), "lift": truth}


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IntervalResult(ResultValues, EqualIfStoredAlike):
    """An interval and what goes with it. Print it for a summary; store its `to_dict`.

    Attributes
    ----------
    low, high : float
        The smallest interval that holds every theta the test does not reject.
    estimate : float
        Median-unbiased under the method.
    pvalue : float or None
        For the rule's `null`; two-sided is twice the smaller tail. It agrees with the interval
        unless the null lies in a hole of the confidence set, which the summary then says.
    naive_estimate : float
        For a ratio it may be 0 or infinite.
    naive_interval : Interval
        What ignoring the stopping gives: Student's interval where the variance is estimated, and
        Wald's otherwise; for a ratio of arms, on the log scale. A correlation has Fisher's, and a
        variance the chi-squared one.
    n, look : int
        The observations analysed, and the look that stopped (from 1).
    boundary : {"upper", "lower", None}
        For a rule with no `side`, this is the side of the null on which the estimate lay. Of
        several rules, only those with the first one's monitor and null give a side.
    stopped_by : tuple of int
        After `AnyOf` or `AllOf`, the positions in its `rules` of those that stopped, from 0.
    overshoot : float or None
        The excess over the boundary on the rule's own scale: 0 if none was reached, and None if
        the rule has no scale.
    monte_carlo_error : Interval
        The standard errors of the limits from resampling; zeros without it.
    rule, method, parameter, confidence_level, alternative, overrun, seed
        Enough to repeat the call, with ``rng=seed``.

    Examples
    --------
    >>> result = sb.confidence_interval([1, 2, 3, 6], sb.FixedSample(4), method=sb.StudentT())
    >>> sb.IntervalResult.from_dict(result.to_dict()) == result
    True
    """

    _account: Account | None = None
    _stored_words: dict[str, Any] | None = None

    @property
    def confidence_interval(self) -> Interval:
        """`low` and `high` as a named pair."""
        return Interval(self.low, self.high)

    def pvalue_function(self, theta: ArrayLike) -> Any:
        """The chance, under each `theta`, of a root at least as large as the one observed."""
        thetas = np.asarray(theta)
        if thetas.dtype.kind not in "iuf" or np.isnan(thetas).any():
            raise ValueError(f"Got theta={theta!r}; it must be real numbers, none of them NaN.")
        tails = self._live().inference.tails
        if tails is None:
            raise ValueError(
                Message(
                    "`{method!r}` has no p-value function here; use `Exact()`.", method=self.method
                )
            )
        values = tails.upper(thetas.astype(float).ravel()).reshape(thetas.shape)
        return values if values.ndim else float(values)

    def _live(self) -> Account:
        if self._account is None:
            raise ValueError(
                "A stored result does not hold the data. Repeat the call with the data and this "
                "result's rule, method, parameter and rng=seed."
            )
        return self._account

    def _words(self) -> dict[str, Any]:
        return copy.deepcopy(self._stored_words) or describe(self, self._live())

    def summary(self) -> str:
        """The result as text that stands on its own."""
        return summary(self, self._words())

    def to_dict(self) -> dict[str, Any]:
        """The form to store: strict JSON, in which an infinity is None.

        `from_dict` opens it in this and every later release.
        """
        return spelled(self._with_messages())

    def _with_messages(self) -> dict[str, Any]:
        """`to_dict`, with warnings that a front end has yet to spell."""
        names = [field.name for field in dataclasses.fields(self) if field.name[0] != "_"]
        names.insert(2, "confidence_interval")
        if not self.stopped_by:
            names.remove("stopped_by")
        values = {name: to_json(getattr(self, name)) for name in names}
        return {"format_version": FORMAT_VERSION, **values, "description": self._words()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> IntervalResult:
        """Open a stored result.

        Built-in rules, methods and parameters come back ready for use; those that hold user code
        come back as descriptions. `pvalue_function` needs the data, and is not available.
        """
        fields = fields_of(stored, "result")
        values, described = fields.each_of(_READERS), fields.part("description")
        words = described.each_of(_WORDS) | described.those_of(_LATER_WORDS)
        if values["low"] > values["high"]:
            raise fields.damaged("low", "is above 'high'")
        if fields.get("confidence_interval", read_interval) != (values["low"], values["high"]):
            raise fields.damaged("confidence_interval", "differs from 'low' and 'high'")
        if values["pvalue"] is not None and words["null"] is None:
            raise described.damaged("null", "is empty, though there is a 'pvalue'")
        return cls(
            **values, stopped_by=read_stopped_by(fields, values["rule"]), _stored_words=words
        )

    def __hash__(self) -> int:
        return hash((self.low, self.high, self.seed))

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"IntervalResult(estimate={self.estimate:.10g}, low={self.low:.10g}, "
            f"high={self.high:.10g}, confidence_level={self.confidence_level:.12g}, n={self.n})"
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.summary())
