"""How much more often some treatment reaches a bound than a given one, if none has an effect.

A comparison's score is ``sqrt(rho) * C + sqrt(1 - rho) * X``, for the control's walk C and the
treatment's X. Given C the comparisons are independent (Dunnett 1955): if one goes on with the
chance q, all do with the chance ``q**count``. A recursion on a grid of X gives q, and a fixed
Sobol' rule integrates over C. Only the ratio of the two errors is taken from here, as most of the
error of integration cancels in it; `StoppedLaw` gives that of one comparison exactly.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from seqboot._core.exact._grid import check_grid, fits_grid
from seqboot._core.exact._law import normal_law
from seqboot._types import Floats, Ints

_REACH = 7.0  # of the grid, in standard deviations
_PER_STEP, _PER_WALK = 1.5, 4.0  # its points to the standard deviation of a step, and of the walk
# Bounds are reached where the control is this many times sqrt(rho) standard deviations off, so its
# walks are drawn towards there at a few looks, which lie this many times apart in information.
_TILT, _SPACING, _MOST_TILTED = 3.0, 1.8, 6
# With more than a few looks, errors average out over a quarter as many walks.
_WALKS, _WALKS_A_LOOK, _FEW_LOOKS = 4096, 1024, 30
# What four points about a cut count below it, as polynomials in its place between the middle two:
# the integrals of Lagrange's cubic.
_BELOW = np.array([[25, 0, -4, 4, -1], [12, 24, -6, -8, 3], [-1, 0, 12, 4, -3], [0, 0, -2, 0, 1]])


def _control_walks(information: Floats, rho: float, signs: list[int]) -> tuple[Floats, Floats]:
    """By look and walk; and their weights."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    spread = max(_SPACING, (information[-1] / information[0]) ** (1 / (_MOST_TILTED - 1)))
    aims = information[-1] / spread ** np.arange(_MOST_TILTED)
    looks = np.unique(information.searchsorted(aims * (1 - 1e-9)))
    tilts = np.zeros((1 + len(looks) * len(signs), len(information)))
    for row, (look, sign) in enumerate(((k, s) for k in looks for s in signs), 1):
        tilts[row, look] = sign * _TILT * math.sqrt(rho / information[look])
    most = _WALKS if len(information) <= _FEW_LOOKS else _WALKS / 4
    each = 1 << round(math.log2(min(most, _WALKS_A_LOOK * len(information)) / len(tilts)))
    powers = math.ceil(math.log2(each * len(tilts)))
    points = qmc.Sobol(len(information), scramble=False).random_base2(powers)[: each * len(tilts)]
    covariance = np.minimum.outer(information, information)
    variances, axes = np.linalg.eigh(covariance)
    axes = (axes * np.sign(axes[0]) * np.sqrt(np.maximum(variances, 0)))[:, ::-1]
    walks = axes @ ndtri((np.floor(points.T * each) + 0.5) / each)
    walks += (covariance @ tilts.T).repeat(each, axis=1)
    ratios = np.exp(tilts @ walks - (tilts**2 @ information)[:, None] / 2)
    return walks, 1 / ratios.mean(axis=0)


class _Cut(NamedTuple):
    """Where each of the control's walks puts a bound on the grid."""

    places: Ints  # four for each
    below: Floats


class Alone:
    """One treatment, whose error is that of any."""

    def ratio(self, lower: float, upper: float) -> float:
        """The chance that the first to reach a bound does so here, over that of one comparison."""
        return 1.0

    def after(self, lower: float, upper: float) -> tuple[float, Self]:
        """`ratio`, and the comparisons at the next look, if there is one."""
        return 1.0, self

    def ratios(self, lower: Floats, upper: Floats) -> Floats:
        """`ratio` at this look and each later one."""
        found, state = [], self
        for bounds in zip(lower.tolist(), upper.tolist(), strict=True):
            ratio, state = state.after(*bounds)
            found.append(ratio)
        return np.array(found)


@dataclass(frozen=True, eq=False)
class _SharedControl(Alone):
    """The comparisons at one look. `mass` is that of X, by walk and grid, if it has not stopped."""

    information: Floats  # from this look on
    walks: Floats
    weights: Floats
    count: int
    rho: float
    grid: Floats
    mass: Floats

    def moved(self, gain: float) -> Self:
        now, steps = self.information[0], np.diff(self.information[:2]).tolist()
        gap = min(math.sqrt(min([gain, *steps])) / _PER_STEP, math.sqrt(now) / _PER_WALK)
        half = math.ceil(_REACH * math.sqrt(now) / gap)
        grid = gap * np.arange(-half, half + 1)
        kernel = np.exp(np.square(grid - self.grid[:, None]) / (-2 * gain))
        kernel[kernel < 1e-100] = 0.0  # or subnormal numbers would slow the product
        return replace(
            self, grid=grid, mass=self.mass @ (kernel * gap / math.sqrt(math.tau * gain))
        )

    def _cut(self, z: float) -> _Cut:
        score = z * math.sqrt(self.information[0]) - math.sqrt(self.rho) * self.walks[0]
        place = (score / math.sqrt(1 - self.rho) - self.grid[0]) / (self.grid[1] - self.grid[0])
        share, whole = np.modf(np.clip(place, 1, len(self.grid) - 3))
        below = np.vander(share, 5, increasing=True) @ _BELOW.T / 24
        return _Cut(whole.astype(np.intp)[:, None] + np.arange(-1, 3), below)

    def _beyond(self, z: float, side: int) -> Floats:
        """The share of each point's mass that lies beyond this bound."""
        places, below = self._cut(z)
        shares = (side * np.arange(len(self.grid)) > side * places[:, :1]).astype(float)
        np.put_along_axis(shares, places, below if side < 0 else 1 - below, axis=1)
        return shares

    def _crossing(self, lower: float, upper: float) -> Floats:
        sides = [self._beyond(z, side) for z, side in ((lower, -1), (upper, 1)) if math.isfinite(z)]
        return self.mass * sum(sides)

    def ratio(self, lower: float, upper: float) -> float:
        return self._ratio(self._crossing(lower, upper))

    def _ratio(self, stopped: Floats) -> float:
        before = np.clip(self.mass.sum(axis=1), 1e-300, 1.0)
        share = np.clip(stopped.sum(axis=1) / before, 1e-200, 1 - 1e-15)
        some = before**self.count * -np.expm1(self.count * np.log1p(-share))
        return max(float(self.weights @ some / (self.weights @ (before * share) + 1e-300)), 1e-100)

    def after(self, lower: float, upper: float) -> tuple[float, Self]:
        stopped, later = self._crossing(lower, upper), self.information[1:]
        if not len(later):
            return self._ratio(stopped), self
        going = replace(self, information=later, walks=self.walks[1:], mass=self.mass - stopped)
        return self._ratio(stopped), going.moved(later[0] - self.information[0])


class Treatments(NamedTuple):
    """How many are compared with the control, and the size of each over the control's."""

    number: int = 1
    allocation: float = 1.0

    @property
    def sizes(self) -> list[float]:
        """Every arm's over the control's, which comes first."""
        return [1.0] + [self.allocation] * self.number

    def at_first_look(self, information: Floats, two_sided: bool) -> Alone:
        if self.number == 1:
            return Alone()
        check_grid(information)
        information, rho = information / information[-1], self.allocation / (1 + self.allocation)
        walks, weights = _control_walks(information, rho, [1, -1][: 1 + two_sided])
        start = np.zeros(1), np.ones((len(weights), 1))
        comparisons = _SharedControl(information, walks, weights, self.number, rho, *start)
        return comparisons.moved(information[0])

    def errors(self, information: Floats, lower: Floats, upper: Floats) -> Floats:
        """At each look, the chance that some z is the first to reach a bound.

        With more looks than a grid can follow, it is Bonferroni's bound on that.
        """
        exits = normal_law(information, lower, upper).exit_probabilities(0.0)
        alone = exits.lower[0] + exits.upper[0]
        if self.number == 1 or not fits_grid(information):
            return self.number * alone
        if not np.isfinite(upper).any():
            lower, upper = -upper, -lower
        return alone * self.at_first_look(information, bool(np.isfinite(lower).any())).ratios(
            lower, upper
        )
