"""Theta as a smooth function of the means of some features of independent rows."""

import enum
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seqboot._core.walk._walk import Comparison, Statistic
from seqboot._models._exponential import ObservationLaw
from seqboot._models._statistic import MonitoredStatistic
from seqboot._types import Floats, Ints
from seqboot.samples._columns import Read
from seqboot.samples._rows import Rows

#: Takes the means as (arms * features, paths), the control arm's first.
OfMeans = Callable[[Floats], Any]
#: From the means, the estimate and a theta: the numerator of z, and the gradient whose delta-method
#: error is the denominator. None stands for the estimate's own gradient.
Contrast = Callable[[Floats, Floats, float], tuple[Floats, Floats | None]]


class Score(NamedTuple):
    """The test of one theta, on each path."""

    z: Floats
    error: Floats  # the standard error of the estimate, if that theta is true
    slope: Floats | float = 1.0  # how fast z rises with the data, in a unit that is free of theta


class Features(NamedTuple):
    """A map from rows to columns whose means matter. Equal keys promise equal maps."""

    key: Hashable
    of: Callable[[Floats], Floats]
    standardize: bool = True
    columns: tuple[int, ...] | None = None  # those of the data that they come from, if known
    apart: bool = False  # whether each is only scaled, and not mixed with others by whitening
    #: For compiled code, if each is one column of ``row - origin`` or the product of two: which.
    factors: tuple[tuple[int, ...], ...] | None = None
    origin: Floats | float = 0.0

    def one_by_one(self, rows: Floats) -> Iterator[Floats]:
        """Their columns; if possible, without the memory for all at once."""
        if self.factors is None:
            yield from np.ascontiguousarray(self.of(rows).T)
            return
        origin = np.broadcast_to(self.origin, rows.shape[1])
        for first, *others in self.factors:
            column = rows[:, first] - origin[first]
            for other in others:
                column *= rows[:, other] - origin[other]
            yield column


class Block(NamedTuple):
    """One set of features f. Sums are kept of u, where f = centre[arm] + basis @ u.

    Centring and whitening keep sums of powers accurate whatever the origin and the unit, and give
    numerical derivatives directions in which a step of one size suits every column.
    """

    columns: slice
    centre: Floats
    basis: Floats


class Form(enum.Enum):
    """What change of the data gives theta any other value, whatever their distribution."""

    GENERAL = enum.auto()  # none is known
    LOCATION = enum.auto()  # a constant that is added to the last arm is added to theta
    SPREAD = enum.auto()  # stretching a column about its mean multiplies theta by the square
    RATIO_OF_ARMS = enum.auto()  # it is the second arm's mean over the first's
    RATIO_METRIC = enum.auto()  # it is the difference of the arms' ratios of two columns
    RATE_RATIO = enum.auto()  # it is the second arm's such ratio over the first's


@dataclass(frozen=True, eq=False, kw_only=True)
class FunctionOfMeans:
    """All that a model of rows needs to estimate one parameter."""

    features: Callable[[Rows], Features]
    value: OfMeans
    gradient: OfMeans  # the derivatives give None where they are to be numerical
    hessian: OfMeans
    statistic: MonitoredStatistic
    check: Callable[[Rows], None]  # raises if theta is not defined on such data
    #: If not None, `check` refuses any value in its column that this law cannot give.
    domain: ObservationLaw | None = None
    names_column: bool = False  # whether it is about one column, which its estimand reads first
    column: int = 0  # where that is, once the data are known
    #: Whether it depends on nothing but each arm's mean of that column.
    of_column: bool = False
    form: Form = Form.GENERAL
    linear: bool = False
    #: Baseline columns, which follow that one among the features. `value` and the rest then take
    #: the arms' adjusted means.
    covariates: tuple[Read, ...] = ()
    #: In place of `value`: the estimate from the means as they are and as moved off their edges.
    estimate: Callable[[Floats, Floats], Floats] | None = None
    #: Raises if these means give no interval.
    check_estimate: Callable[[Rows, Floats], None] | None = None
    #: Reasons of its own to doubt an interval from these rows.
    doubts: Callable[[Rows], list[str]] | None = None
    #: If z is a score statistic: the fields of a `Score`, from means, counts and a theta.
    score: Callable[[Floats, Floats, float], Iterable[Floats]] | None = None
    comparison: Comparison | None = None  # what computes that, for two proportions
    #: If z is neither that nor Wald's.
    contrast: Contrast | None = None
    #: For two proportions: the most likely rates that give a theta, from the rates and the counts.
    rates: Callable[[Floats, Floats, float], tuple[float, float]] | None = None
    #: For a comparison of two arms' means: the treatment's, from the control's and a theta.
    treated: Callable[[float, float], float] | None = None
    #: If a model gives its variance: the same theta with that left to the data.
    unmodelled: "FunctionOfMeans | None" = None
    #: The compiled twin of `Fit.measures`, from the features' block, the columns of the products
    #: of all features, each arm's count at each look, and the null.
    compiled: Callable[[Block, Ints, Floats, float], Statistic] | None = None

    @property
    def location(self) -> bool:
        return self.form is Form.LOCATION

    @property
    def ratio(self) -> bool:
        """Whether it is the second arm's level over the first's."""
        return self.form in (Form.RATIO_OF_ARMS, Form.RATE_RATIO)

    @property
    def metric(self) -> bool:
        """Whether an arm's level is the ratio of two columns' means."""
        return self.form in (Form.RATIO_METRIC, Form.RATE_RATIO)
