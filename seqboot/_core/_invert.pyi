from collections.abc import Callable

from seqboot._types import Floats

def cross_steps(rises: Floats, falls: Floats, needed: int, direction: int) -> float: ...

class Search:
    def __init__(
        self,
        tails: Callable[[float], tuple[float, float]],
        centre: float,
        scale: float,
        bounds: tuple[float, float],
        tolerance: float,
        scan_step: float,
        clearance: float,
    ) -> None: ...
    def note(self, theta: float, upper: float, lower: float) -> None: ...
    def limit(self, level: float, direction: int) -> float: ...
    def rough_limit(self, level: float, direction: int, tolerance: float) -> float: ...
    def median(self) -> float: ...
