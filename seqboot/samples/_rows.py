"""Observations in order of arrival, from one sample or two arms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seqboot._described import lazy
from seqboot._types import Floats, Ints, Verdicts
from seqboot.samples._columns import EVERY_COLUMN, Header, Read, Selection
from seqboot.samples._convert import as_arms, as_numbers
from seqboot.samples._sample import Data, Sample
from seqboot.samples._table import Table, as_table


def arm_name(arm: int, label: Any) -> str:
    return f"the {'treatment' if arm else 'control'} arm" + f" ({label!r})" * (label is not None)


def projected(treated: np.ndarray, sizes: Ints, size: int, all_treated: int) -> Ints:
    """Both arms' counts at rising `sizes`. Past the data's `size`, they grow in proportion."""
    counts = np.empty((len(sizes), 2), np.int64)
    counts[:, 1] = treated
    if len(sizes) and sizes[-1] > size:
        counts[:, 1] += np.rint(np.maximum(sizes - size, 0) * (all_treated / size)).astype(np.int64)
    counts[:, 0] = sizes - counts[:, 1]
    return counts


@dataclass(frozen=True, eq=False)
class Rows(Sample):
    """`rows` has a row for each observation, also when that is a single number."""

    rows: Floats
    arm: Verdicts | None = None  # each row's arm, from 0 for the control; None for one sample
    labels: tuple[Any, ...] = (None,)  # each arm's label, which is None while it has no rows
    selection: Selection | None = None  # where the columns came from, if from a table

    @property
    def n_arms(self) -> int:
        return len(self.labels)

    @property
    def values(self) -> Floats:
        """The observations: one-dimensional if each is a single number."""
        return self.rows[:, 0] if self.rows.shape[1] == 1 else self.rows

    def __len__(self) -> int:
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

    def with_rows(self, rows: Floats, arm: Verdicts | None) -> Rows:
        """The same arms with other rows, which are not checked."""
        return Rows(rows, arm, self.labels, self.selection)

    def head(self, n: int) -> Rows:
        return self.with_rows(self.rows[:n], None if self.arm is None else self.arm[:n])

    def by_arm(self, values: np.ndarray) -> list[np.ndarray]:
        """Split an array that has an entry for each row: the control arm first."""
        return [values] if self.arm is None else [values[self.arm == a] for a in range(self.n_arms)]

    def counts(self, sizes: Ints) -> Ints:
        """The rows of each arm among the first of rising `sizes`; past the data, in proportion."""
        if self.arm is None:
            return sizes[:, None]
        running = self.arm.cumsum(dtype=np.int64)
        return projected(running.take(sizes - 1, mode="clip"), sizes, len(self), running[-1])

    def arm_name(self, arm: int) -> str:
        return "the sample" if self.arm is None else arm_name(arm, self.labels[arm])

    def as_data(self, table: Any = None) -> Any:
        """A copy, in the form in which users give such data. A `table` stands in for the rows."""
        values = self.values.copy() if table is None else table
        if self.arm is None:
            return values
        data = TwoArms(values, self.arm)
        if data._table is not None and self.selection is not None:
            data._table.header = self.selection.header  # which knows a column of arms
        data.control, data.treatment = self.labels
        return data


def _checked_rows(values: ArrayLike, name: str) -> Floats:
    array = as_numbers(values, name, most_axes=2)
    if array.ndim == 2 and array.shape[1] == 0:
        raise ValueError(f"Got {name} of shape {array.shape}; it must have a column.")
    return array if array.ndim == 2 else array[:, None]


class TwoArms(Data):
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

    arm: Verdicts
    _table: Table | None = None

    def __init__(self, values: Any, arm: ArrayLike | str, *, control: Any = None) -> None:
        self._table = table = as_table(values)
        if table is None:
            self.rows = _checked_rows(values, "values")
        elif isinstance(arm, str):
            arm = table.take_arm(arm)
        size = len(self.rows) if table is None else table.size
        self.arm, self.control, self.treatment = as_arms(arm, control, size)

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
        return Rows(rows, self.arm, (self.control, self.treatment), selection)

    def __len__(self) -> int:
        return len(self.arm)

    def __repr__(self) -> str:
        sample = Rows(np.empty((0, 1)), self.arm, (self.control, self.treatment))
        parts = enumerate(sample.by_arm(self.arm))
        return f"<TwoArms: {', '.join(f'{len(x)} in {sample.arm_name(a)}' for a, x in parts)}>"


def as_observations(data: Any, name: str = "data", reads: Sequence[Read] = EVERY_COLUMN) -> Rows:
    """Two arms, or the values of one sample. Of a table, only what is read is kept."""
    if isinstance(data, TwoArms):
        return data._as_sample(reads)
    table = as_table(data)
    if table is None:
        return Rows(_checked_rows(data, name))
    rows, selection = table.select(reads)
    return Rows(rows, selection=selection)


def as_sample(data: Any, reads: Sequence[Read]) -> Sample:
    """Anything but the package's own kinds of data is read as observations."""
    return data._as_sample(reads) if isinstance(data, Data) else as_observations(data, reads=reads)
