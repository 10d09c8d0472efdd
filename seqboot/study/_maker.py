"""The base of what draws the data of simulated trials."""

from __future__ import annotations  # so that numpy.random is not imported

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from seqboot._models import Estimand
from seqboot._types import ArmCodes, Floats
from seqboot.rules._stopping import Stopping
from seqboot.samples._rows import Rows
from seqboot.samples._sample import Sample

#: The true value: one for all treatments, or one for each.
Theta: TypeAlias = "float | Floats"


class Stack(NamedTuple):
    """Data sets that share their size and arms with `first`: trials by rows by columns."""

    first: Rows
    rows: Floats


class Maker(ABC):
    """Draws the data of many trials."""

    #: The theta that `simulate` uses when it is given none, if the population has one of its own.
    own_theta: Theta | None = None
    normal_sd: float | None = None  # if its data are one column of normal values

    def rows(self, size: int) -> int:
        """About how many a trial has, if its last look is `size`."""
        return size

    def check(self, theta: Theta) -> None:  # noqa: B027
        """Before a study, raise or warn if trials at this theta cannot be as the rule needs."""

    @abstractmethod
    def make(
        self, rng: np.random.Generator, theta: Theta, size: int, count: int
    ) -> Stack | Sequence[Sample]: ...


class OwnMaker(ABC):
    """A population that makes its own `Maker`."""

    @abstractmethod
    def _as_maker(self, stopping: Stopping, estimand: Estimand) -> Maker: ...


def in_turn(size: int, shares: ArrayLike) -> ArmCodes:
    """Each row's arm, so that every look has arms in these proportions as nearly as it can."""
    parts = np.divide(shares, np.sum(shares))
    due = [(np.arange(int(size * share) + 2) + 0.5) / share for share in parts]
    arms = np.repeat(np.arange(len(due), dtype=np.int8), list(map(len, due)))
    return arms[np.concatenate(due).argsort(kind="stable")[:size]]


def effect_of(theta: Theta, arm: np.ndarray | int) -> Theta:
    """That of each of these treatments, which are numbered from 1."""
    return theta[arm - 1] if isinstance(theta, np.ndarray) else theta


def in_words(theta: Theta, digits: int) -> str:
    text = ", ".join(f"{x:.{digits}g}" for x in np.ravel(theta))
    return f"({text})" if np.ndim(theta) else text
