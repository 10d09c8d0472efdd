"""The base class of pivots, and the stopped paths they are computed on."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from seqboot._described import Described, ForgetsCaches, lazy, user_defined
from seqboot._types import Floats, Ints, Verdicts
from seqboot.parameters._base import Parameter
from seqboot.parameters._model import Reading
from seqboot.rules._base import StoppingRule


class Outcome(ForgetsCaches):
    """Where and how many paths stopped. Each attribute is an array with an entry for each path.

    The observed data are an outcome with one path.

    Attributes
    ----------
    n, look : ndarray
        The number of observations, and the look (from 1).
    estimate, standard_error : ndarray
        The parameter's naive estimate and its standard error, (2.13). A resample with no spread
        has the observed standard deviation over the root of its own n.

    Examples
    --------
    >>> class Plain(sb.Pivot):
    ...     def root(self, outcome, theta):
    ...         return np.sqrt(outcome.n) * (outcome.estimate - theta)
    >>> result = sb.confidence_interval(
    ...     [1.0, 2.0, 3.0, 6.0], sb.FixedSample(4), method=sb.NormalApproximation(Plain())
    ... )
    >>> round(result.low, 2), round(result.high, 2)
    (2.02, 3.98)
    """

    def __init__(self, reading: Reading, look: Ints, verdict: Verdicts, rule: StoppingRule) -> None:
        self._reading, self._verdict, self._rule = reading, verdict, rule
        self.n, self.look = reading.n, look + 1
        self.estimate, self.standard_error = reading.estimate, reading.standard_error

    @lazy
    def z(self) -> Floats:
        """The rule's statistic; 0 for a path with no spread."""
        with np.errstate(all="ignore"):
            z = self._reading.monitored().z
        return np.where(np.isnan(z), 0.0, z)

    @lazy
    def boundary(self) -> Verdicts:
        """1 for the upper boundary, -1 for the lower and 0 for neither."""
        return self._rule._sides(self._verdict, self.z)

    @lazy
    def bias(self) -> Floats:
        """The estimate's bias to first order, b / T of (2.12). It needs the rule's kappa."""
        with np.errstate(all="ignore"):
            bias = self._rule._bias(self._reading) + self._reading.curvature()
        return np.where(np.isfinite(bias), bias, 0.0)


class Studentized(NamedTuple):
    """The root (estimate - bias - theta) / standard_error, in the forms the fast path knows."""

    corrected: bool
    renormalized: bool


class Pivot(Described):
    """The root: a function of a stopped path and theta. Subclass it and override `root`.

    `NormalApproximation` and `StudentT` take the root to be roughly standard normal. `Bootstrap`
    and `Hybrid` find its quantiles by resampling, so any root serves.

    Examples
    --------
    >>> class HalfCorrected(sb.Pivot):
    ...     def root(self, outcome, theta):
    ...         return (outcome.estimate - outcome.bias / 2 - theta) / outcome.standard_error
    >>> x = np.random.default_rng(1).normal(0.5, size=75)
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75)
    >>> method = sb.Hybrid(HalfCorrected())
    >>> result = sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=1)
    >>> result.low < 0.5 < result.high
    True
    """

    #: Whether the root uses `Outcome.bias`.
    _corrected = False
    #: Whether the root is roughly standard normal.
    _standard = True
    #: Whether the root depends on theta, as the bootstrap needs.
    _moves = True
    _form: Studentized | None = None

    def root(self, outcome: Outcome, theta: float) -> Any:
        """An array with an entry for each path: large where the path speaks for a larger theta."""
        raise TypeError(f"{type(self).__name__} must define root(self, outcome, theta).")

    def _roots(self, outcome: Outcome, theta: float) -> Floats:
        """`root`, with its answer checked."""
        with np.errstate(all="ignore"):
            values = np.asarray(self.root(outcome, theta))
        if values.dtype.kind not in "iuf" or values.shape != outcome.estimate.shape:
            raise ValueError(
                f"{type(self).__name__}.root returned {values.dtype} of shape {values.shape}; it "
                f"must return real numbers of shape {outcome.estimate.shape}, one for each path."
            )
        return values

    def _may_use_bias(self) -> bool:
        return self._corrected or user_defined(self, "root")

    def _studentized(self) -> Studentized | None:
        return None if user_defined(self, "root") else self._form

    def _check(self, rule: StoppingRule, parameter: Parameter) -> None:
        """Raise if the root has no meaning for this rule and parameter."""
        if self._corrected:
            rule._require_bias()

    def _name(self) -> str:
        """The root in words."""
        return f"the root {type(self).__name__}"

    def _in_words(self) -> str:
        return Pivot._name(self) if user_defined(self, "root") else self._name()
