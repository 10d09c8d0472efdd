"""What the ready-made functions of means share."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

from seqboot._checks import choice, integer
from seqboot._core.walk._walk import ContrastStatistic, DeltaStatistic, SmoothFormula, Statistic
from seqboot._described import built_in, changed, set_arguments
from seqboot._models import (
    Block,
    Estimand,
    Family,
    Features,
    FunctionOfMeans,
    ModelledVariance,
    ObservationLaw,
)
from seqboot._models._user_functions import column_features
from seqboot._types import Floats, Ints
from seqboot.parameters._base import Parameter
from seqboot.samples._rows import Rows


class BuiltInParameter(Parameter):
    """A parameter with compiled twins and a family of its own."""

    _name: str  # theta in words
    #: As the fields of `Estimand` and `FunctionOfMeans` with these names.
    _family: Callable[..., Family] | None = None
    _other_scales: tuple[str, ...] = ()
    _check_estimate: Any = None

    def __init_subclass__(cls) -> None:
        if not built_in(cls) and {"features", "value"} & set(vars(cls)):
            raise TypeError(
                f"{cls.__name__} redefines theta, which the resampling family of its base class "
                "would not follow. Subclass Parameter instead."
            )

    def _as_estimand(self) -> Estimand:
        name = self._name if self.column is None else f"{self._name} (column {self.column})"
        estimand = super()._as_estimand()
        return replace(estimand, name=name, family=self._family, other_scales=self._other_scales)

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(
            super()._as_function_of_means(),
            value=self.value,
            column=self.column or 0,
            check_estimate=self._check_estimate,
            compiled=self._statistic,
        )

    def _statistic(self, block: Block, second: Ints, counts: Floats, null: float) -> Statistic:
        raise NotImplementedError


class ContrastParameter(BuiltInParameter):
    """Its standard error follows its estimate, so that Wald's z reaches one bound far too often.

    By default z is `_contrast` over its standard error. ``statistic="wald"`` is for rules that were
    run with the z of format version 1.
    """

    _formula: SmoothFormula  # the twin of `value`, `gradient` and `_contrast`
    _contrast_statistic = ContrastStatistic
    statistic = "wald"  # for a subclass whose constructor does not call this one

    def _choose(self, statistic: str, default: str) -> None:
        set_arguments(self, statistic=choice("statistic", statistic, (default, "wald")))

    @classmethod
    def _from_arguments(cls, arguments: dict[str, Any]) -> Self:
        return cls(**{"statistic": "wald", **arguments})

    def _contrast(self, m: Floats, estimate: Floats, theta: float) -> tuple[Floats, Floats | None]:
        """As `FunctionOfMeans.contrast`."""
        raise NotImplementedError

    def _with_wald(self) -> Estimand:
        return changed(self, statistic="wald")._as_estimand()

    def _as_estimand(self) -> Estimand:
        twin = None if self.statistic == "wald" else self._with_wald
        return replace(super()._as_estimand(), with_wald=twin)

    def _as_function_of_means(self) -> FunctionOfMeans:
        contrast = None if self.statistic == "wald" else self._contrast
        return replace(super()._as_function_of_means(), contrast=contrast)

    def _statistic(self, block: Block, second: Ints, counts: Floats, null: float) -> Statistic:
        columns, centre, basis = block
        kind = DeltaStatistic if self.statistic == "wald" else self._contrast_statistic
        products = second[columns, columns]
        return kind(self._formula, counts, centre, basis, columns.start, products, null)


class ColumnParameter(BuiltInParameter):
    """A built-in function of the mean of one column in each arm."""

    def __init__(self, *, column: int | None = None) -> None:
        set_arguments(self, column=None if column is None else integer("column", column, 0))

    def _as_estimand(self) -> Estimand:
        return replace(super()._as_estimand(), quantity=(type(self), self.column or 0))

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), of_column=True)

    def _values(self, sample: Rows) -> Floats:
        return sample.rows[:, self.column or 0]

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        columns = sample.rows.shape[1]
        if (self.column or 0) >= columns or (self.column is None and columns > 1):
            raise ValueError(
                f"Got data with {columns} column{'s' * (columns > 1)} for {self!r}; pick one with "
                f"column=, from 0 to {columns - 1}."
            )

    def _features(self, first_row: Floats) -> Features:
        return column_features(self.column or 0)


class RatioOfArms(ColumnParameter):
    """The treatment arm's mean over the control arm's."""

    bounds = (0.0, math.inf)
    default_null = 1.0
    _n_arms = 2

    def value(self, m: Floats) -> Any:
        return m[1] / m[0]

    def gradient(self, m: Floats) -> Any:
        return [-m[1] / m[0] / m[0], 1 / m[0]]

    def hessian(self, m: Floats) -> Any:
        mixed = -1 / m[0] / m[0]
        return [[-2 * mixed * (m[1] / m[0]), mixed], [mixed, 0.0]]

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), ratio=True)


class ModelledColumn(ColumnParameter):
    """A parameter whose variance follows from the mean. Sums are kept raw, so counts stay exact."""

    _law: ObservationLaw  # what each arm's observations are taken to follow

    def _as_function_of_means(self) -> FunctionOfMeans:
        statistic = ModelledVariance(self._law, self._n_arms)
        return replace(super()._as_function_of_means(), statistic=statistic)

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        valid = self._law.possible(self._values(sample))
        if not valid.all():
            index, other = int(valid.argmin()), ("Mean", "MeanDifference")[self._n_arms - 1]
            raise ValueError(
                f"Got {self._values(sample)[index]:g} at position {index} (counting from 0); "
                f"{self!r} needs {self._law.values}. For other values use {other}()."
            )

    def _features(self, first_row: Floats) -> Features:
        return column_features(self.column or 0, standardize=False)
