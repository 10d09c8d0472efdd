from collections.abc import Callable

from seqboot._core._walk import Statistic
from seqboot._types import Floats, Ints

class MeanStatistic(Statistic):
    def __init__(
        self,
        counts: Floats,
        total: int,
        squares: int,
        origin: float,
        scale: float,
        null: float,
        known: Floats | None,
        ddof: float,
    ) -> None: ...

class StoredStatistic(Statistic): ...

class CallbackStatistic(Statistic):
    def __init__(
        self, function: Callable[[int, Floats], tuple[Floats, Floats, Floats]]
    ) -> None: ...

class SmoothFormula: ...

RATIO: SmoothFormula
RATIO_OF_ARMS: SmoothFormula
VARIANCE: SmoothFormula
CORRELATION: SmoothFormula

class DeltaStatistic(Statistic):
    def __init__(
        self,
        formula: SmoothFormula,
        counts: Floats,
        centre: Floats,
        basis: Floats,
        first: int,
        second: Ints,
        null: float,
    ) -> None: ...

class ScoreStatistic(Statistic):
    def __init__(
        self, counts: Floats, total: int, linear: float, square: float, null: float
    ) -> None: ...

class BinaryStatistic(Statistic):
    def __init__(self, log_odds: bool, counts: Floats, total: int, null: float) -> None: ...

def constrained_rates(
    log_odds: bool, seen: Floats, n: Floats, theta: float
) -> tuple[float, float]: ...
def binary_scores(
    log_odds: bool, seen: Floats, n: Floats, null: float
) -> tuple[Floats, Floats]: ...
