"""The models of means and variances, and of counts of successes, at each look."""

import dataclasses

import numpy as np

from seqboot._checks import NoInterval
from seqboot._models._estimates import Estimates
from seqboot._models._family import Family, FamilyOptions, Resampling
from seqboot._models._look import Measures
from seqboot._models._model import Estimand, Model, Plan
from seqboot._models.aggregates._sums import SuccessSums, TotalSums
from seqboot._models.rows._model import RowModel
from seqboot._models.rows.doubts._data import few_events
from seqboot.samples._aggregates import Totals

_NOTHING_TO_RESAMPLE = (
    "Means and variances hold no observations to resample. Use Exact(), or NormalApproximation() "
    "if the rule has no bounds on z, or pass the observations."
)


class _TotalsModel(RowModel):
    """Its `sample` is that of its sums: a few rows that stand for all."""

    sums: TotalSums
    _kind: type[TotalSums]

    def __init__(self, totals: Totals, estimand: Estimand, plan: Plan) -> None:
        self.totals = totals
        self._check_arguments(estimand, plan)
        super().__init__(totals.as_rows(totals.values[-1]), estimand, plan)
        self.sample, self.size = self.sums.sample, self.sums.size

    def _sums(self) -> TotalSums:
        return self._kind(self.totals, self.estimand, self.plan)

    def _check_arguments(self, estimand: Estimand, plan: Plan) -> None:
        given, arms = self.totals.looks, self.totals.n.shape[1]
        if min(arms, 2) != estimand.n_arms:
            raise ValueError(
                f"{estimand!r} compares two arms, but the Aggregates have one. Give a row for each "
                "look and a column for each arm, as in n=[[100, 100]]."
                if arms == 1
                else f"Got Aggregates of two arms, but {estimand!r} is a parameter of one sample. "
                "Give the rule monitor=MeanDifference() or MeanRatio(); or for successes, "
                "ProportionDifference(), RiskRatio() or LogOddsRatio()."
            )
        strays = [0]
        if plan.schedule.whole:
            strays = np.flatnonzero(~np.isin(plan.looks[plan.looks <= given[-1]], given)).tolist()
        if strays:
            raise ValueError(
                f"The rule's look {strays[0] + 1} is at {plan.schedule.label(strays[0])}, but no "
                "row of the Aggregates has that many observations in all. Give the rule the looks "
                "that were taken, which data.looks has, and then any that are still planned."
            )

    def cut(self, look: int) -> Model:
        return type(self)(self.totals.head(int(self.plan.looks[look])), self.estimand, self.plan)

    def between_looks(self, points: int, least_in_arm: int) -> Measures | None:
        return None

    def details(self, look: int) -> list[tuple[str, str]]:
        lines, idle = super().details(look), self.totals.n_given - len(self.totals.n)
        left_out = (
            f"{idle:,} row{'s' * (idle > 1)} that added nobody {'were' if idle > 1 else 'was'}"
        )
        return lines + [("Note", f"{left_out} left out.")] * bool(idle)


class MomentModel(_TotalsModel):
    """Means and variances. Nothing is known of the shape, so the means are taken to be normal."""

    _kind = TotalSums

    @staticmethod
    def restrict(offer: Resampling) -> Resampling:
        return dataclasses.replace(offer, refusal=_NOTHING_TO_RESAMPLE)

    def _check_arguments(self, estimand: Estimand, plan: Plan) -> None:
        super()._check_arguments(estimand, plan)
        plan.refuse_means("means and variances")
        row = self.totals.as_rows(self.totals.values[-1])
        for one in (estimand, plan.monitor):
            modelled = one.statistic.arm_law is not None
            if modelled or one.function_on(row).features(row).columns != (0,):
                fitting = ("Mean()", "MeanDifference() or MeanRatio()")[one.n_arms - 1]
                raise ValueError(
                    f"Means and variances are not enough for {one!r}. Use {fitting}; or give the "
                    "Aggregates successes=, or pass the observations."
                )

    def _flat_arms(self) -> list[int]:
        return np.flatnonzero(np.ptp(self.totals.values[-1], axis=1) == 0).tolist()

    def observed(self, look: int) -> Estimates:
        estimated = self.estimand.statistic.estimates_variance
        if estimated and len(self._flat_arms()) == self.sample.n_arms and self.totals.n.all():
            raise NoInterval(
                f"The variance is zero{' in both arms' * (self.sample.n_arms > 1)} at look "
                f"{self.totals.numbers[-1]}, so there is no standard error. For 0/1 outcomes, give "
                "the Aggregates successes=."
            )
        return super().observed(look)

    def family(self, look: int, options: FamilyOptions) -> Family:
        raise ValueError(_NOTHING_TO_RESAMPLE)

    def assumptions(self) -> str:
        return (
            "Assumes normal means with independent increments, whose information follows the "
            "effective number of observations."
        )

    def details(self, look: int) -> list[tuple[str, str]]:
        given = "Means and variances, which cannot show skewness, so normality is assumed."
        return [("Data", given), *super().details(look)]

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        return [
            f"The variance in {self.sample.arm_name(arm)} is zero at look "
            f"{self.totals.numbers[-1]}, so the interval allows for no error in that arm's mean. "
            "For 0/1 outcomes, give the Aggregates successes=."
            for arm in self._flat_arms() * self.estimand.statistic.estimates_variance
        ]


class SuccessModel(_TotalsModel):
    """Counts of successes, which say all that the 0/1 rows would."""

    _kind = SuccessSums

    def check_resampling(self) -> None:
        if self.sums.function.statistic.sigmas or self.sums.monitor.statistic.sigmas:
            advice = "Leave it out, or use Exact()." if self.sample.n_arms <= 2 else "Leave it out."
            raise ValueError(f"Successes cannot be resampled with a given sigma. {advice}")

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        arms = enumerate(zip(self.totals.repeats[-1, :, 1], self.totals.n[-1], strict=True))
        found = (few_events(int(k), int(n), self.sample.arm_name(arm)) for arm, (k, n) in arms)
        return [] if exact_for_counts else [*filter(None, found)]
