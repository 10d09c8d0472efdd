"""What the parameters that take covariates share."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any, Self, TypeVar

from seqboot._checks import got
from seqboot._core.walk._walk import AdjustedStatistic, Statistic
from seqboot._described import changed, set_fixed, set_unless_default
from seqboot._messages import Message
from seqboot._models import Block, Estimand, Features, FunctionOfMeans, Studentized
from seqboot._models.rows.covariates._columns import adjusted_features, imbalance
from seqboot._text import in_series
from seqboot._types import Floats, Ints
from seqboot.parameters._base import Parameter
from seqboot.parameters._built_in import ColumnParameter
from seqboot.samples._columns import Read, as_column
from seqboot.samples._rows import Rows

#: One column or several, by position or by name.
Covariates = Iterable[int | str] | int | str | None
Kind = TypeVar("Kind", bound="WithCovariates")


class WithCovariates(Parameter):
    """Keeps the columns that theta is adjusted for."""

    covariates: tuple[int | str, ...] | None = None
    _covariates: tuple[int | str, ...] = ()

    def _adjust(self, covariates: Any) -> None:
        if isinstance(covariates, Set | Mapping) or getattr(covariates, "ndim", 1) > 1:
            raise TypeError(
                f"Got a {type(covariates).__name__} as covariates; give a list of the columns' "
                "names or positions, and put their values in the data."
            )
        several = isinstance(covariates, Iterable) and not isinstance(covariates, str)
        if not several:
            covariates = [] if covariates is None else [covariates]
        columns = tuple(as_column("covariates", one) for one in covariates)
        self._check_distinct(columns)
        set_unless_default(self, covariates=columns or None)
        set_fixed(self, _covariates=columns)

    def _check_distinct(self, columns: tuple[int | str, ...]) -> None:
        if len(set(columns)) < len(columns):
            raise ValueError(got("covariates", list(columns)) + "; name each column once.")

    @classmethod
    def _from_arguments(cls, arguments: dict[str, Any]) -> Self:
        others = {name: value for name, value in arguments.items() if name != "factors"}
        parameter = super()._from_arguments(others)
        return (
            with_factors(parameter, arguments["factors"]) if "factors" in arguments else parameter
        )

    def _baselines(self) -> tuple[Read, ...]:
        factors = self._settings.get("factors", ())
        return tuple(
            Read(column, self, baseline=True, categorical=column in factors)
            for column in self._covariates
        )

    def _adjusted_for(self) -> str:
        return f"adjusted for {in_series(list(map(_label, self._covariates)))}"


class Adjustable(WithCovariates, ColumnParameter):
    """With covariates, theta is the same function of the arms' adjusted means."""

    def _check_distinct(self, columns: tuple[int | str, ...]) -> None:
        if len({*columns, self.column}) <= len(columns):
            raise ValueError(
                Message(
                    "Got `column={column!r}` and `covariates={covariates}`; each column can have "
                    "only one place among them.",
                    column=self.column,
                    covariates=list(columns),
                )
            )

    def _own_column(self) -> Read:
        return super()._own_column()._replace(besides=self._baselines())

    def _as_estimand(self) -> Estimand:
        estimand = super()._as_estimand()
        if not self._covariates:
            return estimand
        outcome = "" if self.column is None else f"column {self.column!r}, "
        return replace(
            estimand,
            name=f"{self._name} ({outcome}{self._adjusted_for()})",
            quantity=(estimand.quantity, frozenset(self._covariates)),
            reads=(*estimand.reads, *self._baselines()),
            reads_vectors=True,
        )

    def _as_function_of_means(self) -> FunctionOfMeans:
        function = super()._as_function_of_means()
        if not self._covariates:
            return function
        return replace(
            function,
            features=self._adjusted_features,
            covariates=self._baselines(),
            statistic=Studentized(2 + len(self._covariates)),
            score=None,
            comparison=None,
            compiled=self._adjusted_statistic,
            check_estimate=self._check_adjusted,
            doubts=self._imbalance,
        )

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        if self._position(sample) in map(sample.position, self._baselines()):
            raise ValueError(
                Message(
                    "`{parameter!r}` has its outcome, {outcome}, among its covariates. Leave it "
                    "out of them.",
                    parameter=self,
                    outcome=sample.column_name(self._position(sample)),
                )
            )

    def _adjusted_features(self, sample: Rows) -> Features:
        return adjusted_features(sample, self._position(sample), self._baselines())

    def _adjusted_kind(self) -> type[AdjustedStatistic]:
        return AdjustedStatistic

    def _adjusted_statistic(
        self, block: Block, second: Ints, counts: Floats, null: float
    ) -> Statistic:
        columns, centre, basis = block
        products = second[columns, columns]
        return self._adjusted_kind()(counts, centre, basis, columns.start, products, null)

    def _check_adjusted(self, sample: Rows, mean: Floats) -> None:
        """Raise if these adjusted means give no interval."""

    def _imbalance(self, sample: Rows) -> list[str]:
        return imbalance(sample, self._baselines())


def with_factors(parameter: Kind, factors: Any) -> Kind:
    """A copy that records which of its named covariates are categories, even if they are numbers.

    Without that record, only the type of a column says so, and a file has no types.
    """
    names = [column for column in parameter._covariates if isinstance(column, str)]
    if not isinstance(factors, list | tuple) or any(one not in names for one in factors):
        raise ValueError(
            got("factors", factors) + f"; it must be a list of some of the covariates {names}."
        )
    return changed(parameter, factors=tuple(name for name in names if name in factors))


def _label(column: int | str) -> str:
    return repr(column) if isinstance(column, str) else f"column {column}"
