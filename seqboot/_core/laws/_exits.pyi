from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ._curve import Curve
from ._families import Family

def log_probability(
    family: Family, curve: Curve, theta: float, low: float, high: float
) -> float: ...

class Exits:
    def __init__(
        self,
        family: Family,
        curves: Iterable[Curve],
        low: NDArray[np.float64],
        high: NDArray[np.float64],
    ) -> None: ...
    def between(
        self, thetas: NDArray[np.float64], start: NDArray[np.float64], end: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
