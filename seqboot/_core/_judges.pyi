from collections.abc import Callable

from seqboot._core._walk import Judge, Statistic
from seqboot._types import Floats, Verdicts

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

class BoundaryJudge(Judge):
    def __init__(self, lower: Floats, upper: Floats) -> None: ...

class PrecisionJudge(Judge):
    def __init__(self, target: float) -> None: ...

class CallbackJudge(Judge):
    def __init__(
        self, function: Callable[[int, Floats, Callable[[], Floats]], Verdicts]
    ) -> None: ...
