"""The contract between a parameter and everything above it.

A `Model` is one data set read through a rule's monitor and a parameter. Its `Family` gives a
`World` for each theta, which holds what the walk needs. A `Reading` describes stopped paths,
real or resampled.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from seqboot._core._walk import Source, Statistic
from seqboot._described import ForgetsCaches
from seqboot._types import Flags, Floats, Ints
from seqboot.samples._rows import Rows

if TYPE_CHECKING:
    from seqboot.parameters._base import Parameter


class Features(NamedTuple):
    """A map from rows to columns whose means matter. Equal keys promise equal maps."""

    key: Hashable
    of: Callable[[Floats], Floats]
    standardize: bool = True


@dataclass(frozen=True)
class Plan:
    """What a model must know of the rule and the pivot."""

    looks: np.ndarray
    monitor: Parameter
    null: float
    #: For a rule that reads means of its own: their features, given the first row.
    features: Callable[[Floats], Features] | None = None
    #: False if the rule reads nothing but those means.
    reads_monitor: bool = True
    #: Whether readings will be asked for the terms of the bias.
    corrected: bool = False
    #: True if the rule reads nothing but z, so that a costly estimate can be left out.
    z_only: bool = False


class Look:
    """What a stopping rule sees at one look, for many paths at once.

    A path whose values so far are all equal has no standard error. Its `standard_error` and `z`
    are NaN, and it goes on whatever the rule answers.

    Attributes
    ----------
    n : int
        Observations so far, both arms together.
    estimate, standard_error, z : ndarray of shape (paths,)
        The monitored parameter's estimate, its standard error, and its statistic for the null.

    Examples
    --------
    >>> class Clear(sb.StoppingRule):
    ...     def stops(self, look):
    ...         return (look.n >= 4) & (look.z > 3)
    >>> Clear(looks=range(2, 10)).stopping_time([1.2, 0.9, 1.1, 1.0, 0.7])
    4
    """

    __slots__ = ("_index", "_mean", "_rule_error", "estimate", "n", "standard_error", "z")

    def __init__(
        self,
        n: Any,
        estimate: Floats,
        standard_error: Floats,
        z: Floats,
        mean: Callable[[], Floats] | None = None,
        rule_error: Floats | None = None,
    ) -> None:
        # Inside the package the paths may be at different looks, and n is then an array.
        self.n, self.estimate, self.standard_error, self.z = n, estimate, standard_error, z
        self._mean = mean
        self._index = 0  # which look this is, when it is handed to a rule
        # What z divides by: for a score statistic, the standard error under the null.
        self._rule_error = standard_error if rule_error is None else rule_error

    @property
    def mean(self) -> Floats:
        """The means of the monitor's features, of shape (features, paths); control arm first."""
        return self.estimate[None] if self._mean is None else self._mean()

    def _path(self, index: int) -> Look:
        """One entry of a look whose `n` is an array, in copies that user code may change."""
        part = [index]
        one = Look(
            self.n[index].item(),
            self.estimate[part],
            self.standard_error[part],
            self.z[part],
            lambda: self.mean[:, part],
            self._rule_error[part],
        )
        one._index = index
        return one


class Reading(ForgetsCaches):
    """Paths at their stops. This base serves an estimate that is the monitored one and normal."""

    n: Any
    estimate: Floats
    standard_error: Floats
    #: Of the observed data: -1 or 1 if they cannot bound theta from below or from above.
    open_side = 0

    def __init__(self, monitored: Look) -> None:
        self._monitored, self.n = monitored, monitored.n
        self.estimate, self.standard_error = monitored.estimate, monitored.standard_error

    def monitored(self) -> Look:
        """What the rule saw."""
        return self._monitored

    def effect_covariance(self) -> Floats:
        """The covariance of the estimate with the monitor's z / sqrt(n)."""
        return self.standard_error / np.sqrt(self.n)

    def log_sd_covariance(self) -> Floats | float:
        """The covariance of the estimate with the log of the monitor's standard error."""
        return 0.0

    def covariance_with(self, function: Any, gradient: Any) -> Floats:
        """The covariance of the estimate with a function of the means that the rule reads."""
        raise ValueError("A rule on means needs raw observations; use a rule with bounds on z.")

    def curvature(self) -> Floats | float:
        """The bias with no stopping: the Hessian term of (2.12), over T."""
        return 0.0

    def degrees_of_freedom(self, ddof: int) -> Floats:
        """For Student's t."""
        return self.n - ddof

    def signed_root(self, theta: float) -> Floats:
        """The signed root of twice the log likelihood ratio."""
        return (self.estimate - theta) / self.standard_error

    def skewness(self) -> Floats | float:
        """The skewness of the estimate under the model of `signed_root`."""
        return 0.0


class World(ABC):
    """One member of a resampling family: how its paths grow and how to read them."""

    source: Source
    statistic: Statistic
    #: `Look.n` at each look.
    sizes: np.ndarray

    @abstractmethod
    def read(self, look: Ints, state: Floats) -> Reading:
        """Read the paths that the walk returned."""

    def mean(self, look: int, state: Floats) -> Floats | None:
        """`Look.mean` of paths that are still going; None if it is just the estimate."""
        return None

    def lead(self, look: Ints, state: Floats, same_side: Flags) -> Floats:
        """For a parameter with an ordering of its own: each path's lead over the observed one.

        `same_side` says which paths ended on the observed one's boundary, or like it on none.
        """
        raise NotImplementedError


class Member(NamedTuple):
    """One law of a family: rows, and each arm's weights for its own (None for equal ones)."""

    sample: Rows
    weights: list[Floats] | None = None


class Residuals(NamedTuple):
    """A family that only shifts one sample: theta plus `scale` times a draw from `table`."""

    table: Floats
    scale: float


@dataclass(frozen=True)
class FamilyOptions:
    """The user's choices about resampling."""

    smoothed: bool = False
    tilted: bool = False
    approximate: bool = True
    #: Whether rows are scaled to a variance that is known.
    rescaled: bool = True


class Family(ForgetsCaches, ABC):
    """The laws to resample from, indexed by theta."""

    #: What is resampled and what that assumes, for the summary.
    description: str
    #: Whether every world has the same source, so that its draws can be made once.
    shares_draws = False

    @abstractmethod
    def at(self, theta: float) -> World | None:
        """The member whose parameter is theta, or None if the data are too far from any."""

    def fitted(self, estimate: float) -> World | None:
        """The member that the bootstrap draws from."""
        return self.at(estimate)

    def member(self, theta: float) -> Member | None:
        """The law at theta as weighted rows, from which a study can draw whole trials."""
        raise ValueError("Pilot data cannot stand for this parameter; use Population(draw).")

    def residuals(self) -> Residuals | None:
        """What the fast path needs, if it draws exactly as this family's worlds do."""
        return None

    def concerns(self, tail: float) -> list[str]:
        """Reasons to doubt a limit that leaves out this tail probability."""
        return []


class Model(ForgetsCaches, ABC):
    """One data set, read through the rule's monitor and a parameter. Looks count from 0."""

    parameter: Parameter
    plan: Plan
    #: The result's `n`.
    size: Any
    #: Whether the rule's looks count observations.
    counts_observations = True

    @abstractmethod
    def course(self) -> Look:
        """The monitor at each look that the data reach, with looks in the place of paths."""

    @abstractmethod
    def overrun(self, look: int) -> int:
        """How much data came after this look."""

    def size_in_words(self) -> str:
        """Completes "has not stopped after ..."."""
        return f"{self.size:,} observation{'s' * (self.size != 1)}"

    def overrun_in_words(self, extra: int) -> tuple[str, str]:
        """Completes "the data go on for ..." and "... were left out"."""
        if extra == 1:
            return "1 more observation", "The data of 1 later observation"
        return f"{extra:,} more observations", f"{extra:,} later observations"

    @abstractmethod
    def cut(self, look: int) -> Model:
        """The model of the data up to this look."""

    @abstractmethod
    def observed(self, look: int) -> Reading:
        """All the data, as one path that stopped at this look. Raises if they give no interval."""

    @abstractmethod
    def family(self, look: int, options: FamilyOptions) -> Family:
        """The resampling family after a stop at this look. Its paths overrun as the data did."""

    def shifts_one_sample(self) -> bool:
        """Whether only one sample's mean is read, with one view of its variance."""
        return False

    def replay(self, rows: Floats) -> World | None:
        """A world whose paths are whole data sets, `rows[path]`, with this one's arms and size."""
        return None

    def tracker(self) -> Callable[[Any], Look]:
        """For a stream: a function that takes successive pieces of data, each ending at a look,
        and gives the monitor at the looks within each. This model holds the first piece. A
        shallow copy of the function must not share changing state with it."""
        raise ValueError(f"{self.plan.monitor!r} cannot be streamed; use rule.stopping_time(data).")

    def naive_degrees(self, look: int) -> float:
        """The degrees of freedom of the naive interval."""
        return float("inf")

    def other_scales(self) -> list[str]:
        """For a log ratio, the name of its exponential, which the summary shows too."""
        name = self.parameter._exponential_name
        return [name] if name else []

    def details(self, look: int) -> list[tuple[str, str]]:
        """Further (label, text) lines for the summary."""
        return []
