"""The log hazard ratio of two arms."""

from seqboot._checks import choice
from seqboot._described import set_fixed, set_unless_default
from seqboot._messages import passage
from seqboot._models import Estimand, Logrank
from seqboot._models.survival._model import SurvivalModel, survival_offer
from seqboot.parameters._adjustable import Covariates, WithCovariates
from seqboot.parameters._base import MODELS
from seqboot.samples._columns import EVERY_COLUMN
from seqboot.samples._survival import SurvivalSample


class LogHazardRatio(WithCovariates):
    """Cox's coefficient for treatment against control, for `Survival` data or `Summaries`.

    The rule's z is the logrank statistic, positive when the treatment arm has more events than
    expected. For a null other than 0 it is Cox's score statistic. That and the naive estimate
    handle ties by Efron's method.

    The hybrid keeps the entry times, the arms and any covariates, and draws failures from the
    proportional hazards model at each theta. It assumes that withdrawals are independent of
    failures and alike in both arms. Coverage is approximate.

    Parameters
    ----------
    clock : {"time", "events"}, optional
        What a rule's looks count with `Survival` data. With ``"events"`` each look is on the date
        of that event, in the data and in every resample. By default they are times, with a warning
        if they are plain numbers.
    covariates : list of str or int, optional
        Columns of the data's `covariates` to adjust for. Theta then compares patients who are alike
        in them, and z is the score test of the arm. As the `parameter` of an analysis, it may have
        more covariates than the rule's monitor.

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

    n_arms = 2
    clock: str | None = None
    _clock: str | None = None  # since a subclass may have a `clock` of its own

    def __init__(self, clock: str | None = None, *, covariates: Covariates = None) -> None:
        clock = None if clock is None else choice("clock", clock, ("time", "events"))
        set_unless_default(self, clock=clock)
        set_fixed(self, _clock=clock)
        self._adjust(covariates)

    def _as_estimand(self) -> Estimand:
        adjusted = f" ({self._adjusted_for()})" if self._covariates else ""
        return Estimand(
            parameter=self,
            name=f"log hazard ratio{adjusted}",
            quantity=(type(self), frozenset(self._covariates)),
            reads=(*EVERY_COLUMN, *self._baselines()),
            n_arms=self.n_arms,
            statistic=Logrank(self._clock),
            models=MODELS | {SurvivalSample: SurvivalModel},
            offer=survival_offer,
            refusal="does not apply to plain observations. "
            + passage(
                "survival data",
                "Pass Survival(entry, time, event, arm) as the data, or "
                "Summaries(estimates, standard_errors).",
            ),
            other_scales=("hazard ratio",),
        )
