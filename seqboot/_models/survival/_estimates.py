"""What is estimated from survival trials, and how they are ranked."""

from typing import NamedTuple, NoReturn, Self

import numpy as np

from seqboot._core.survival._survival import COLUMNS
from seqboot._messages import Message
from seqboot._models._estimates import Estimates
from seqboot._models._look import Measures
from seqboot._types import Flags, Floats, Ints

_ESTIMATE, _ERROR, _Z, _INFORMATION, _OPEN_SIDE = COLUMNS


class Scores(NamedTuple):
    """The last columns of some summaries, which rank them."""

    z: Floats
    information: Floats
    open_side: Floats

    def take(self, entries: Ints) -> Self:
        return type(self)(*(column.take(entries) for column in self))

    def above(self, observed: Self) -> tuple[Floats, Flags]:
        """By how much these rank above the observed, and if both have all events in the same arm.

        Score over information then hardly depends on their number, and wanders with who is at
        risk. So such trials lie beyond all others, and z ranks them among themselves.
        """
        sides = self.open_side - observed.open_side
        alike = (sides == 0) & (observed.open_side != 0)
        excess = self._over_information() - observed._over_information()
        return np.select([alike, sides != 0], [self.z - observed.z, sides], excess), alike

    def _over_information(self) -> Floats:
        """0 for a trial with no information yet, whose score is 0 too."""
        with np.errstate(all="ignore"):
            return np.where(self.information == 0, 0.0, self.z / np.sqrt(self.information))


class SurvivalEstimates(Estimates):
    """Trials, or one trial at its looks. `n` is as the clock has it.

    `watched` has the rule's summary of each, and `reported` that of the estimand, if it is another.
    """

    def __init__(self, n: Ints, watched: Floats, reported: Floats | None = None) -> None:
        self._watched, self._other = watched, reported
        information = watched[:, _INFORMATION]
        null_error = 1 / np.sqrt(np.where(information > 0, information, np.nan))
        seen = watched[:, _ESTIMATE], watched[:, _ERROR], watched[:, _Z]
        super().__init__(Measures(n, *seen, rule_error=null_error))
        own = watched if reported is None else reported
        self.estimate, self.standard_error = own[:, _ESTIMATE], own[:, _ERROR]
        self.scores = Scores(*own.T[_Z : len(COLUMNS)])

    def part(self, start: int, stop: int) -> Self:
        other = None if self._other is None else self._other[start:stop]
        return type(self)(self.n[start:stop], self._watched[start:stop], other)

    def effect_covariance(self) -> NoReturn:
        raise ValueError(
            Message(
                "The bias correction needs looks that count observations, and a survival trial "
                "looks at dates or events. Use `Hybrid()`, `Exact()` or "
                "`NormalApproximation(NaivePivot())`."
            )
        )

    monitor_covariance = effect_covariance
