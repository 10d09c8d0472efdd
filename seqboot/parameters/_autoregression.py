"""The coefficient of a first-order autoregression."""

from __future__ import annotations

from typing import NoReturn

from seqboot.parameters._base import Parameter
from seqboot.parameters._model import Model, Plan
from seqboot.parameters._series_model import SeriesModel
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

    _independent_rows = False
    # Its bias is that of a stationary series, and the hybrid is meant for unit roots too.
    _corrects_by_default = False

    def _name(self) -> str:
        return "autoregressive coefficient"

    def _check(self, sample: Rows) -> NoReturn:
        """Reached when this is one of two parameters, which only independent rows can have."""
        raise ValueError(
            f"{self!r} cannot be paired with another parameter, as a series has no secondary "
            "endpoint. Use a rule with monitor=Autoregression(), and leave out parameter=."
        )

    def _row_model(self, sample: Rows, plan: Plan) -> Model:
        if not (plan.reads_monitor and self._same_quantity(plan.monitor)):
            self._check(sample)
        return SeriesModel(sample, self, plan)
