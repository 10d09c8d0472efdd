"""The result of a coverage study, as text and as columns."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from seqboot._described import to_json
from seqboot._fields import level, number, read_seed, text, whole_number
from seqboot._restore import stored_as
from seqboot._text import EqualIfStoredAlike, aligned
from seqboot._types import Floats, Ints
from seqboot.methods._base import IntervalMethod
from seqboot.study._columns import COLUMNS_VERSION, Columns, read_theta
from seqboot.study._maker import in_words

# The arrays, and how to read an entry of each. A result has all of a group, or none of it.
_Group = dict[str, Callable[[Any], float]]
_ERRORS: _Group = {
    "lower_error": number(0, 1),
    "upper_error": number(0, 1),
    "lower_standard_error": number(0, 1),
    "upper_standard_error": number(0, 1),
    "n_failed": whole_number(0),
}
_WIDTHS: _Group = {
    "mean_width": number(absent=math.inf),
    "mean_width_standard_error": number(0, absent=math.nan),
    "bias": number(absent=math.nan),
    "bias_standard_error": number(0, absent=math.nan),
    "naive_bias": number(absent=math.nan),
}
_JOINT: _Group = {"joint_error": number(0, 1), "joint_standard_error": number(0, 1)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoverageResult(EqualIfStoredAlike):
    """How often each method missed. Arrays have the shape (methods, thetas).

    Attributes
    ----------
    lower_error, upper_error : ndarray
        As fractions: how often the test rejected the true theta as too low (so that
        ``theta < low``, holes aside), and as too high.
    lower_standard_error, upper_standard_error : ndarray
        Their standard errors.
    mean_width, bias, naive_bias : ndarray or None
        With ``widths=True``: the mean of ``high - low``, and the bias of `estimate` and of
        `naive_estimate`.
    mean_width_standard_error, bias_standard_error : ndarray or None
    joint_error, joint_standard_error : ndarray or None
        With several treatments, how often any of the `intervals` of `compare_arms` missed. The
        other figures are then for the winner.
    n_failed : ndarray
        Trials too degenerate for an interval, such as those with no spread. The figures above are
        over the others.
    methods, labels, thetas, confidence_level, n_trials, seed
        What was studied; `labels` has a short name for each method. `methods` is None if it was
        opened from columns that hold only the labels.

    Examples
    --------
    >>> from scipy import stats
    >>> study = sb.coverage(sb.FixedSample(9), stats.norm(), thetas=[0, 1], n_trials=100, rng=1)
    >>> study.lower_error.shape
    (1, 2)
    """

    lower_error: Floats
    upper_error: Floats
    lower_standard_error: Floats
    upper_standard_error: Floats
    n_failed: Ints
    methods: tuple[IntervalMethod, ...] | None
    labels: tuple[str, ...]
    thetas: Floats
    confidence_level: float
    n_trials: int
    seed: int
    mean_width: Floats | None = None
    mean_width_standard_error: Floats | None = None
    bias: Floats | None = None
    bias_standard_error: Floats | None = None
    naive_bias: Floats | None = None
    joint_error: Floats | None = None
    joint_standard_error: Floats | None = None

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns of equal length, for ``pandas.DataFrame`` or JSON."""
        columns: dict[str, list[Any]] = {
            "method": [label for label in self.labels for _ in self.thetas],
            "theta": self.thetas.tolist() * len(self.labels),
        }
        for name in _ERRORS | _WIDTHS | _JOINT:
            if (values := getattr(self, name)) is not None:
                columns[name] = to_json(values.ravel())
        n_rows = len(columns["theta"])
        for name in ("confidence_level", "n_trials", "seed"):
            columns[name] = [getattr(self, name)] * n_rows
        if self.methods is not None:
            # As text, since a column of dicts with different keys suits neither Arrow nor CSV.
            stored = [json.dumps(method.to_dict()) for method in self.methods]
            columns["method_json"] = [one for one in stored for _ in self.thetas]
            columns["format_version"] = [COLUMNS_VERSION] * n_rows
        return columns

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open `to_dict`, from this release or an earlier one.

        A method that holds code comes back as a description. A bias that was infinite comes back
        as NaN.

        Examples
        --------
        >>> from scipy import stats
        >>> study = sb.coverage(sb.FixedSample(9), stats.norm(), thetas=[0], n_trials=100, rng=1)
        >>> sb.CoverageResult.from_dict(study.to_dict()) == study
        True
        """
        columns = Columns(stored, "coverage study", "method")
        labels, thetas = columns.each("method", text), columns.each("theta", read_theta)
        count = _count_thetas(columns, labels, thetas)
        readers = dict(_ERRORS)
        for group in (_WIDTHS, _JOINT):
            if any(name in columns for name in group):
                readers |= group
        arrays: dict[str, Any] = {
            name: np.reshape(columns.each(name, read), (-1, count))
            for name, read in readers.items()
        }
        methods = None
        if columns.versioned or "method_json" in columns:
            methods = tuple(columns.each("method_json", _method)[::count])
        return cls(
            methods=methods,
            labels=tuple(labels[::count]),
            thetas=np.array(thetas[:count]),
            confidence_level=columns.constant("confidence_level", level),
            n_trials=columns.constant("n_trials", whole_number(1)),
            seed=columns.constant("seed", read_seed),
            **arrays,
        )

    def __hash__(self) -> int:
        return hash((self.labels, self.n_trials, self.seed))

    def summary(self) -> str:
        """The result as a table, with standard errors."""

        def cells(name: str, error: str, scale: float, digits: str) -> list[str]:
            pairs = zip(getattr(self, name).flat, getattr(self, error).flat, strict=True)
            return [f"{scale * x:{digits}} ({scale * e:.2{digits[-1]}})" for x, e in pairs]

        data = self.to_dict()
        columns = {
            "method": data["method"],
            "theta": [
                in_words(theta, 10 if self.thetas.ndim == 1 else 4) for theta in data["theta"]
            ],
            "lower %": cells("lower_error", "lower_standard_error", 100, ".2f"),
            "upper %": cells("upper_error", "upper_standard_error", 100, ".2f"),
        }
        if self.joint_error is not None:
            columns["joint %"] = cells("joint_error", "joint_standard_error", 100, ".2f")
        if self.naive_bias is not None:
            columns["width"] = cells("mean_width", "mean_width_standard_error", 1, ".4g")
            columns["bias"] = cells("bias", "bias_standard_error", 1, ".2g")
            columns["naive bias"] = [f"{x:.2g}" for x in self.naive_bias.flat]
        if self.n_failed.any():
            columns["no interval"] = [f"{x:,}" for x in self.n_failed.flat]
        title = (
            f"Misses in {self.n_trials:,} trials, with standard errors. Each tail should be "
            f"{50 * (1 - self.confidence_level):.4g}%."
        )
        return "\n".join([title, *aligned([list(columns), *zip(*columns.values(), strict=True)])])


def _method(entry: Any) -> Any:
    return stored_as(IntervalMethod)(json.loads(text(entry)))


def _count_thetas(columns: Columns, labels: list[str], thetas: list[Any]) -> int:
    """The rows give each method in turn, at the same thetas. Two methods may share a label."""
    if len(set(map(np.shape, thetas))) > 1:
        raise columns.damaged("theta", "does not have the same number of effects in every row")
    for count in range(1, columns.n_rows + 1):
        n_methods, left_over = divmod(columns.n_rows, count)
        if left_over or thetas != thetas[:count] * n_methods:
            continue
        if all(label == labels[row - row % count] for row, label in enumerate(labels)):
            return count
    raise columns.damaged("theta", "does not repeat the same values for each 'method'")
