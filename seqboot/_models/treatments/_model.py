"""The model of several treatments, whose estimand is the effect of the one that leads."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.exact import Treatments
from seqboot._described import lazy
from seqboot._messages import Message, passage, python_only
from seqboot._models._estimates import Estimates
from seqboot._models._family import Correction, Family, FamilyOptions, Member, Request, Resampling
from seqboot._models._look import Measures
from seqboot._models._model import Comparisons, Estimand, Model, Plan
from seqboot._models._remarks import Remarks
from seqboot._models._schedule import Schedule
from seqboot._models.rows._choice import family_for
from seqboot._models.rows._model import RowModel
from seqboot._models.rows.drawing._paths import Groups
from seqboot._models.rows.families._arms import ArmFamily
from seqboot._models.treatments._family import WinnerFamily
from seqboot._models.treatments._leader import leaders, leading_member
from seqboot._models.treatments._remarks import TreatmentRemarks
from seqboot._types import Floats
from seqboot.samples._sample import ArmSample

_COMPARISONS = Message(
    "`MeanDifference()`, `MeanRatio()`, `ProportionDifference()`, `RiskRatio()` or `LogOddsRatio()`"
)


def require_efficacy(plan: Plan, n_arms: int) -> None:
    if plan.efficacy is None:
        several = Message(
            "Use a GroupSequential design with `n_treatments={number}`.", number=n_arms - 1
        )
        advice = several if n_arms > 2 else "Call confidence_interval, which takes any rule."
        raise ValueError(
            f"To compare {n_arms} arms, the rule must have fixed bounds on z that reject the null, "
            "or a fixed size. " + advice
        )


def _check_arguments(estimand: Estimand, plan: Plan, n_arms: int) -> None:
    if plan.monitor.n_arms != 2 or plan.monitor.function is None:
        raise ValueError(
            Message(
                "Got {n_arms} arms, but `{monitor!r}` does not compare the means of two. Give the "
                "rule {argument}{comparisons}.",
                n_arms=n_arms,
                monitor=plan.monitor,
                argument=python_only("monitor="),
                comparisons=_COMPARISONS,
            )
        )
    require_efficacy(plan, n_arms)
    if not estimand.same_quantity(plan.monitor):
        raise ValueError(
            Message(
                "With several treatments there is no secondary endpoint, so `{estimand!r}` cannot "
                "be estimated. Leave out `parameter=`.",
                estimand=estimand,
            )
        )


class TreatmentsModel(Model):
    """Its `inner` model holds the sums of all the arms. Each comparison reads two arms alone."""

    sample: ArmSample
    counts_observations = True

    def __init__(self, sample: ArmSample, estimand: Estimand, plan: Plan) -> None:
        _check_arguments(estimand, plan, sample.n_arms)
        super().__init__(sample, plan.monitor, plan)
        self.inner = cast(RowModel, estimand.models[type(sample)](sample, plan.monitor, plan))
        self.size = self.inner.size

    @staticmethod
    def restrict(offer: Resampling) -> Resampling:
        return Resampling(Correction.NEVER, (Request.PLAIN, Request.POOLED), chosen=True)

    @lazy
    def _sizes(self) -> list[int]:
        return self.sample.counts(np.array([self.size]))[0].tolist()

    def treatments(self) -> Treatments:
        control, *treated = np.maximum(self._sizes, 1).tolist()
        return Treatments(len(treated), min(treated) / control)  # the least errs on the safe side

    @lazy
    def _pairs(self) -> dict[int, Model]:
        return {}

    def pair(self, arm: int) -> Model:
        """As `Comparisons.pair`."""
        if arm not in self._pairs:
            size = self._sizes[0] + self._sizes[arm]
            if not (self._sizes[0] and self._sizes[arm]):
                empty = self.sample.arm_name(arm if self._sizes[0] else 0)
                raise NoInterval(f"There are no observations in {empty} yet.")
            plan = Plan(Schedule(np.array([size])), self.estimand, self.plan.null)
            self._pairs[arm] = self.estimand.model(self.sample.pair(arm), plan)
        return self._pairs[arm]

    @lazy
    def _led(self) -> tuple[Comparisons, Measures]:
        looks, labels = self.plan.looks[self.plan.looks <= self.size], self.sample.labels
        each = [Measures(looks, *np.empty((3, 0)))] * (len(labels) - 1)
        if len(looks):
            each = self.inner.read_looks(lambda sums, sizes: sums.by_treatment(sizes), looks)
        assert self.plan.efficacy is not None
        first, z = leaders(np.array([one.z for one in each]), self.plan.efficacy)
        values = np.array([(one.estimate, one.standard_error, one.z_error) for one in each])
        estimate, error, z_error = values[first, :, np.arange(len(looks))].T
        leading = Measures(looks, estimate, error, z, rule_error=z_error)
        return Comparisons(labels, self._sizes, each, first + 1, self.pair), leading

    def comparisons(self) -> Comparisons:
        return self._led[0]

    def trajectory(self) -> Measures:
        return self._led[1]

    def overrun(self, look: int) -> int:
        return self.inner.overrun(look)

    def cut(self, look: int) -> Model:
        return type(self)(self.sample.head(int(self.plan.looks[look])), self.estimand, self.plan)

    def _winner(self, look: int) -> int:
        return int(self.comparisons().leaders[look])

    def observed(self, look: int) -> Estimates:
        winner = self._winner(look)
        self.inner.check_counts(look, np.array([self.size]), self._least, [0, winner])
        return self.pair(winner).observed(0)

    @property
    def _least(self) -> int:
        return 1 + self.estimand.statistic.estimates_variance

    def _estimate(self, arm: int) -> float:
        try:
            return float(self.pair(arm).observed(0).estimate[0])
        except NoInterval:
            return self.plan.null

    def _rarer_outcomes(self, arm: int) -> float:
        """Successes or failures, in this arm and the control together; infinite unless 0/1."""
        if not self.inner.sums.support.binary:
            return math.inf
        fit = cast(RowModel, self.pair(arm)).sums.whole.fit
        counts, means = fit.counts[:, 0], fit.raw_mean[:, 0]
        rarer = min(float(counts @ means), float(counts @ (1 - means)))
        return round(rarer) if rarer > 0 else 0  # strata may leave nothing to compare

    def family(self, look: int, options: FamilyOptions) -> Family:
        if self.inner.sums.function.treated is None:
            raise ValueError(
                Message(
                    "The winner's interval is for {comparisons}. For `{estimand!r}`, use "
                    "`method=Repeated()`, whose interval holds whichever treatment wins. It needs "
                    "bounds; for a fixed size, those of {design} with one look.",
                    design=passage("a design", "GroupSequential.pocock"),
                    comparisons=_COMPARISONS,
                    estimand=self.estimand,
                )
            )
        self.inner.check_counts(look, np.array([self.size]), self._least)
        sums = self.inner.sums.about(self._winner(look), self.observed(look))
        arms = range(1, self.sample.n_arms)
        estimates = list(map(self._estimate, arms))
        constant = [self._rarer_outcomes(arm) == 0 for arm in arms]
        self.inner.check_resampling()
        laws = family_for(sums, self.overrun(look), replace(options, request=Request.EVERY_ARM))
        return WinnerFamily(cast(ArmFamily, laws), estimates, constant)

    def replay(self, rows: Floats) -> Member | None:
        sums, layout = self.inner.sums, self.inner.sums.layout
        if sums.function.compiled is None:
            return None
        return leading_member(
            Groups(sums, 0),
            self.inner.data_source(rows, spare=1),
            lambda arms: (layout.of_arms(arms), None),
            Groups.as_data,
            lambda theta: [theta] * (layout.n_arms - 1),
        )

    def pace(self) -> float | None:
        return self.inner.pace()

    def naive_degrees(self, look: int) -> float:
        return self.pair(self._winner(look)).naive_degrees(0)

    @property
    def remarks(self) -> Remarks:
        return TreatmentRemarks(
            self.sample,
            self.size,
            self.plan,
            self.inner.remarks,
            self.comparisons,
            self._rarer_outcomes,
        )
