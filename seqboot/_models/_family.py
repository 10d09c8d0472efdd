"""How data can be resampled: the families on offer, a family, and one of its members."""

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seqboot._core.walk._walk import Source, Statistic
from seqboot._described import ForgetsCaches
from seqboot._models._estimates import Estimates
from seqboot._types import Flags, Floats, Ints
from seqboot.samples._rows import Rows

#: From paths' looks and states, and whether each ended on the observed path's boundary (or, like
#: it, on none): by how much each ranks above the observed path.
Ranking = Callable[[Ints, Floats, Flags], Floats]


class Request(enum.StrEnum):
    """What is asked of a family. All but the last are values of `Hybrid(family=)`."""

    PLAIN = "plain"
    SMOOTHED = "smoothed"
    TILTED = "tilted"
    SMOOTHED_TILTED = "smoothed-tilted"
    POOLED = "pooled"
    EVERY_ARM = "every arm"  # a law for each of several arms, at any mean


FAMILIES = tuple(one.value for one in Request if one is not Request.EVERY_ARM)


class Correction(enum.IntEnum):
    """When the root is corrected for bias."""

    NEVER = 0  # the terms of the bias are not defined
    ON_REQUEST = 1
    WITH_KAPPA = 2  # by default, after a rule that has a kappa
    WITH_BOUNDS = 3  # by default, also where b has to be integrated from the bounds


@dataclass(frozen=True)
class Resampling:
    """What some data offer for one parameter. It is known before a method is chosen."""

    correction: Correction
    #: The values that `Hybrid(family=)` may take, and the best of them.
    families: tuple[Request, ...] = (Request.PLAIN,)
    default: Request = Request.PLAIN
    #: Whether its families have a `ranking`, which takes the place of a root.
    own_ranking: bool = False
    #: Whether theta is the effect of whichever treatment the data chose.
    chosen: bool = False
    #: Whether sums keep any exact law that the parameter's model gives them.
    lawful: bool = True
    #: Whether methods analyse `Model.stand_in`, since a quantile is read.
    stands_in: bool = False
    refusal: str | None = None  # why nothing can be resampled, if that is so


@dataclass(frozen=True)
class FamilyOptions:
    """The user's choices about resampling."""

    request: Request = Request.PLAIN
    approximate: bool = True
    rescaled: bool = True  # whether rows are scaled to a variance that is known
    paths: int = 9999  # about how many will be drawn, which says how much preparation pays


class Member(NamedTuple):
    """One member of a resampling family: how its paths grow and how to read them."""

    source: Source
    statistic: Statistic
    sizes: np.ndarray  # `Look.n` at each look
    #: Reads the looks and the states that the walk returned.
    read: Callable[[Ints, Floats], Estimates]
    #: `Look.mean` from one look and the states there, unless it is just the estimate. For any
    #: monitor but the first, it is also given that one's place among the plan's `watches`.
    mean: Callable[..., Floats] | None = None
    #: The look that each step of the source and the statistic leads to, if they skip some.
    looks: Ints | None = None


class Change(enum.Flag):
    """What it takes for a path that was drawn at one theta to stand for another."""

    WEIGHTS = enum.auto()  # it counts by its likelihood ratio
    VALUES = enum.auto()  # its sums are read as those of other values
    STOPS = enum.auto()  # the rule reads those values, so it must be stopped again


class Density(NamedTuple):
    """The log likelihood of stopped paths, but for terms that are the same at every theta."""

    slopes: Floats  # for each of the first columns of the state
    offsets: Floats  # for each look


class Carried(NamedTuple):
    """A member in parts, so that its reading and its density can serve other members' paths."""

    source: Callable[[], Source]
    member: Callable[[Source], Member]
    density: Density | None = None  # None if it is not known


class WeightedRows(NamedTuple):
    """A law as rows, and each arm's weights for its own (None for equal ones)."""

    sample: Rows
    weights: list[Floats] | None = None


class Residuals(NamedTuple):
    """A family that only shifts one sample: theta plus `scale` times a draw from `table`."""

    table: Floats
    scale: float
    #: Over `scale`, what stands in for the standard deviation of a resample with no spread.
    fallback_sd: float


class Family(ForgetsCaches, ABC):
    """The laws to resample from, indexed by theta."""

    #: How `carried` members differ. None if each theta needs paths of its own.
    changes: Change | None = None
    #: Whether its members give counts their exact law, so that few events do no harm.
    exact_for_counts = False
    record_size: float = math.inf  # the most numbers that an engine should keep of its paths
    #: The range of theta, if the values that the data take make it narrower than the parameter's.
    limits: tuple[float, float] = (-math.inf, math.inf)

    @abstractmethod
    def description(self) -> str:
        """What is resampled and what that assumes, for the summary."""

    def fitted_description(self) -> str:
        """The same for `fitted`."""
        return self.description()

    @abstractmethod
    def at(self, theta: float) -> Member | None:
        """The member whose parameter is theta, or None if the data are too far from any."""

    def carried(self, theta: float) -> Carried | None:
        """The same law as `at`, for a family that has `changes`."""
        raise NotImplementedError

    def fitted(self, estimate: float) -> Member | None:
        """The member that the bootstrap draws from."""
        return self.at(estimate)

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        """The law at theta, in a form from which a study can draw whole trials."""
        raise ValueError("Pilot data cannot stand for this parameter; use Population(draw).")

    def residuals(self) -> Residuals | None:
        """What the one-mean engine needs, if it would draw exactly as the members do."""
        return None

    def ranking(self) -> Ranking | None:
        """Its own order of paths, if it has one."""
        return None

    def warnings(self, tail: float) -> list[str]:
        """Reasons to doubt a limit that leaves out this tail probability."""
        return []

    def of_limits(self, tail: float, limits: list[float]) -> list[str]:
        """Those that show only in the limits that were found."""
        return []
