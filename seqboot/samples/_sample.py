"""The base of every kind of data."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from seqboot._types import Flags, Floats, Ints
from seqboot.samples._columns import Read
from seqboot.samples._strata import Strata


class Sample:
    """Checked data, as the rest of the package reads them. Each kind is a frozen record."""

    @property
    def kind(self) -> type["Sample"]:
        """What chooses its model."""
        return type(self)


class SeveralTreatments(Sample):
    """The `kind` of an `ArmSample` with more than two arms."""


class ArmSample(Sample, ABC):
    """Observations or totals in some arms, the control first. One sample is one arm."""

    labels: tuple[Any, ...]  # each arm's, or None for one that has none
    strata: Strata | None
    #: Each treatment's planned size over the control's: for each label of the strata, or just one.
    allocation: Floats | None

    @property
    def n_arms(self) -> int:
        return len(self.labels)

    @property
    def kind(self) -> type[Sample]:
        return SeveralTreatments if self.n_arms > 2 else type(self)

    @property
    def stratified(self) -> bool:
        """One stratum is as good as none."""
        return self.strata is not None and self.strata.several

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of observations."""

    @abstractmethod
    def head(self, size: int) -> Self:
        """The first observations."""

    @abstractmethod
    def part(self, start: int, stop: int) -> Self:
        """The observations between two looks."""

    @abstractmethod
    def keeping(self, arms: Flags, after: int) -> Self:
        """With only these arms after a look."""

    @property
    @abstractmethod
    def ends(self) -> Ints:
        """The number of observations up to the end of each row."""

    def within(self, looks: Ints) -> Self:
        """With what each look added as a stratum, or as one for each of those that it has."""
        stages, given = looks.searchsorted(self.ends), self.strata
        count = 1 if given is None else len(given.labels)
        cells = stages if given is None else stages * count + given.codes
        present, codes = np.unique(cells, return_inverse=True)
        own, names = present % count, [f"stage {cell // count + 1}" for cell in present.tolist()]
        labels = names if given is None else zip(names, (given.labels[k] for k in own), strict=True)
        allocation = None if self.allocation is None else self.allocation[own]
        return replace(self, strata=Strata(codes, tuple(labels)), allocation=allocation)  # type: ignore[type-var]

    @abstractmethod
    def counts(self, sizes: Ints) -> Ints:
        """The size of each arm among the first of rising `sizes`; past the data, in proportion."""

    @abstractmethod
    def counts_by_stratum(self, sizes: Ints) -> Ints:
        """The same within the data, as (sizes, strata, arms). No strata count as one."""

    @abstractmethod
    def pair(self, treatment: int) -> Self:
        """The control and this arm, for an analysis of all their data at one look."""

    def arm_name(self, arm: int) -> str:
        return "the sample" if self.n_arms == 1 else arm_name(arm, self.labels[arm])


def arm_name(arm: int, label: Any) -> str:
    name = "the treatment arm" if arm else "the control arm"
    return name if label is None else f"{name} ({label!r})"


def projected(treated: np.ndarray, sizes: Ints, size: int, all_treated: Ints) -> Ints:
    """Every arm's count at rising `sizes`, from each treatment's within the data's `size`."""
    counts = np.empty((len(sizes), 1 + len(all_treated)), np.int64)
    counts[:, 1:] = treated
    counts[:, 0] = np.minimum(sizes, size) - counts[:, 1:].sum(axis=1)
    if len(sizes) and sizes[-1] > size:
        shares = np.append(size - all_treated.sum(), all_treated) / size
        counts += np.rint(np.maximum(sizes - size, 0)[:, None] * shares).astype(np.int64)
        if len(all_treated) == 1:  # with more, taking up their rounding could make it fall
            counts[:, 0] = sizes - counts[:, 1]
    return counts


class Data(ABC):
    """A kind of data as users give it. Its constructor does the checking."""

    @property
    @abstractmethod
    def _as_contract(self) -> Sample: ...

    def _as_sample(self, reads: Sequence[Read]) -> Sample:
        """The contract, with only these columns if the data have named ones."""
        return self._as_contract
