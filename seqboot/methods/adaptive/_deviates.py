"""A stage's tails at each theta, as one normal deviate."""

import math

import numpy as np

from seqboot._models.staged._combination import Combination
from seqboot._models.staged._stages import Stage
from seqboot._normal import normal_tail
from seqboot.methods._tails import TailFunction

# A tail with fewer resamples than this is too rough to use; with few resamples, one below 2.5%.
_FEW_IN_TAIL, _WIDEST_EDGE = 10, 0.025


class Deviates:
    """This base takes the stage's z to be normal, or Student's t if its variance is estimated."""

    tails: TailFunction | None = None

    def __init__(self, stage: Stage, combination: Combination) -> None:
        self.stage, self.combination = stage, combination

    def at(self, theta: float) -> float:
        """NaN if the stage has no z."""
        z, degrees = np.array([self.stage.z_at(theta), self.stage.degrees])
        return float(self.combination.from_t(z, degrees))

    def variance(self, deviate: float) -> float:
        """Its Monte Carlo variance, where it has this value."""
        return 0.0


def count_variance(deviate: float, n_resamples: int) -> float:
    """That of a normal deviate whose tail is a share of so many resamples."""
    tail = normal_tail(abs(deviate))
    return tail * (1 - tail) / n_resamples * math.tau * math.exp(deviate**2)


class ResampledDeviates(Deviates):
    """From the `tails` of the stage as a fixed sample.

    Ties count half on each side, or caution would pile up over the stages. Beyond the resamples
    the deviate goes on with the base's, and no faster than it has risen so far.
    """

    tails: TailFunction

    def __init__(
        self, stage: Stage, combination: Combination, tails: TailFunction, n_resamples: int
    ) -> None:
        super().__init__(stage, combination)
        self.tails, self.n_resamples = tails, n_resamples
        self.least = max(min(_FEW_IN_TAIL / (n_resamples + 1), _WIDEST_EDGE), 1.5 * tails.least)
        self._edges: dict[int, tuple[float, float]] = {}

    @staticmethod
    def _middle(upper: float, lower: float) -> float:
        from scipy.special import ndtri

        return -float(ndtri((upper + 1 - lower) / 2))

    def _edge(self, direction: int) -> tuple[float, float]:
        """This deviate and the base's, at the last theta whose tail has enough resamples."""
        if direction not in self._edges:
            tails = self.tails
            theta = tails.axis.inside(tails.limit(self.least, direction), tails.reach())
            self._edges[direction] = self._middle(*tails.anywhere(theta)), super().at(theta)
        return self._edges[direction]

    def at(self, theta: float) -> float:
        upper, lower = self.tails.anywhere(theta)
        counted = self._middle(upper, lower)
        if min(upper, lower) > self.least:
            return counted
        sign = 1 if upper < lower else -1
        own, normal = self._edge(-sign)
        further = sign * (super().at(theta) - normal)
        if not (further > 0 and sign * own > 0):
            return counted
        return own + sign * further * sign * own / max(sign * normal, sign * own)

    def variance(self, deviate: float) -> float:
        from scipy.special import ndtri

        return count_variance(min(abs(deviate), -ndtri(self.least)), self.n_resamples)
