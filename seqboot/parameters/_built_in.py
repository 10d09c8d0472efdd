"""What the ready-made functions of means share."""

import math
import operator
from dataclasses import replace
from typing import Any, Self

from seqboot._checks import choice
from seqboot._core.walk._walk import ContrastStatistic, DeltaStatistic, SmoothFormula, Statistic
from seqboot._described import built_in, set_arguments
from seqboot._messages import Message
from seqboot._models import (
    Block,
    Estimand,
    Features,
    Form,
    FunctionOfMeans,
    ModelledVariance,
    ObservationLaw,
)
from seqboot._models._naive import Naive, NaiveRatio
from seqboot._models._user_functions import column_features
from seqboot._types import Floats, Ints
from seqboot.parameters._base import Parameter
from seqboot.samples._columns import Read, as_column
from seqboot.samples._convert import at_position
from seqboot.samples._rows import Rows


class BuiltInParameter(Parameter):
    """A parameter with a compiled twin."""

    _name: str  # theta in words
    #: As the fields of `Estimand` and `FunctionOfMeans` with these names.
    _other_scales: tuple[str, ...] = ()
    _check_estimate: Any = None
    _naive = Naive

    def __init_subclass__(cls) -> None:
        if not built_in(cls) and {"features", "value"} & set(vars(cls)):
            raise TypeError(
                f"{cls.__name__} redefines theta, which the resampling family of its base class "
                "would not follow. Subclass Parameter instead."
            )

    def _as_estimand(self) -> Estimand:
        estimand = super()._as_estimand()
        return replace(
            estimand, name=self._name, other_scales=self._other_scales, naive=self._naive
        )

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(
            super()._as_function_of_means(),
            value=self.value,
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
    statistic = "wald"  # for a subclass whose constructor does not call this one

    def _choose(self, statistic: str, default: str) -> None:
        set_arguments(self, statistic=choice("statistic", statistic, (default, "wald")))

    @classmethod
    def _from_arguments(cls, arguments: dict[str, Any]) -> Self:
        return cls(**{"statistic": "wald", **arguments})

    def _contrast(self, m: Floats, estimate: Floats, theta: float) -> tuple[Floats, Floats | None]:
        """As `FunctionOfMeans.contrast`."""
        raise NotImplementedError

    def _as_function_of_means(self) -> FunctionOfMeans:
        contrast = None if self.statistic == "wald" else self._contrast
        return replace(super()._as_function_of_means(), contrast=contrast)

    def _statistic(self, block: Block, second: Ints, counts: Floats, null: float) -> Statistic:
        columns, centre, basis = block
        kind = DeltaStatistic if self.statistic == "wald" else ContrastStatistic
        products = second[columns, columns]
        return kind(self._formula, counts, centre, basis, columns.start, products, null)


class OfOneColumn(BuiltInParameter):
    """It is about one column of the data."""

    def __init__(self, *, column: int | str | None = None) -> None:
        set_arguments(self, column=None if column is None else as_column("column", column))

    def _own_column(self) -> Read:
        return Read(self.column, self)

    def _as_estimand(self) -> Estimand:
        estimand, read = super()._as_estimand(), self._own_column()
        name = estimand.name if self.column is None else f"{estimand.name} (column {self.column!r})"
        quantity = type(self), self.column or 0
        return replace(estimand, name=name, reads=(read,), quantity=quantity, formula=type(self))

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), names_column=True)

    def _position(self, sample: Rows) -> int:
        return sample.position(self._own_column())

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        self._position(sample)


class ColumnParameter(OfOneColumn):
    """A built-in function of the mean of one column in each arm."""

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(super()._as_function_of_means(), of_column=True)

    def _features(self, sample: Rows) -> Features:
        return column_features(self._position(sample))


class RatioOfArms(ColumnParameter):
    """The treatment arm's mean over the control arm's."""

    bounds = (0.0, math.inf)
    default_null = 1.0
    n_arms = 2
    _naive = NaiveRatio

    def value(self, m: Floats) -> Any:
        return m[1] / m[0]

    def gradient(self, m: Floats) -> Any:
        return [-m[1] / m[0] / m[0], 1 / m[0]]

    def hessian(self, m: Floats) -> Any:
        mixed = -1 / m[0] / m[0]
        return [[-2 * mixed * (m[1] / m[0]), mixed], [mixed, 0.0]]

    def _as_function_of_means(self) -> FunctionOfMeans:
        return replace(
            super()._as_function_of_means(), form=Form.RATIO_OF_ARMS, treated=operator.mul
        )


class ModelledColumn(ColumnParameter):
    """A parameter whose variance follows from the mean. Sums are kept raw, so counts stay exact."""

    _law: ObservationLaw  # what each arm's observations are taken to follow

    def _as_function_of_means(self) -> FunctionOfMeans:
        statistic = ModelledVariance(self._law, self.n_arms)
        return replace(super()._as_function_of_means(), statistic=statistic, domain=self._law)

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        position = self._position(sample)
        values = sample.rows[:, position]
        valid = self._law.possible(values)
        if not valid.all():
            index, other = int(valid.argmin()), ("Mean", "MeanDifference")[self.n_arms - 1]
            where = "" if self.column is None else f" in {sample.column_name(position)}"
            raise ValueError(
                Message(
                    "Got {value:g}{where} {place}; `{parameter!r}` "
                    "needs {allowed}. For other values use `{other}()`.",
                    value=values[index],
                    where=where,
                    place=at_position(index, values.shape),
                    parameter=self,
                    allowed=self._law.values,
                    other=other,
                )
            )

    def _features(self, sample: Rows) -> Features:
        return column_features(self._position(sample), standardize=False)
