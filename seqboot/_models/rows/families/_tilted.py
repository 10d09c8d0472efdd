"""The family that reaches each theta by reweighting the observed rows."""

from collections.abc import Sequence

import numpy as np

from seqboot._core import _tuned as tuned
from seqboot._described import lazy
from seqboot._models._family import Carried, Change, FamilyOptions, Member, WeightedRows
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
    def _arms(self) -> list[tuple[Floats, Floats]]:
        """The estimand's features, and the influence of each row but for a constant."""
        parts = (rows[:, self.sums.whole.fit.block.columns] for rows in self.base_features)
        return [(own, own @ slopes) for own, slopes in zip(parts, self._slopes, strict=True)]

    def _tilt(self, amount: float) -> tuple[float, list[Floats]]:
        weights = []
        for start, (_, influence) in zip(self._starts, self._arms, strict=True):
            weight = amount * influence
            weight -= weight.max()
            np.exp(weight, out=weight)
            weight *= start
            weights.append(np.divide(weight, weight.sum(), out=weight))
        return self.sums.value_at([rows for rows, _ in self._arms], weights), weights

    @property
    def _starts(self) -> Sequence[Floats | float]:
        """Each arm's weights before any tilt."""
        return [1.0] * self.sums.sample.n_arms

    def _has_spread(self, weights: list[Floats]) -> bool:
        """Near the edge of the data all resamples are alike, and would reject whatever was seen."""
        pairs = zip(weights, self._arms, self.sums.whole.fit.counts[:, 0], strict=True)
        variance = sum(n * w @ (values - w @ values) ** 2 for w, (_, values), n in pairs)
        return bool(variance > tuned.LEAST_VARIANCE)

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        found = self._solve(theta)
        return found and WeightedRows(self.base, found[1])

    def carried(self, theta: float) -> Carried | None:
        found = self._solve(theta)
        if found is None:
            return None
        amount, weights = found
        slopes = np.zeros((len(weights), self.sums.layout.width))
        slopes[:, self.sums.whole.fit.block.columns] = amount * self._slopes
        constants = [  # from the weightiest row
            np.log((weight / start).max()) - amount * influence[(weight / start).argmax()]
            for weight, start, (_, influence) in zip(weights, self._starts, self._arms, strict=True)
        ]
        density = self.groups.density(list(slopes), constants)
        return Carried(
            lambda: self.source(self.base_draws, weights), self.groups.resampled, density
        )

    def _solve(self, theta: float) -> tuple[float, list[Floats]] | None:
        """Solves for the tilt by the secant method, kept within a bracket once it has one."""
        error = float(self.sums.whole.standard_error[0])
        distance = (theta - self.estimate) / error
        sign = 1.0 if distance >= 0 else -1.0
        tolerance = 1e-7 + 1e-15 * abs(theta) / error
        near, far = 0.0, np.inf  # tilts that fall short of theta, and that pass it
        last, last_gap, amount = 0.0, -abs(distance), min(abs(distance), 4.0)
        for _ in range(80):
            value, weights = self._tilt(sign * amount)
            gap = sign * (value - theta) / error
            if abs(gap) <= tolerance:
                return (sign * amount, weights) if self._has_spread(weights) else None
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
