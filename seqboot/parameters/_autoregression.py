"""The coefficient of a first-order autoregression."""

from seqboot._checks import flag
from seqboot._described import set_arguments
from seqboot._messages import Message
from seqboot._models import Estimand, Studentized
from seqboot._models._series import LevelSeriesModel, SeriesModel, series_offer
from seqboot.parameters._base import MODELS, Parameter
from seqboot.samples._rows import Rows


class Autoregression(Parameter):
    """Theta in ``x[t] = theta * x[t - 1] + e[t]``, which may be 1 or beyond.

    The estimate is by least squares. Looks count values, not transitions, and the first needs
    three, or four with an intercept. The hybrid rebuilds the series from its first value at each
    theta, with the centred residuals as errors. It assumes that the errors are independent, with
    one distribution of mean zero. Coverage is approximate.

    Parameters
    ----------
    intercept : bool
        Whether a constant is fitted too, for a series that moves about a level other than 0.

    Examples
    --------
    >>> walk = np.random.default_rng(1).normal(size=100).cumsum()
    >>> rule = sb.FixedSample(100, monitor=sb.Autoregression(), null=1.0)
    >>> result = sb.confidence_interval(walk, rule, rng=1)
    >>> result.low < 1 < result.high
    True
    """

    intercept = False  # for a subclass whose constructor does not call this one

    def __init__(self, *, intercept: bool = False) -> None:
        set_arguments(self, intercept=flag("intercept", intercept))

    def _as_estimand(self) -> Estimand:
        return Estimand(
            parameter=self,
            name="autoregressive coefficient",
            quantity=self,
            n_arms=1,
            statistic=Studentized(lost=2 + self.intercept),
            models=MODELS | {Rows: LevelSeriesModel if self.intercept else SeriesModel},
            offer=series_offer,
            refusal=Message(
                "cannot be paired with another parameter, as a series has no secondary "
                "endpoint. Use a rule with `monitor={parameter!r}`, and leave out "
                "`parameter=`.",
                parameter=self,
            ),
        )
