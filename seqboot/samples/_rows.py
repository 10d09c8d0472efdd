"""Observations in order of arrival, from one sample or from some arms."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seqboot._described import lazy
from seqboot._types import ArmCodes, Flags, Floats, Ints
from seqboot.samples._alignment import check_paired
from seqboot.samples._columns import EVERY_COLUMN, Header, Read, Selection
from seqboot.samples._convert import as_numbers
from seqboot.samples._labels import as_arms, as_many_arms
from seqboot.samples._sample import ArmSample, Data, Sample, projected
from seqboot.samples._strata import Strata, as_allocation, as_strata, in_strata
from seqboot.samples._table import Table, as_table


@dataclass(frozen=True, eq=False)
class Rows(ArmSample):
    """`rows` has a row for each observation, also when that is a single number."""

    rows: Floats
    arm: ArmCodes | None = None  # each row's arm, from 0 for the control; None for one sample
    labels: tuple[Any, ...] = (None,)  # each arm's label, which is None while it has no rows
    selection: Selection | None = None  # where the columns came from, if from a table
    strata: Strata | None = None
    allocation: Floats | None = None

    @property
    def values(self) -> Floats:
        """The observations: one-dimensional if each is a single number."""
        return self.rows[:, 0] if self.rows.shape[1] == 1 else self.rows

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def size(self) -> int:
        return len(self.rows)

    def position(self, read: Read) -> int:
        """Where in `rows` the one column of `read` is."""
        if self.selection is None:
            return Header(self.rows.shape[1]).places(read)[0]
        return self.selection.places.index(self.selection.header.places(read)[0])

    def column_name(self, position: int) -> str:
        if self.selection is None:
            return f"column {position}"
        return self.selection.header.label(self.selection.places[position])

    def levels(self, position: int) -> tuple[Any, ...] | None:
        """The categories that a column numbers, if it does."""
        return None if self.selection is None else self.selection.levels[position]

    def with_rows(self, rows: Floats, arm: ArmCodes | None) -> Rows:
        """The same arms with other rows, which are not checked and have no strata."""
        return Rows(rows, arm, self.labels, self.selection)

    def head(self, n: int) -> Rows:
        return self._of(slice(n))

    def part(self, start: int, stop: int) -> Rows:
        return self._of(slice(start, stop))

    def keeping(self, arms: Flags, after: int) -> Rows:
        return self._of(arms[self.arm] | (self.ends <= after))

    def _of(self, rows: slice | Flags) -> Rows:
        arm, strata = (None if one is None else one[rows] for one in (self.arm, self.strata))
        return Rows(self.rows[rows], arm, self.labels, self.selection, strata, self.allocation)  # type: ignore[arg-type]

    @property
    def ends(self) -> Ints:
        return np.arange(1, len(self) + 1)

    def by_arm(self, values: np.ndarray) -> list[np.ndarray]:
        """Split an array that has an entry for each row: the control arm first."""
        return [values] if self.arm is None else [values[self.arm == a] for a in range(self.n_arms)]

    def counts(self, sizes: Ints) -> Ints:
        if self.arm is None:
            return sizes[:, None]
        treated, totals = np.empty((len(sizes), self.n_arms - 1), np.int64), []
        for arm in range(1, self.n_arms):
            (places,) = (self.arm == arm).nonzero()
            treated[:, arm - 1] = places.searchsorted(sizes)
            totals.append(len(places))
        return projected(treated, sizes, len(self), np.array(totals))

    def counts_by_stratum(self, sizes: Ints) -> Ints:
        assert self.arm is not None
        lengths = np.diff(np.minimum(sizes, len(self)), prepend=0)
        cells, n_strata = np.repeat(np.arange(len(sizes)), lengths), 1
        if self.strata is not None:
            n_strata = int(self.strata.codes.max()) + 1
            cells = cells * n_strata + self.strata.codes[: len(cells)]
        shape = len(sizes), n_strata, self.n_arms
        added = np.bincount(cells * self.n_arms + self.arm[: len(cells)], minlength=np.prod(shape))
        return added.reshape(shape).cumsum(axis=0)

    def pair(self, treatment: int) -> Rows:
        assert self.arm is not None
        kept = np.flatnonzero((self.arm == 0) | (self.arm == treatment))
        arm, labels = np.sign(self.arm.take(kept)), (self.labels[0], self.labels[treatment])
        rows, strata = self.rows.take(kept, axis=0), self.strata and self.strata[kept]
        return replace(self, rows=rows, arm=arm, labels=labels, strata=strata)

    def as_data(self, table: Any = None) -> Any:
        """A copy, in the form in which users give such data. A `table` stands in for the rows."""
        values = self.values.copy() if table is None else table
        if self.arm is None:
            return values
        data = labelled_arms(values, self.arm, self.labels)
        if data._table is not None and self.selection is not None:
            data._table.header = self.selection.header  # which knows a column of arms
        return data


def checked_rows(values: ArrayLike, name: str) -> Floats:
    array = as_numbers(values, name, most_axes=2)
    if array.ndim == 2 and array.shape[1] == 0:
        raise ValueError(f"Got {name} of shape {array.shape}; it must have a column.")
    return array if array.ndim == 2 else array[:, None]


class ArmData(Data):
    """Observations with the arm of each."""

    arm: ArmCodes
    _table: Table | None = None
    _strata: Strata | None = None
    _allocation: Floats | None = None

    def _take(self, values: Any, arm: Any, strata: Any, allocation: Any) -> tuple[Any, int]:
        """Keep all but the arms. Returns their column, and how long it must be."""
        self._table = table = as_table(values)
        check_paired(values=values, arm=arm, strata=strata)
        if table is None:
            self.rows = checked_rows(values, "values")
        else:
            arm = table.take_arm(arm) if isinstance(arm, str) else arm
            strata = table.take_strata(strata) if isinstance(strata, str) else strata
        size = len(self.rows) if table is None else table.size
        self._strata = as_strata(strata, size, "observations")
        self._allocation = as_allocation(allocation, self._strata)
        return arm, size

    @property
    @abstractmethod
    def _labels(self) -> tuple[Any, ...]: ...

    @lazy
    def rows(self) -> Floats:
        """Those of a table, whose columns must then all be numbers."""
        return self._as_contract.rows

    @property
    def values(self) -> Floats:
        """The observations: one-dimensional if each is a single number."""
        return self._as_contract.values

    @property
    def _as_contract(self) -> Rows:
        return self._as_sample(EVERY_COLUMN)

    def _as_sample(self, reads: Sequence[Read]) -> Rows:
        rows, selection = (self.rows, None) if self._table is None else self._table.select(reads)
        return Rows(rows, self.arm, self._labels, selection, self._strata, self._allocation)

    def __len__(self) -> int:
        return len(self.arm)

    def __repr__(self) -> str:
        sample = Rows(np.empty((0, 1)), self.arm, self._labels)
        parts = enumerate(sample.by_arm(self.arm))
        sizes = ", ".join(f"{len(x)} in {sample.arm_name(a)}" for a, x in parts)
        return f"<{type(self).__name__}: {sizes}{in_strata(self._strata)}>"


class TwoArms(ArmData):
    """Observations from a control and a treatment arm, in order of arrival.

    The effect is treatment against control, and a rule's looks count both arms together.

    Parameters
    ----------
    values : array_like or table
        One number for each subject, or one row for several endpoints. Of a pandas, Polars or Arrow
        table, or a dict of columns, only the columns that the parameters name are read.
    arm : array_like or str
        Each subject's arm, as any two labels; or the name of the table's column that has them.
    control : optional
        The control arm's label. It may be left out when `arm` is 0/1 or boolean.
    strata : array_like, table or str, optional
        Each subject's phase of a ramp, day or site, as up to 1,000 labels; or the name of the
        table's column that has them. Arms are compared within strata, so the split and the baseline
        may differ between them. Each arm's means are averaged with the weights ``n0 * n1 / n``.
    allocation : float or mapping, optional
        The treatment's planned size over the control's, or that of each stratum. A split that
        chance cannot explain warns. By default it is the design's, if the rule has one; otherwise
        only a split near 1:1 is judged.

    Attributes
    ----------
    values, arm : ndarray
        The observations; and 0 for each control and 1 for each treated subject.
    control, treatment
        The two labels.

    Examples
    --------
    >>> sb.TwoArms([4.1, 5.0, 3.8, 5.6], ["old", "new", "old", "new"], control="old")
    <TwoArms: 2 in the control arm ('old'), 2 in the treatment arm ('new')>
    >>> table = {"version": ["old", "new", "new"], "spent": [4.1, 5.0, 5.6]}
    >>> sb.TwoArms(table, "version", control="old").arm.tolist()
    [0, 1, 1]
    """

    def __init__(
        self,
        values: Any,
        arm: ArrayLike | str,
        *,
        control: Any = None,
        strata: Any = None,
        allocation: Any = None,
    ) -> None:
        column, size = self._take(values, arm, strata, allocation)
        self.arm, self.control, self.treatment = as_arms(column, control, size)

    @property
    def _labels(self) -> tuple[Any, ...]:
        return self.control, self.treatment


class ManyArms(ArmData):
    """Observations from a control and up to 20 treatments, in order of arrival.

    `compare_arms` analyses them. A rule's looks count all arms together.

    Parameters
    ----------
    values, arm
        As for `TwoArms`, with any number of labels.
    control
        The control arm's label.
    strata, allocation
        As for `TwoArms`. Each treatment and the control have weights of their own.

    Attributes
    ----------
    values, arm : ndarray
        The observations; and 0 for each control, and 1, 2, ... for the treatments.
    control
    treatments : tuple
        Their labels: sorted, or in order of appearance if they cannot be.

    Examples
    --------
    >>> table = {"page": ["new", "old", "bold", "new"], "spent": [4.1, 5.0, 5.6, 3.8]}
    >>> data = sb.ManyArms(table, "page", control="old")
    >>> data.treatments, data.arm.tolist()
    (('bold', 'new'), [2, 0, 1, 2])
    """

    def __init__(
        self,
        values: Any,
        arm: ArrayLike | str,
        *,
        control: Any,
        strata: Any = None,
        allocation: Any = None,
    ) -> None:
        column, size = self._take(values, arm, strata, allocation)
        self.arm, self.control, self.treatments = as_many_arms(column, control, size)

    @property
    def _labels(self) -> tuple[Any, ...]:
        return self.control, *self.treatments


def labelled_arms(values: Any, codes: ArrayLike, labels: Sequence[Any], **split: Any) -> ArmData:
    """From each row's place among the `labels`, which is far quicker to read than text.

    `split` is any strata and allocation.
    """
    if len(labels) > 2:
        several = ManyArms(values, codes, control=0, **split)
        several.control, several.treatments = labels[0], tuple(labels[1:])
        return several
    two = TwoArms(values, codes, **split)
    two.control, two.treatment = labels
    return two


def as_observations(data: Any, name: str = "data", reads: Sequence[Read] = EVERY_COLUMN) -> Rows:
    """Some arms, or the values of one sample. Of a table, only what is read is kept."""
    if isinstance(data, ArmData):
        return data._as_sample(reads)
    table = as_table(data)
    if table is None:
        return Rows(checked_rows(data, name))
    rows, selection = table.select(reads)
    return Rows(rows, selection=selection)


def as_sample(data: Any, reads: Sequence[Read]) -> Sample:
    """Anything but the package's own kinds of data is read as observations."""
    return data._as_sample(reads) if isinstance(data, Data) else as_observations(data, reads=reads)
