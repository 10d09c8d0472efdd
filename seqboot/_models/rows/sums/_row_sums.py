"""Reads running sums of features, the same way for the data and for every resample."""

import copy
import enum
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.one_mean._one_mean import count_ties
from seqboot._described import ForgetsCaches, lazy
from seqboot._messages import Message, passage
from seqboot._models._estimates import Estimates
from seqboot._models._look import Measures
from seqboot._models._model import Estimand, Plan, Watch
from seqboot._models._of_means import FunctionOfMeans
from seqboot._models.rows.sums._estimates import (
    ArmMean,
    CompiledMeasures,
    MomentEstimates,
    PlacedFunction,
)
from seqboot._models.rows.sums._layout import CHUNK, Layout, Moments
from seqboot._models.rows.sums._levelling import CellMoments, Levelling, cell_moments
from seqboot._models.rows.sums._ratio_estimates import RatioEstimates, arm_levels
from seqboot._models.rows.sums._support import Support
from seqboot._models.rows.sums._within_strata import Additions, StratifiedData
from seqboot._types import Floats, Ints
from seqboot.samples._rows import Rows
from seqboot.samples._sample import ArmSample


class Detail(enum.Flag):
    """How much is known of the observations behind some sums."""

    ROWS = enum.auto()
    COUNTS = enum.auto()  # of 0/1 outcomes
    MOMENTS = enum.auto()  # only means and variances


class Gauge(NamedTuple):
    """Where one rule finds what it reads: the keys of its monitor's features, and of any means."""

    watch: Watch
    function: FunctionOfMeans
    key: Hashable
    means_key: Hashable | None


class RowSums(ForgetsCaches):
    """Rows, with the features that the estimand, the monitor and the rule read from them.

    Of several treatments, the estimates are those of one: `treatment`.
    """

    detail = Detail.ROWS
    treatment = 1
    #: For each arm, how many observations each row of `sample` stands for, if not one.
    repeats: list[Floats] | None = None
    scales: Floats | None = None  # for `levelled` sums, the factor that each stratum had
    indexed = False  # whether one fitted index stands for many covariates

    def __init__(self, sample: Rows, estimand: Estimand, plan: Plan) -> None:
        self.sample, self.estimand, self.plan, self.size = sample, estimand, plan, len(sample)
        watched = plan.monitor if plan.reads_monitor else estimand
        monitor = watched.function_on(sample)
        self.function = function = monitor if watched is estimand else estimand.function_on(sample)
        self.features = features = [function.features(sample)]
        #: For each of those, what is fitted to them; None for a rule's own means.
        self.functions: list[FunctionOfMeans | None] = [function]
        first, *others = plan.watches
        self.gauges = [self._gauge(first, monitor)]
        for one in others:
            own = one.monitor.function_on(sample) if one.reads_monitor else function
            self.gauges.append(self._gauge(one, own))
        self.keys = [one.key for one in features]
        self.monitored = watched.same_quantity(estimand)
        #: Whether nothing is read but the estimand's own features.
        self.primary = len(set(self.keys)) == 1 and self.monitored
        order = 1
        if any(one.statistic.estimates_variance for one in self.fitted):
            order = 2
        if plan.corrected and not (self.primary and function.linear):
            order = 2
        if plan.corrected and monitor.statistic.estimates_variance and plan.reads_monitor:
            # Covariates have too many third moments to carry, and strata give them no weights.
            order = 2 if monitor.covariates or self.data.stratified else 3
        self._order = order
        #: The data whose strata the resamples go through, if there is more than one.
        self.stratified = self.data if self.data.stratified else None

    def _gauge(self, watch: Watch, function: FunctionOfMeans) -> Gauge:
        """It adds what the rule reads to the features."""
        own = self.features[0] if function is self.function else function.features(self.sample)
        self.features.append(own)
        self.functions.append(function)
        if watch.features is None:
            return Gauge(watch, function, own.key, None)
        self.features.append(watch.features(self.sample.rows[0]))
        self.functions.append(None)
        return Gauge(watch, function, own.key, self.features[-1].key)

    @property
    def monitor(self) -> FunctionOfMeans:
        """That of the first rule."""
        return self.gauges[0].function

    @property
    def fitted(self) -> list[FunctionOfMeans]:
        """The estimand and every monitor, each once."""
        return list(dict.fromkeys(filter(None, self.functions)))

    @property
    def data(self) -> ArmSample:
        """The observations, or their totals."""
        return self.sample

    @property
    def compared(self) -> list[int]:
        """The arms that the estimates read."""
        return [0, self.treatment][: self.sample.n_arms]

    def about(self, treatment: int, final: Estimates) -> Self:
        """These sums for another treatment, whose estimates from all the data are known."""
        other = copy.copy(self)
        other.__dict__.update(vars(self), treatment=treatment, final=final)
        for name in ("whole", "levelled"):
            other.__dict__.pop(name, None)
        return other

    def lender(self, arm: int) -> int:
        """The arm that this one borrows its shape from."""
        return 0 if arm else self.treatment

    @lazy
    def layout(self) -> Layout:
        return Layout(self.features, self._order, self.sample, int(self.plan.looks[0]))

    @lazy
    def values(self) -> Floats:
        """The column that the estimand reads, if it reads one."""
        return np.ascontiguousarray(self.sample.rows[:, self.function.column])

    def terms_of(self, arm: int, values: Floats) -> Floats:
        """What a column of values that a model drew would add to an arm's state."""
        return self.layout.terms(values)

    def counts(self, sizes: Ints) -> Ints:
        """As `Rows.counts`."""
        return self.sample.counts(sizes)

    @lazy
    def arm_sizes(self) -> Ints:
        """Of all the data."""
        return self.counts(np.array([self.size]))[0]

    def compared_values(self) -> Floats:
        """Those whose mean in each arm the estimand is a function of."""
        return self.values

    @property
    def residual(self) -> Floats | None:
        """With covariates, the weights on u that give a row's residual, in the outcome's units."""
        return None

    def residuals(self, standardized: Floats) -> Floats | None:
        """With covariates, further columns in which a row may be extreme."""
        return None

    def chance_of_no_spread(self, sizes: Floats) -> float:
        """In resamples of each arm's rows, with these sizes."""
        return math.prod(count_ties(self.ordered_keys[a], sizes[a])[1] for a in self.compared)

    def arm_means(self) -> list[ArmMean]:
        """Each arm's level, which for a ratio metric is its ratio."""
        found = self._plain_means()
        if not (self.data.stratified or self.function.metric):
            return found
        fit = self.whole.fit
        with np.errstate(all="ignore"):
            levels, slopes = arm_levels(fit.raw_mean)
        for arm, mean, along in zip(self.compared, levels[:, 0], slopes, strict=True):
            error = math.sqrt(max(float(np.nansum(fit.shares_along(along))), 0.0))
            unit = abs(along[along.nonzero()][0])  # that of the level, in the estimand's column
            typical = found[arm].typical * unit if mean or error else 0.0
            found[arm] = found[arm]._replace(mean=float(mean), error=error, typical=typical)
        return found

    def _plain_means(self) -> list[ArmMean]:
        return list(map(ArmMean.of, self.sample.by_arm(self.compared_values())))

    def value_at(self, features: list[Floats], weights: list[Floats]) -> float:
        """Theta for each arm's rows of the estimand's standardised features, under weights."""
        block, parts = self.whole.fit.block, enumerate(zip(features, weights, strict=True))
        means = [block.centre[arm] + block.basis @ (weight @ rows) for arm, (rows, weight) in parts]
        with np.errstate(all="ignore"):
            return float(self.function.value(np.concatenate(means)[:, None])[0])

    @property
    def one_column(self) -> bool:
        """Whether all that is read follows from the estimand's column, which is not adjusted."""
        alone = len(set(self.keys)) == 1 and not self.function.metric
        return alone or self.sample.rows.shape[1] == 1

    @lazy
    def support(self) -> Support:
        if self.function.location and self.sample.n_arms > 1:
            return Support.at_any_origin(self.values, self.sample.by_arm(self.values))
        return Support.of(self.values)

    @property
    def piled(self) -> bool:
        """Whether the estimand's column has a pile, which a family should leave where it is."""
        function = self.function
        if not function.of_column or function.statistic.sigmas is not None:
            return False
        law = function.statistic.arm_law
        if law is not None and law.sum_law.highest > 1:  # counts or times: only zeros are special
            return self.support.clear and not self.values.all()
        return self.support.clear

    def own_columns(self) -> Floats:
        """The estimand's features for each row, in any origin and unit."""
        return self.standardized[:, self.layout.blocks[self.keys[0]].columns]

    @lazy
    def ordered_keys(self) -> list[Floats]:
        """For each arm, sorted numbers that are equal where the estimand's features are."""
        own = self.own_columns()
        # Unequal rows almost surely get unequal keys.
        weights = np.sqrt(np.arange(2, own.shape[1] + 2)) if own.shape[1] > 1 else np.ones(1)
        parts = self.sample.by_arm(own.dot(weights))
        for part in parts:
            part.sort()
        return parts

    @lazy
    def standardized(self) -> Floats:
        return self.layout.standardized(self.sample)

    def estimates(
        self,
        layout: Layout,
        moments: Callable[[], Moments],
        fallback_sd: float | None = None,
        compiled: CompiledMeasures | None = None,
    ) -> MomentEstimates:
        own, watched = layout.blocks[self.keys[0]], layout.blocks[self.keys[1]]
        kind = RatioEstimates if self.function.ratio else MomentEstimates
        mine, monitor = PlacedFunction(self.function, own), PlacedFunction(self.monitor, watched)
        setting = self.monitored, self.plan.null, layout.blocks.get(self.gauges[0].means_key)
        return kind(moments, mine, monitor, *setting, fallback_sd, compiled)

    def read(self, layout: Layout, state: Floats, counts: Floats) -> MomentEstimates:
        return self.estimates(layout, partial(Moments, layout, state, counts))

    def _states(self, sizes: Ints) -> tuple[Floats, Floats]:
        """The data's sums and each arm's count, at these sizes."""
        state = self.layout.running_sums(self.standardized, self.sample.arm, sizes)
        return state, self.counts(sizes).astype(float)

    def _additions(self) -> Iterator[Additions]:
        """The rows of data with strata."""
        strata, arm = self.sample.strata, self.sample.arm
        assert strata is not None and arm is not None
        for start in range(0, self.size, CHUNK):
            part = slice(start, min(start + CHUNK, self.size))
            terms = self.layout.terms(self.standardized[part])
            yield Additions(np.arange(start, part.stop) + 1, strata.codes[part], arm[part], terms)

    @property
    def binary_columns(self) -> list[int]:
        """Those of the layout that are compared as proportions."""
        keys = (key for f, key in zip(self.functions, self.keys, strict=True) if f and f.comparison)
        return sorted({self.layout.blocks[key].columns.start for key in keys})

    def _read_data(self, sizes: Ints, treatments: Iterable[int]) -> Iterator[MomentEstimates]:
        """The estimates for each, at these sizes."""
        layout = self.layout
        if self.data.stratified:
            within = StratifiedData(
                self.data, sizes, layout, self._additions(), self.binary_columns
            )
            for arm in treatments:
                yield self.estimates(layout.of_arms([0, arm]), partial(within.moments, arm))
            return
        state, counts = self._states(sizes)
        for arms in ([0, arm] for arm in treatments):
            if layout.n_arms <= 2:
                yield self.read(layout, state, counts)
            else:
                yield self.read(
                    layout.of_arms(arms), state[:, layout.columns_of(arms)], counts[:, arms]
                )

    def by_treatment(self, sizes: Ints) -> list[Measures]:
        """The monitor's comparison of each with the control."""
        with np.errstate(all="ignore"):
            return [one.monitored() for one in self._read_data(sizes, range(1, self.sample.n_arms))]

    def drowned(self, looks: Ints) -> int:
        """How many of these looks lose their digits to far larger rows that come later."""
        return int(looks.searchsorted(self.layout.drowned, side="right"))

    def trajectory(self, looks: Ints) -> Measures:
        with np.errstate(all="ignore"):
            seen = next(self._read_data(looks, [self.treatment])).monitored()
        seen.n = looks
        return seen

    @lazy
    def whole(self) -> MomentEstimates:
        """All the data as one path."""
        return next(self._read_data(np.array([self.size], dtype=np.int64), [self.treatment]))

    @lazy
    def final(self) -> Estimates:
        """The estimates from all the data."""
        return self.whole.of_data(self.arm_means)

    def by_stratum(self) -> CellMoments:
        """Those of the estimand's column."""
        return cell_moments(self.sample, self.values)

    @lazy
    def levelled(self) -> Self:
        """These sums with each stratum's baseline taken off, as one sample for a family to fit."""
        spreads = self.primary and self.function.statistic.estimates_variance
        return self.without_baselines(self.influence if spreads else None)

    def without_baselines(self, influence: Callable[[], Floats | None] | None = None) -> Self:
        """Strata keep their own spreads, unless each row's `influence` is there to find those."""
        if not self.data.stratified:
            return self
        other = copy.copy(self)
        other._level(self, influence)
        if self.sample.n_arms > 2:  # as `about` was given
            other.__dict__.update(final=self.final)
        return other

    def influence(self) -> Floats | None:
        """What each row adds to the estimate, times its arm's size, but for a constant in each arm.

        It is None for a ratio to a mean of 0.
        """
        slopes = self.whole.fit.gradient[:, :, 0]
        if not np.isfinite(slopes).all():
            return None
        if self.sample.arm is None:
            return self.own_columns() @ slopes[0]
        return np.einsum("ij,ij->i", self.own_columns(), slopes[np.sign(self.sample.arm)])

    def _level(self, given: Self, influence: Callable[[], Floats | None] | None) -> None:
        levelling = Levelling(self.sample, self.treatment, influence() if influence else None)
        read = zip(self.features, self.functions, strict=True)
        self.sample, self.features = levelling.of(list(read))
        self.size, self.scales = len(self.sample), levelling.scales

    @property
    def fallback_sd(self) -> float:
        """What stands in for the standard deviation of a resample that ends with no spread."""
        return float(self.final.standard_error[0]) * math.sqrt(self.size)

    def require_spread(self) -> None:
        """Raise if every arm's values are all equal."""
        own = self.values if self.function.of_column else self.own_columns()
        if all((part == part[0]).all() for part in self.sample.by_arm(own)):
            advice = (
                Message("With a known sigma, use `Exact()`.")
                if self.function.location
                else "Check them."
            )
            if self.function.of_column and self.support.binary:
                fitting = ("Proportion", "ProportionDifference")[self.sample.n_arms - 1]
                given = self.estimand.parameter.column
                advice = passage(
                    "rates",
                    "For 0/1 outcomes, use Hybrid() with parameter={name}({column}).",
                    name=fitting,
                    column="" if given is None else f"column={given!r}",
                    parameter=Message("`{name}()`", name=fitting),
                )
            where = " within each arm" if self.sample.n_arms > 1 else ""
            raise NoInterval(
                f"The data have no spread: all {self.size} values are equal{where}, so there is no "
                "variance to estimate and nothing to resample. " + advice
            )
