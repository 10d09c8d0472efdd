"""Which family resamples some rows or totals. Nothing else chooses one."""

from collections.abc import Callable, Set
from operator import attrgetter
from typing import NamedTuple

from seqboot._models._family import Correction, FamilyOptions, Request, Resampling
from seqboot._models._model import Estimand, Plan
from seqboot._models.rows.covariates._family import AdjustedFamily
from seqboot._models.rows.covariates._index import indexed
from seqboot._models.rows.families._base import SumsFamily
from seqboot._models.rows.families._counts import RatesFamily, TiltedCounts
from seqboot._models.rows.families._parametric import BinomialFamily, ParametricFamily
from seqboot._models.rows.families._shifted import ShiftFamily
from seqboot._models.rows.families._shifted_arms import NormalArms, ResidualArms
from seqboot._models.rows.families._smoothed import SmoothedShiftFamily, SmoothedTiltedFamily
from seqboot._models.rows.families._stratified_rates import StratifiedRates
from seqboot._models.rows.families._stretched import StretchFamily
from seqboot._models.rows.families._tilted import TiltedFamily
from seqboot._models.rows.families.pooled._family import PooledFamily
from seqboot._models.rows.families.pooled._ratio_metric import RatioMetricFamily
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot.samples._sample import Sample


class Choice(NamedTuple):
    """A family, and the requests that it answers if it suits the data."""

    family: type[SumsFamily]
    requests: Set[Request]
    only_if: Callable[[RowSums], bool] | None = None

    def answers(self, request: Request, sums: RowSums) -> bool:
        if request not in self.requests or sums.detail not in self.family.takes:
            return False
        return self.family.suits(sums) and (self.only_if is None or self.only_if(sums))


_PILED = attrgetter("piled")
_ANY = frozenset(Request) - {Request.EVERY_ARM}

#: For data with strata, before they are levelled for the table below.
WITH_STRATA = (
    Choice(StratifiedRates, frozenset(Request) - {Request.TILTED, Request.SMOOTHED_TILTED}),
)

#: The first that answers is used.
TABLE = (
    Choice(SmoothedShiftFamily, {Request.SMOOTHED}),
    Choice(SmoothedTiltedFamily, {Request.SMOOTHED_TILTED}),
    Choice(ShiftFamily, {Request.PLAIN}),
    Choice(StretchFamily, {Request.PLAIN}),
    Choice(RatioMetricFamily, {Request.PLAIN}),
    Choice(ParametricFamily, {Request.PLAIN}),
    Choice(BinomialFamily, {Request.PLAIN, Request.EVERY_ARM}),
    Choice(NormalArms, {Request.EVERY_ARM}),
    Choice(ResidualArms, {Request.EVERY_ARM}),
    Choice(AdjustedFamily, {Request.POOLED, Request.EVERY_ARM}),
    Choice(PooledFamily, {Request.POOLED, Request.EVERY_ARM}),
    # The rest stand in where none of those suits. Reweighting cannot add a kind of row, such as a
    # first buyer, so data with a pile get a family in which that has a rate.
    Choice(AdjustedFamily, {Request.PLAIN}, only_if=_PILED),
    Choice(PooledFamily, {Request.PLAIN, Request.SMOOTHED}, only_if=_PILED),
    Choice(RatesFamily, {Request.PLAIN, Request.SMOOTHED, Request.POOLED, Request.EVERY_ARM}),
    Choice(TiltedCounts, _ANY),
    Choice(TiltedFamily, _ANY),
)


def family_for(sums: RowSums, extra: int, options: FamilyOptions) -> SumsFamily:
    """For a request that `row_offer` allows. Paths go on for `extra` rows after their stop."""
    for choice in WITH_STRATA if sums.data.stratified else ():
        if choice.answers(options.request, sums):
            return choice.family(sums, extra, options)
    sums = indexed(sums.levelled) if options.approximate else sums.levelled
    chosen = next(choice for choice in TABLE if choice.answers(options.request, sums))
    return chosen.family(sums, extra, options)


def row_offer(sample: Sample, estimand: Estimand, plan: Plan) -> Resampling:
    """What may be asked for, for a function of means. docs/coverage.md measures the defaults."""
    function, requests = estimand.function, [Request.PLAIN, Request.TILTED]
    assert function is not None
    if function.location and estimand.same_quantity(plan.monitor) and not function.covariates:
        requests += [Request.SMOOTHED, Request.SMOOTHED_TILTED]
        if estimand.n_arms == 1:
            correction = Correction.WITH_BOUNDS if len(plan.looks) > 1 else Correction.WITH_KAPPA
            return Resampling(correction, tuple(requests), Request.SMOOTHED)
    if estimand.n_arms == 2 and function.of_column and estimand.statistic.estimates_variance:
        return Resampling(Correction.WITH_KAPPA, (*requests, Request.POOLED), Request.POOLED)
    return Resampling(Correction.WITH_KAPPA, tuple(requests))
