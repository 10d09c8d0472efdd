from collections.abc import Iterable

from seqboot._types import Floats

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
        low: Floats,
        high: Floats,
    ) -> None: ...
    def between(self, thetas: Floats, start: Floats, end: Floats) -> Floats: ...
    def log_tails(self, thetas: Floats, thresholds: Floats, mid_p: bool) -> Floats: ...
