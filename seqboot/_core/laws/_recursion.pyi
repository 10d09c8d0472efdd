from collections.abc import Iterable

from ._curve import Curve
from ._families import Family

class Step:
    def __init__(
        self, family: Family, source: Curve, low: float, high: float, n: float
    ) -> None: ...
    def tabulate(
        self,
        knots: Iterable[float],
        needed: tuple[float, float],
        depth: float,
        unbounded: tuple[bool, bool],
    ) -> Curve: ...
    def tabulate_symmetric(self, knot: float, needed: float, depth: float) -> Curve: ...
    def first_mean(self, s: float) -> float: ...
