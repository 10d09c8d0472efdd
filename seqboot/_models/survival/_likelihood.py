"""The likelihood of resampled survival trials, as a polynomial in theta.

Breslow's baseline changes with theta, so the family has no sufficient statistic. But each patient's
log likelihood is smooth in theta, and a trial need carry only the sums of a few coefficients.
"""

import numpy as np
from numpy.polynomial import chebyshev

from seqboot._models.survival._baseline import Baseline
from seqboot._types import Floats

_REACH = 5.7  # standard errors from the estimate
_DEGREE = 10
_TOLERANCE = 0.01  # of a trial's log likelihood, if every event erred the same way


class Likelihood:
    """`scores` has the coefficients for `Baseline.fates`, or is None if too many are needed."""

    def __init__(self, baseline: Baseline, estimate: float, error: float) -> None:
        self.centre, self.radius = estimate, _REACH * error
        self.scores: Floats | None = None
        if not self.radius < 10:
            return
        nodes = chebyshev.chebpts1(_DEGREE + 1)
        logs = np.array([baseline.log_terms(self.centre + self.radius * x) for x in nodes])
        terms = np.tensordot(chebyshev.chebvander(nodes, _DEGREE).T[1:], logs, 1) * 2 / len(nodes)
        sizes = np.abs(terms * baseline.typical_totals(estimate)).max(axis=(1, 2))
        errors = sizes[::-1].cumsum()[::-1] * baseline.known.event.sum()
        if errors[-1] < _TOLERANCE:
            self.scores = terms[: max(int((errors < _TOLERANCE).argmax()), 2)].copy()

    def slopes(self, theta: float) -> Floats | None:
        """Of the log likelihood on the sums of the scores, if theta is within their reach."""
        x = (theta - self.centre) / self.radius
        if self.scores is None or not abs(x) <= 1:
            return None
        return np.cos(np.arange(1, len(self.scores) + 1) * np.arccos(x))
