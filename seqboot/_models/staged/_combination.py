"""The inverse-normal combination (Lehmacher and Wassmer 1999), and the closed test built on it.

Arrays of z have a first axis for the stages, and may have others for treatments and trials. NaN
stands for a stage that gave no z, which adds nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seqboot._core.exact import Dunnett
from seqboot._models._model import Efficacy
from seqboot._models._statistic import MonitoredStatistic
from seqboot._normal import normal_deviate
from seqboot._types import Flags, Floats, Ints

# Treatments often share the set that holds them back, and so their closed z. Their own z decides.
_OWN_SAY = 1e-9


def degrees_of(counts: Floats | Ints, statistic: MonitoredStatistic) -> Floats:
    """Those of a stage's z, from the size of each arm along the first axis.

    They are Satterthwaite's for equal variances. Welch's are largest just when a thin arm's
    variance is too small by chance, and z is at its wildest.
    """
    size = counts.sum(axis=0)
    if not statistic.estimates_variance:
        return np.full(np.shape(size), np.inf)
    with np.errstate(all="ignore"):
        parts, free = 1 / counts, size - len(counts)
        pooled = parts.sum(axis=0) ** 2 / (parts**2 / (counts - 1)).sum(axis=0)
        return pooled * statistic.degrees(size) / free


@dataclass(frozen=True, eq=False)
class Combination:
    """A plan, as it applies to stages of any size."""

    information: Floats  # as planned, at each look
    efficacy: Efficacy
    #: Futility that binds, as a lower bound on z in the direction of efficacy; -inf for none.
    futile: Floats
    statistic: MonitoredStatistic
    converts_t: bool  # whether a stage's z is turned into the normal one with the same tail area

    @property
    def weights(self) -> Floats:
        return np.sqrt(np.diff(self.information, prepend=0))

    def from_t(self, z: Floats, degrees: Floats) -> Floats:
        """Each z as the normal deviate that has its tail area."""
        if not self.statistic.estimates_variance:
            return z
        with np.errstate(all="ignore"):
            return normal_deviate(z / self.statistic.t_factor(degrees), degrees)

    def taken(self, z: Floats, degrees: Floats) -> Floats:
        """Stages' z, as the rule takes them."""
        return self.from_t(z, degrees) if self.converts_t else z

    def combined(self, z: Floats) -> Floats:
        """The rule's z at each look."""
        shape, count = (-1,) + (1,) * (z.ndim - 1), len(z)
        terms = self.weights[:count].reshape(shape) * np.where(np.isnan(z), 0.0, z)
        return terms.cumsum(axis=0) / np.sqrt(self.information[:count]).reshape(shape)

    def merit(self, z: Floats) -> Floats:
        """What ranks treatments."""
        side = self.efficacy.side
        return np.where(np.isnan(z), -np.inf, side * z if side else np.abs(z))

    def closed(
        self, z: Floats, active: Flags, tests: Sequence[Dunnett], sets: Ints | None = None
    ) -> Floats:
        """For each treatment, the z that reaches a bound just when the closed test rejects for it.

        That is the weakest among the sets that hold it and have not been rejected. A set that has
        met futility that binds stays futile. It is NaN where the treatment is not `active`. The
        axes are (stages, treatments, trials). `sets` may leave out any that cannot be the weakest.
        """
        sets = np.arange(1, 1 << z.shape[1]) if sets is None else sets
        if side := self.efficacy.side:
            found = side * self._closed(side, z, tests, sets)
        else:
            up, down = (np.maximum(self._closed(one, z, tests, sets), 0.0) for one in (1, -1))
            found = np.where(up >= down, up, -down)
        return np.where(active, found, np.nan)

    def _closed(self, side: int, z: Floats, tests: Sequence[Dunnett], sets: Ints) -> Floats:
        count, n_treatments, n_trials = z.shape
        bits = 1 << np.arange(n_treatments)
        holding, deviates = sets & bits[:, None] > 0, np.empty((count, len(sets), n_trials))
        for stage, test in enumerate(tests[:count]):
            largest = np.full((len(sets), n_trials), np.nan)
            for own, members in zip(side * z[stage], holding, strict=True):
                largest[members] = np.fmax(largest[members], own)
            present = sets[:, None] & bits @ ~np.isnan(z[stage])
            deviates[stage] = test.deviate(np.where(present, largest, 0.0), present)
        combined, found = self.combined(deviates), np.empty(z.shape)
        bounds = self.efficacy.upper if side > 0 else -self.efficacy.lower
        rejected, accepted = np.zeros((2, len(sets), n_trials), bool)
        for look, now in enumerate(combined):
            most = self.futile[look] if np.isfinite(self.futile[look]) else min(bounds[look] - 1, 0)
            standing = np.where(accepted, np.minimum(now, most), np.where(rejected, np.inf, now))
            for arm, members in enumerate(holding):
                weakest = standing[members].min(axis=0)
                found[look, arm] = np.where(weakest == np.inf, now[members].min(axis=0), weakest)
            rejected |= (now >= bounds[look]) & ~accepted
            accepted |= (now <= self.futile[look]) & ~rejected
        return found

    def leading(self, closed: Floats, z: Floats) -> tuple[Ints, Floats]:
        """The best treatment at each look, from 0, and its closed z, which the rule sees."""
        own, idle = self.merit(self.combined(z)), np.isnan(closed).all(axis=1, keepdims=True)
        first = np.where(idle, own, self.merit(closed) + _OWN_SAY * own).argmax(axis=1)
        return first, np.take_along_axis(closed, first[:, None], axis=1)[:, 0]
