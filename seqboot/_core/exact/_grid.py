"""A normal score under one drift, on a grid (Armitage, McPherson and Rowe 1969).

The recursion of this package needs paths to go on in one interval, which a wedge of futility splits
in two. And where bounds depend on the drift, it would tabulate far more than a design asks for.
"""

import functools
import math
from typing import NamedTuple, Self

import numpy as np

from seqboot._messages import python_only
from seqboot._types import Floats

MAX_GRID_LOOKS = 400
_LEAST_GAIN = 1e-4  # of the information; closer looks would need too many points
_REACH = 7.5  # standard deviations
# Ten Gauss-Legendre points in each span of this many of a step's standard deviations.
_SPAN = 4.0


@functools.cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(10)


def fits_grid(information: Floats) -> bool:
    """Whether a grid can follow these looks."""
    close = (np.diff(information) < _LEAST_GAIN * information[1:]).any()
    return not close and len(information) <= MAX_GRID_LOOKS


def check_grid(information: Floats) -> None:
    if not fits_grid(information):
        close = ", some very close together" if len(information) <= MAX_GRID_LOOKS else ""
        raise ValueError(
            f"Got {len(information):,} looks{close}. A design, bounds for several treatments, or "
            f"power with two-sided futility, takes at most {MAX_GRID_LOOKS}, each adding "
            f"{_LEAST_GAIN:.2%} or more. Use fewer looks" + python_only(", or simulate()") + "."
        )


class Grid(NamedTuple):
    """The paths that reach a look with this `information`, as a mixture of normal z."""

    drift: float
    information: float
    means: Floats
    sd: float
    mass: Floats

    @classmethod
    def first(cls, drift: float, information: float) -> Self:
        return cls(drift, information, np.array([drift * math.sqrt(information)]), 1.0, np.ones(1))

    def below(self, z: float) -> float:
        from scipy.special import ndtr

        return float(self.mass @ ndtr((z - self.means) / self.sd))

    def above(self, z: float) -> float:
        from scipy.special import ndtr

        return float(self.mass @ ndtr((self.means - z) / self.sd))

    def after(
        self, lower: float, upper: float, futile: tuple[float, float], information: float
    ) -> Self:
        """At the next look, if paths go on from between the bounds but outside a range of z."""
        start, end = futile
        regions = [(lower, start), (end, upper)] if start < end else [(lower, upper)]
        root, gain = math.sqrt(self.information), information - self.information
        centre, span = self.drift * root, _SPAN * min(self.sd, math.sqrt(gain) / root)
        points, weights = [np.empty(0)], [np.empty(0)]
        nodes, shares = _gauss_legendre()
        for low, high in regions:
            low, high = max(low, centre - _REACH), min(high, centre + _REACH)
            if low < high:
                count = math.ceil((high - low) / span)
                half = (high - low) / count / 2
                points.append(low + half * (np.arange(1, 2 * count, 2)[:, None] + nodes).ravel())
                weights.append(np.tile(half * shares, count))
        z = np.concatenate(points)
        density = np.exp(np.square((z[:, None] - self.means) / self.sd) / -2) @ self.mass
        mass = density * np.concatenate(weights) / (self.sd * math.sqrt(2 * math.pi))
        means = (z * root + self.drift * gain) / math.sqrt(information)
        return type(self)(self.drift, information, means, math.sqrt(gain / information), mass)
