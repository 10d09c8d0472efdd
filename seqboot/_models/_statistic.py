"""What is known of a rule's z before any data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seqboot._models._exponential import ObservationLaw
from seqboot._models._schedule import Unit
from seqboot._types import Floats


class MonitoredStatistic:
    """This base is a normal z, whose variance the model of the data supplies."""

    #: Whether the standard error comes from the spread of the data, and `cumulants` gives None.
    estimates_variance = False
    ddof = 1  # an estimated variance divides by n less this
    sigmas: tuple[float, ...] | None = None  # each arm's standard deviation, if the user gave them
    #: The family whose sum z is a function of, if there is one. That sum has an exact law.
    law: ObservationLaw | None = None
    arm_law: ObservationLaw | None = None  # what each arm is taken to follow, if anything
    #: What it takes looks that are plain numbers for, if not for observations.
    clock: Unit | None = None
    guesses_clock = False  # true if the user has not said

    def sd(self, null: float) -> float | None:
        """The s in z = sqrt(n) * (estimate - null) / s, if it is known before any data."""
        return None

    def spread(self, null: float, thetas: Any) -> Any:
        """The standard deviation of z under each theta. It is taken to be 1 without a `law`."""
        if self.law is None:
            return 1.0
        return np.sqrt(np.maximum(self.law.cumulants(thetas)[0], 1e-100)) / self.law.sd(null)

    def likelihood_ratio(self, null: float, other: float) -> tuple[float, float] | None:
        """(a, b) such that the log likelihood ratio is a * z * sqrt(n) - b * n, if they exist."""
        sd = self.sd(null)
        return None if sd is None else ((other - null) / sd, ((other - null) / sd) ** 2 / 2)

    def degrees(self, n: Any) -> Any:
        """The degrees of freedom at n; None unless z is a t statistic."""
        return None

    def t_factor(self, degrees: Any) -> Any:
        """z over the t statistic."""
        return np.sqrt((degrees + 1 - self.ddof) / degrees)

    def cumulants(self, mean: Floats) -> tuple[Floats, Floats] | None:
        """Each arm's variance and third cumulant of its one feature, if not left to the data."""
        return None

    def inside(self, mean: Floats, counts: Floats) -> Floats:
        """The means, moved off any edge at which the standard error is zero or infinite."""
        return mean


class Studentized(MonitoredStatistic):
    """The variance is estimated, with `lost` degrees of freedom fewer than observations."""

    estimates_variance = True

    def __init__(self, lost: int, ddof: int = 1) -> None:
        self.lost, self.ddof = lost, ddof

    def degrees(self, n: Any) -> Any:
        return n - self.lost


class KnownVariance(MonitoredStatistic):
    """The user gave each arm's standard deviation."""

    sigmas: tuple[float, ...]

    def __init__(self, sigmas: Sequence[float]) -> None:
        self.sigmas = tuple(sigmas)

    def sd(self, null: float) -> float | None:
        return self.sigmas[0] if len(self.sigmas) == 1 else None  # else the allocation matters

    def cumulants(self, mean: Floats) -> tuple[Floats, Floats]:
        return np.array(self.sigmas)[:, None] ** 2, np.zeros((len(self.sigmas), 1))


class ModelledVariance(MonitoredStatistic):
    """Each arm follows an exponential family, so its variance follows from its mean."""

    arm_law: ObservationLaw

    def __init__(self, arm_law: ObservationLaw, n_arms: int) -> None:
        self.arm_law, self.law = arm_law, arm_law if n_arms == 1 else None

    def sd(self, null: float) -> float | None:
        return None if self.law is None else self.law.sd(null)

    def likelihood_ratio(self, null: float, other: float) -> tuple[float, float] | None:
        if self.law is None:
            return None
        (eta0, psi0), (eta1, psi1) = self.law.natural(null), self.law.natural(other)
        return (eta1 - eta0) * self.law.sd(null), psi1 - psi0 - (eta1 - eta0) * null

    def cumulants(self, mean: Floats) -> tuple[Floats, Floats]:
        return self.arm_law.cumulants(mean)

    def inside(self, mean: Floats, counts: Floats) -> Floats:
        return self.arm_law.inside(mean, counts)


class Logrank(MonitoredStatistic):
    def __init__(self, clock: str | None) -> None:
        self.clock = Unit.EVENTS if clock == "events" else Unit.TIME
        self.guesses_clock = clock is None
