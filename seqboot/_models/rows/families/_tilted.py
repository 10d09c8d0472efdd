"""The family that reaches each theta by reweighting the observed rows."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from seqboot._core import _tuned as tuned
from seqboot._core.walk._walk import Source
from seqboot._described import lazy
from seqboot._models._family import Carried, Change, FamilyOptions, Member, WeightedRows
from seqboot._models.rows.drawing._rare_rows import chunks
from seqboot._models.rows.families._rows import RowFamily
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats


class TiltedFamily(RowFamily):
    """Reweights whole rows by the exponential of their influence on the estimate.

    This is Efron's (1981) least favourable family. Every resample is a possible sample, and
    whatever is correlated with the estimate moves along with it.
    """

    changes = Change.WEIGHTS

    @staticmethod
    def suits(sums: RowSums) -> bool:
        return True

    def how(self) -> str:
        return "Whole rows are resampled with weights that give each candidate value."

    @lazy
    def _slopes(self) -> Floats:
        """Of each arm's influence, scaled so that a tilt of 1 moves theta by a standard error."""
        fit = self.sums.whole.fit
        return fit.gradient[:, :, 0] / (fit.counts * fit.standard_error)

    @lazy
    def _arms(self) -> list[Floats]:
        """The estimand's features. Times the slopes, they are a row's influence."""
        return [rows[:, self.sums.whole.fit.block.columns] for rows in self.base_features]

    def _tilt(self, amount: float) -> tuple[list[Floats], list[float]]:
        """Each arm's weights, and the log of the factor that makes them sum to 1."""
        weights, constants = [], []
        for start, rows, slopes in zip(self._starts, self._arms, self._slopes, strict=True):
            weight = rows @ (amount * slopes)
            top = weight.max()
            np.exp(np.subtract(weight, top, out=weight), out=weight)
            total = np.multiply(weight, start, out=weight).sum()
            weights.append(np.divide(weight, total, out=weight))
            constants.append(-top - np.log(total))
        return weights, constants

    @property
    def _starts(self) -> Sequence[Floats | float]:
        """Each arm's weights before any tilt."""
        return [1.0] * self.sums.sample.n_arms

    def _has_spread(self, weights: list[Floats]) -> bool:
        """Near the edge of the data all resamples are alike, and would reject whatever was seen."""
        variance, counts = 0.0, self.sums.whole.fit.counts[:, 0]
        for weight, rows, slopes, n in zip(weights, self._arms, self._slopes, counts, strict=True):
            mean = weight @ rows @ slopes
            parts = chunks(len(rows), weight)
            variance += n * sum(own @ (rows[part] @ slopes - mean) ** 2 for part, own in parts)
        return bool(variance > tuned.LEAST_VARIANCE)

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        found = self._solve(theta)
        return found and WeightedRows(self.base, found[1])

    def carried(self, theta: float) -> Carried | None:
        found = self._solve(theta)
        if found is None:
            return None
        amount, _, constants = found  # the weights are too large to keep for `source`
        slopes = np.zeros((len(self._arms), self.sums.layout.width))
        slopes[:, self.sums.whole.fit.block.columns] = amount * self._slopes
        density = self.groups.density(list(slopes), constants)
        return Carried(partial(self._source, amount), self.groups.resampled, density)

    def _source(self, amount: float) -> Source:
        return self.source(self.base_draws, self._tilt(amount)[0])

    def _solve(self, theta: float) -> tuple[float, list[Floats], list[float]] | None:
        """Solves for the tilt by the secant method, kept within a bracket once it has one."""
        error = float(self.sums.whole.standard_error[0])
        distance = (theta - self.estimate) / error
        sign = 1.0 if distance >= 0 else -1.0
        tolerance = 1e-7 + 1e-15 * abs(theta) / error
        near, far = 0.0, np.inf  # tilts that fall short of theta, and that pass it
        last, last_gap, amount = 0.0, -abs(distance), min(abs(distance), 4.0)
        for _ in range(80):
            weights, constants = self._tilt(sign * amount)
            gap = sign * (self.sums.value_at(self._arms, weights) - theta) / error
            if abs(gap) <= tolerance:
                return (sign * amount, weights, constants) if self._has_spread(weights) else None
            del weights  # before the next are made
            if gap < 0 and (gap > last_gap or far < np.inf):
                near = amount
            else:  # past theta, or past the turn at which more tilt stops helping
                far = amount
            step = -gap * (amount - last) / (gap - last_gap) if gap != last_gap else np.nan
            last, last_gap, amount = amount, gap, min(amount + step, 4 * amount)
            if not near < amount < far:
                amount = (near + far) / 2 if far < np.inf else 2 * near
            if far - near < 1e-9 or amount > 1e6:
                break
        return None

    def fitted(self, estimate: float) -> Member | None:
        return self.groups.resampled(self.source(self.draws(self.features(self.observed_rows()))))


def reweighted(sums: RowSums, options: FamilyOptions, theta: float) -> WeightedRows | None:
    """For a study, which should draw values that the pilot data had, whatever the family."""
    return TiltedFamily(sums, 0, options).weighted_rows(theta)
