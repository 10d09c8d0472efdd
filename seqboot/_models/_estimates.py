"""What is estimated from paths at their stops, real or resampled."""

from typing import Any

import numpy as np

from seqboot._described import ForgetsCaches
from seqboot._models._look import Measures
from seqboot._types import Floats


class Estimates(ForgetsCaches):
    """Paths at their stops. This base serves an estimate that is the monitored one and normal."""

    n: Any
    estimate: Floats
    standard_error: Floats
    #: Of the observed data: -1 or 1 if they cannot bound theta from below or from above.
    open_side = 0

    def __init__(self, monitored: Measures) -> None:
        self._monitored, self.n = monitored, monitored.n
        self.estimate, self.standard_error = monitored.estimate, monitored.standard_error

    def monitored(self) -> Measures:
        """What the rule saw."""
        return self._monitored

    def effect_covariance(self) -> Floats:
        """The covariance of the estimate with the monitor's z / sqrt(n)."""
        return self.standard_error / np.sqrt(self.n)

    def log_sd_covariance(self) -> Floats | float:
        """The covariance of the estimate with the log of the monitor's standard error."""
        return 0.0

    def covariance_with(self, function: Any, gradient: Any) -> Floats:
        """The covariance of the estimate with a function of the means that the rule reads."""
        raise ValueError("A rule on means needs raw observations; use a rule with bounds on z.")

    def curvature(self) -> Floats | float:
        """The bias with no stopping: the Hessian term of (2.12), over T."""
        return 0.0

    def degrees_of_freedom(self, ddof: int) -> Floats:
        """For Student's t."""
        return self.n - ddof

    def signed_root(self, theta: float) -> Floats:
        """The signed root of twice the log likelihood ratio."""
        return (self.estimate - theta) / self.standard_error

    def skewness(self) -> Floats | float:
        """The skewness of the estimate under the model of `signed_root`."""
        return 0.0
