"""Observations in order of arrival, from one sample or two arms."""

from __future__ import annotations

import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from seqboot._types import Floats, Ints, Verdicts
from seqboot.samples._convert import as_arms, as_numbers
from seqboot.samples._sample import Sample


class Rows(Sample):
    """One sample. `rows` has a row for each observation, also when that is a single number."""

    rows: Floats
    arm: Verdicts | None = None
    _n_arms = 1

    def __init__(self, values: ArrayLike, name: str = "data") -> None:
        array = as_numbers(values, name, most_axes=2)
        if array.ndim == 2 and array.shape[1] == 0:
            raise ValueError(f"Got {name} of shape {array.shape}; it must have a column.")
        self.rows = array if array.ndim == 2 else array[:, None]

    @property
    def values(self) -> Floats:
        """The observations: one-dimensional if each is a single number."""
        return self.rows[:, 0] if self.rows.shape[1] == 1 else self.rows

    def __len__(self) -> int:
        return len(self.rows)

    def _model(self, parameter: Any, plan: Any) -> Any:
        return parameter._row_model(self, plan)

    def _with(self, rows: Floats, arm: Verdicts | None) -> Self:
        """The same kind of data with other rows, which are not checked."""
        twin = copy.copy(self)
        twin.rows, twin.arm = rows, arm
        return twin

    def _head(self, n: int) -> Self:
        return self._with(self.rows[:n], None if self.arm is None else self.arm[:n])

    def _by_arm(self, values: np.ndarray) -> list[np.ndarray]:
        """Split an array that has an entry for each row: the control arm first."""
        return [values] if self.arm is None else [values[self.arm == a] for a in (0, 1)]

    def _counts(self, sizes: Ints) -> Ints:
        """The rows of each arm among the first `sizes`; past the data, in the same proportion."""
        if self.arm is None:
            return sizes[:, None]
        running = self.arm.cumsum(dtype=np.int64)
        later = np.rint(np.maximum(sizes - len(self), 0) * (running[-1] / len(self)))
        treated = running[np.minimum(sizes, len(self)) - 1] + later.astype(np.int64)
        return np.array([sizes - treated, treated]).T.copy()

    def _arm_name(self, arm: int) -> str:
        return "the sample"


class TwoArms(Rows):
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

    _n_arms = 2

    def __init__(self, values: ArrayLike, arm: ArrayLike, *, control: Any = None) -> None:
        super().__init__(values, "values")
        self.arm, self.control, self.treatment = as_arms(arm, control, len(self.rows))

    def _arm_name(self, arm: int) -> str:
        role, label = ("treatment", self.treatment) if arm else ("control", self.control)
        return f"the {role} arm" + ("" if label is None else f" ({label!r})")

    def __repr__(self) -> str:
        sizes = [len(part) for part in self._by_arm(self.rows)]
        return f"<TwoArms: {', '.join(f'{sizes[a]} in {self._arm_name(a)}' for a in (0, 1))}>"


def as_sample(data: Any) -> Sample:
    """Leave the package's own kinds of data alone, and read anything else as observations."""
    return data if isinstance(data, Sample) else Rows(data)
