"""The coefficient of a first-order autoregression."""

from seqboot._models import Estimand, Studentized
from seqboot._models._series import SeriesModel, series_offer
from seqboot.parameters._base import MODELS, Parameter
from seqboot.samples._rows import Rows


class Autoregression(Parameter):
    """Theta in ``x[t] = theta * x[t - 1] + e[t]``, which may be 1 or beyond.

    The estimate is by least squares, with no intercept. Looks count values, not transitions, and
    the first needs three. The hybrid rebuilds the series from its first value at each theta, with
    the centred residuals as errors. It assumes that the errors are independent, with one
    distribution of mean zero. Coverage is approximate.

    Examples
    --------
    >>> walk = np.random.default_rng(1).normal(size=100).cumsum()
    >>> rule = sb.FixedSample(100, monitor=sb.Autoregression(), null=1.0)
    >>> result = sb.confidence_interval(walk, rule, rng=1)
    >>> result.low < 1 < result.high
    True
    """

    def _as_estimand(self) -> Estimand:
        return Estimand(
            parameter=self,
            name="autoregressive coefficient",
            quantity=self,
            n_arms=1,
            statistic=Studentized(lost=1),
            models=MODELS | {Rows: SeriesModel},
            offer=series_offer,
            refusal="cannot be paired with another parameter, as a series has no secondary "
            "endpoint. Use a rule with monitor=Autoregression(), and leave out parameter=.",
        )
