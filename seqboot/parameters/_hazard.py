"""The log hazard ratio of two arms."""

from __future__ import annotations

from seqboot.parameters._base import Parameter
from seqboot.parameters._model import Model, Plan
from seqboot.parameters._survival_model import SurvivalModel
from seqboot.samples._rows import Rows
from seqboot.samples._survival import Survival


class LogHazardRatio(Parameter):
    """Cox's coefficient for treatment against control, for `Survival` data or `Summaries`.

    The rule's z is the logrank statistic, positive when the treatment arm has more events than
    expected. For a null other than 0 it is Cox's score statistic. That and the naive estimate
    handle ties by Efron's method.

    The hybrid keeps the entry times and the arms, and draws failures from the proportional hazards
    model at each theta. It assumes that withdrawals are independent of failures and alike in both
    arms. Coverage is approximate.

    Examples
    --------
    >>> cgd = sb.datasets.cgd()
    >>> data = sb.Survival(
    ...     cgd["entry"], cgd["days"], cgd["infected"], cgd["arm"], control="placebo"
    ... )
    >>> looks = ["1989-01-15", "1989-07-15", "1990-02-01"]
    >>> rule = sb.GroupSequential(looks, 2.289, -2.289, monitor=sb.LogHazardRatio())
    >>> result = sb.confidence_interval(data, rule, overrun="ignore", rng=1)
    >>> result.look, round(result.naive_estimate, 6)
    (2, -1.217194)
    """

    _n_arms = 2
    _independent_rows = False
    _orders_itself = True
    _exponential_name = "hazard ratio"

    def _name(self) -> str:
        return "log hazard ratio"

    def _check(self, sample: Rows) -> None:
        raise ValueError(
            f"{self!r} does not apply to plain observations. Pass Survival(entry, time, event, "
            "arm) as the data, or Summaries(estimates, standard_errors)."
        )

    def _survival_model(self, sample: Survival, plan: Plan) -> Model:
        if not (plan.reads_monitor and self._same_quantity(plan.monitor)):
            raise ValueError(
                f"The rule does not monitor {self!r}, and Survival data have no secondary "
                "endpoint. Use a rule with monitor=LogHazardRatio(), and leave out parameter=."
            )
        return SurvivalModel(sample, self, plan)
