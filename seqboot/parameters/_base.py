"""The base class of parameters."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from seqboot._checks import integer, real
from seqboot._core._statistics import DeltaStatistic, SmoothFormula
from seqboot._core._walk import Statistic
from seqboot._described import Described, user_defined
from seqboot._types import Floats
from seqboot.parameters._families import TiltedFamily
from seqboot.parameters._functions import column_features, evaluate, user_features
from seqboot.parameters._model import Family, FamilyOptions, Features, Model, Plan
from seqboot.parameters._row_model import RowModel
from seqboot.parameters._summary_model import SummaryModel
from seqboot.samples._rows import Rows

if TYPE_CHECKING:
    from seqboot.parameters._layout import Block, Layout


class Parameter(Described):
    """What theta is: a smooth function of the means of some features of the data.

    Subclass it and override `value`; override `features` if the data's own columns are not
    enough. The standard error follows by the delta method, and the hybrid reweights the rows to
    reach each theta. `gradient` and `hessian` are optional and otherwise numerical.

    Attributes
    ----------
    bounds : tuple of float
        The range of theta. Limits stay inside it.
    default_null : float or None
        A rule's `null` when none is given; None makes it required.

    Examples
    --------
    >>> class GeometricMean(sb.Parameter):
    ...     bounds, default_null = (0, np.inf), 1.0
    ...     def features(self, x):
    ...         return np.log(x)
    ...     def value(self, m):
    ...         return np.exp(m[0])
    >>> x = np.random.default_rng(1).lognormal(size=40)
    >>> result = sb.confidence_interval(x, sb.FixedSample(40, monitor=GeometricMean()), rng=1)
    >>> result.low < 1 < result.high
    True
    """

    bounds: tuple[float, float] = (-math.inf, math.inf)
    default_null: float | None = 0.0

    #: Arms in the data it is defined on.
    _n_arms = 1
    #: Whether the value is linear in the means.
    _linear = False
    #: Whether adding a constant to the (last) arm adds it to theta, whatever the distribution.
    _location = False
    #: Whether its data are independent rows, which a family may reweight.
    _independent_rows = True
    #: Whether it indexes a one-parameter exponential family, which the data are taken to follow.
    _parametric = False
    #: Whether the standard error comes from the spread of the data, and `_cumulants` gives None.
    _estimates_variance = True
    #: Whether its worlds rank resamples themselves, with `World.lead`, in place of a root.
    _orders_itself = False
    #: Whether the default hybrid may use the bias-corrected root.
    _corrects_by_default = True
    #: The variance in a rule's z divides by n less this.
    _rule_ddof = 1
    #: For a log ratio, what its exponential is called.
    _exponential_name = ""
    #: The column it reads, if it reads one.
    column: int | None = None

    def features(self, x: Floats) -> Any:
        """The features of each observation: an array of rows, or a tuple of columns.

        `x` is one-dimensional for single numbers, and otherwise has a row for each observation.
        """
        return x

    def value(self, m: Floats) -> Any:
        """Theta from the features' means ``m[0], m[1], ...``, each an array over many paths."""
        raise TypeError(f"{type(self).__name__} must define value(self, m): theta from the means.")

    def gradient(self, m: Floats) -> Any:
        """The derivatives of `value`, one for each mean; None for numerical ones."""
        return None

    def hessian(self, m: Floats) -> Any:
        """The second derivatives of `value`, as rows; None for numerical ones."""
        return None

    # What rules and summaries ask.

    def _name(self) -> str:
        """Theta in words."""
        return type(self).__name__

    def _checked_null(self, null: float | None) -> float:
        if null is None:
            null = self.default_null
        if null is None:
            raise ValueError(f"{self!r} has no default null; give the rule one with null=.")
        if not self.bounds[0] < real("null", null) < self.bounds[1]:
            raise ValueError(
                f"Got null={null!r}; for {self!r} it must lie strictly between "
                f"{self.bounds[0]:g} and {self.bounds[1]:g}."
            )
        return float(null)

    def _same_quantity(self, other: Parameter) -> bool:
        """Whether both define one theta, whatever they assume about its variance."""
        return self == other

    def _reads_vectors(self) -> bool:
        """Whether an observation must have more than one number."""
        return bool(self.column)

    def _fixed_sd(self, null: float) -> float | None:
        """The s in z = sqrt(n) * (estimate - null) / s, if it is known before any data."""
        return None

    def _likelihood_ratio(self, null: float, other: float) -> tuple[float, float] | None:
        """(a, b) such that the log likelihood ratio is a * z * sqrt(n) - b * n, if they exist."""
        sd = self._fixed_sd(null)
        return None if sd is None else ((other - null) / sd, ((other - null) / sd) ** 2 / 2)

    # One hook for each kind of data.

    def _row_model(self, sample: Rows, plan: Plan) -> Model:
        return RowModel(sample, self, plan)

    def _summary_model(self, sample: Any, plan: Plan) -> Model:
        return SummaryModel(sample, self, plan)

    def _survival_model(self, sample: Any, plan: Plan) -> Model:
        raise ValueError(f"{self!r} does not apply to Survival data; use LogHazardRatio().")

    # What a model of independent rows asks.

    def _check(self, sample: Rows) -> None:
        """Raise if theta is not defined on such data."""
        if sample._n_arms > self._n_arms:
            raise ValueError(
                f"Got TwoArms data, but {self!r} is a parameter of one sample. Give the rule "
                "monitor=MeanDifference(), MeanRatio(), ProportionDifference() or LogOddsRatio()."
            )
        if sample._n_arms < self._n_arms:
            raise ValueError(
                f"{self!r} compares two arms; pass TwoArms(values, arm) as the data, or use Mean() "
                "or Proportion() for one sample."
            )

    def _check_estimate(self, sample: Rows, mean: Floats) -> None:
        """Raise if these means of the features give no interval."""

    def _features(self, first_row: Floats) -> Features:
        return user_features(self.features if user_defined(self, "features") else None, first_row)

    def _inside(self, mean: Floats, counts: Floats) -> Floats:
        """The means, moved off any edge at which the standard error is zero or infinite."""
        return mean

    def _estimate(self, mean: Floats, inside: Floats) -> Floats:
        return self._value(mean)

    def _value(self, mean: Floats) -> Floats:
        return evaluate(self.value, "value", mean)

    def _gradient(self, mean: Floats) -> Floats | None:
        return self._derivative("gradient", mean, 1)

    def _hessian(self, mean: Floats) -> Floats | None:
        return self._derivative("hessian", mean, 2)

    def _derivative(self, name: str, mean: Floats, rank: int) -> Floats | None:
        # A built-in's derivatives do not belong to a subclass's own value.
        if user_defined(self, "value") and not user_defined(self, name):
            return None
        given = getattr(self, name)(mean.copy())
        return None if given is None else evaluate(lambda _: given, name, mean, rank)

    def _cumulants(self, mean: Floats) -> tuple[Floats, Floats] | None:
        """Each arm's variance and third cumulant of its one feature, if not left to the data."""
        return None

    def _score(self, mean: Floats, counts: Floats, null: float) -> tuple[Floats, Floats] | None:
        """The score statistic and the standard error under the null, if z is that statistic."""
        return None

    def _deviance(self, estimate: Floats, theta: float) -> Floats | None:
        """Twice the log likelihood ratio for each observation; None for normal theory."""
        return None

    def _statistic(
        self, layout: Layout, block: Block, counts: Floats, null: float
    ) -> Statistic | None:
        """A compiled twin of `Fit.look`, if there is one."""
        return None

    def _rescaled(self, sample: Rows) -> Rows:
        """The rows to resample: changed only to match a variance that is known."""
        return sample

    def _offers(self, family: str, monitor: Parameter) -> bool:
        """Whether it has this family besides the plain one."""
        if "smoothed" in family:
            return self._location and self._same_quantity(monitor)
        return self._independent_rows

    def _chosen_family(self, model: RowModel, look: int, options: FamilyOptions) -> Family:
        family = TiltedFamily if options.tilted else self._family
        return family(model, look, options)

    def _family(self, model: RowModel, look: int, options: FamilyOptions) -> Family:
        return TiltedFamily(model, look, options)


class BuiltInParameter(Parameter):
    """A parameter with compiled twins and a family of its own."""

    #: The twin of `value` and `gradient`, for the delta method.
    _formula: SmoothFormula

    def __init_subclass__(cls) -> None:
        if cls.__module__.split(".")[0] != "seqboot" and {"features", "value"} & set(vars(cls)):
            raise TypeError(
                f"{cls.__name__} redefines theta, which the resampling family of its base class "
                "would not follow. Subclass Parameter instead."
            )

    def _statistic(self, layout: Layout, block: Block, counts: Floats, null: float) -> Statistic:
        second = layout.products.second[block.columns, block.columns]
        return DeltaStatistic(
            self._formula, counts, block.centre, block.basis, block.columns.start, second, null
        )

    def _value(self, mean: Floats) -> Floats:
        return self.value(mean)


class ColumnParameter(BuiltInParameter):
    """A built-in function of the mean of one column in each arm."""

    def __init__(self, *, column: int | None = None) -> None:
        self._set(column=None if column is None else integer("column", column, 0))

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

    def _require(self, sample: Rows, valid: np.ndarray, needed: str, otherwise: str) -> None:
        if not valid.all():
            index = int(valid.argmin())
            raise ValueError(
                f"Got {self._values(sample)[index]:g} at position {index} (counting from 0); "
                f"{self!r} needs {needed}. For other values use {otherwise}."
            )

    def _same_quantity(self, other: Parameter) -> bool:
        return type(other) is type(self) and (other.column or 0) == (self.column or 0)

    def _features(self, first_row: Floats) -> Features:
        return column_features(self.column or 0)

    def _in_column(self, name: str) -> str:
        return name if self.column is None else f"{name} (column {self.column})"
