"""What the comparisons of two arms that take covariates share."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

from seqboot._core.walk._walk import AdjustedStatistic, Statistic
from seqboot._described import set_fixed, set_unless_default
from seqboot._models import Block, Estimand, Features, FunctionOfMeans, Studentized
from seqboot._models.rows.covariates._columns import adjusted_features, imbalance
from seqboot._types import Floats, Ints
from seqboot.parameters._built_in import ColumnParameter
from seqboot.samples._columns import Read, as_column
from seqboot.samples._rows import Rows

#: One column or several, by position or by name.
Covariates = Iterable[int | str] | int | str | None


class Adjustable(ColumnParameter):
    """With covariates, theta is the same function of the arms' adjusted means."""

    covariates: tuple[int | str, ...] | None = None
    _covariates: tuple[int | str, ...] = ()

    def _adjust(self, covariates: Any) -> None:
        if isinstance(covariates, Set | Mapping) or getattr(covariates, "ndim", 1) > 1:
            raise TypeError(
                f"Got a {type(covariates).__name__} as covariates; give a list of the columns' "
                "names or positions, and put their values in the data."
            )
        several = isinstance(covariates, Iterable) and not isinstance(covariates, str)
        given = covariates if several else [covariates] * (covariates is not None)
        columns = tuple(as_column("covariates", one) for one in given)
        if len({*columns, self.column}) <= len(columns):
            raise ValueError(
                f"Got column={self.column!r} and covariates={list(columns)}; each column can have "
                "only one place among them."
            )
        set_unless_default(self, covariates=columns or None)
        set_fixed(self, _covariates=columns)

    def _baselines(self) -> tuple[Read, ...]:
        return tuple(Read(column, self, baseline=True) for column in self._covariates)

    def _own_column(self) -> Read:
        return super()._own_column()._replace(besides=self._baselines())

    def _as_estimand(self) -> Estimand:
        estimand = super()._as_estimand()
        if not self._covariates:
            return estimand
        *others, last = map(_label, self._covariates)
        listed = f"{', '.join(others)} and {last}" if others else last
        outcome = f"column {self.column!r}, " * (self.column is not None)
        return replace(
            estimand,
            name=f"{self._name} ({outcome}adjusted for {listed})",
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
            compiled=self._adjusted_statistic,
            check_estimate=self._check_adjusted,
            doubts=self._imbalance,
        )

    def _check(self, sample: Rows) -> None:
        super()._check(sample)
        if self._position(sample) in map(sample.position, self._baselines()):
            raise ValueError(
                f"{self!r} has its outcome, {sample.column_name(self._position(sample))}, among "
                "its covariates. Leave it out of them."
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


def _label(column: int | str) -> str:
    return repr(column) if isinstance(column, str) else f"column {column}"
