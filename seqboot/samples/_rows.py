"""Observations in order of arrival, from one sample or two arms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seqboot._types import Floats, Ints, Verdicts
from seqboot.samples._convert import as_arms, as_numbers
from seqboot.samples._sample import Data, Sample


@dataclass(frozen=True, eq=False)
class Rows(Sample):
    """`rows` has a row for each observation, also when that is a single number."""

    rows: Floats
    arm: Verdicts | None = None  # each row's arm, from 0 for the control; None for one sample
    labels: tuple[Any, ...] = (None,)  # each arm's label, which is None while it has no rows

    @property
    def n_arms(self) -> int:
        return len(self.labels)

    @property
    def values(self) -> Floats:
        """The observations: one-dimensional if each is a single number."""
        return self.rows[:, 0] if self.rows.shape[1] == 1 else self.rows

    def __len__(self) -> int:
        return len(self.rows)

    def with_rows(self, rows: Floats, arm: Verdicts | None) -> Rows:
        """The same arms with other rows, which are not checked."""
        return Rows(rows, arm, self.labels)

    def head(self, n: int) -> Rows:
        return self.with_rows(self.rows[:n], None if self.arm is None else self.arm[:n])

    def by_arm(self, values: np.ndarray) -> list[np.ndarray]:
        """Split an array that has an entry for each row: the control arm first."""
        return [values] if self.arm is None else [values[self.arm == a] for a in range(self.n_arms)]

    def counts(self, sizes: Ints) -> Ints:
        """The rows of each arm among the first of rising `sizes`; past the data, in proportion."""
        if self.arm is None:
            return sizes[:, None]
        running, counts = self.arm.cumsum(dtype=np.int64), np.empty((len(sizes), 2), np.int64)
        counts[:, 1] = running.take(sizes - 1, mode="clip")
        if len(sizes) and sizes[-1] > len(self):
            later = np.maximum(sizes - len(self), 0) * (running[-1] / len(self))
            counts[:, 1] += np.rint(later).astype(np.int64)
        counts[:, 0] = sizes - counts[:, 1]
        return counts

    def arm_name(self, arm: int) -> str:
        if self.arm is None:
            return "the sample"
        role, label = "treatment" if arm else "control", self.labels[arm]
        return f"the {role} arm" + ("" if label is None else f" ({label!r})")

    def as_data(self) -> Any:
        """A copy, in the form in which users give such data."""
        if self.arm is None:
            return self.values.copy()
        data = TwoArms((), ())
        data.rows, data.arm = self.rows.copy(), self.arm.copy()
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
    values : array_like
        One number for each subject, or one row for several endpoints.
    arm : array_like
        Each subject's arm, as any two labels.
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
    """

    arm: Verdicts

    def __init__(self, values: ArrayLike, arm: ArrayLike, *, control: Any = None) -> None:
        self.rows = _checked_rows(values, "values")
        self.arm, self.control, self.treatment = as_arms(arm, control, len(self.rows))

    @property
    def values(self) -> Floats:
        """The observations: one-dimensional if each is a single number."""
        return self._as_contract.values

    @property
    def _as_contract(self) -> Rows:
        return Rows(self.rows, self.arm, (self.control, self.treatment))

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        sample = self._as_contract
        parts = enumerate(sample.by_arm(self.rows))
        return f"<TwoArms: {', '.join(f'{len(x)} in {sample.arm_name(a)}' for a, x in parts)}>"


def as_observations(data: Any, name: str = "data") -> Rows:
    """Two arms, or the values of one sample."""
    return data._as_contract if isinstance(data, TwoArms) else Rows(_checked_rows(data, name))


def as_sample(data: Any) -> Sample:
    """Anything but the package's own kinds of data is read as observations."""
    return data._as_contract if isinstance(data, Data) else as_observations(data)
