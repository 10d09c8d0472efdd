from collections.abc import Callable

from seqboot._core._walk import Judge
from seqboot._types import Floats, Verdicts

class BoundaryJudge(Judge):
    def __init__(self, lower: Floats, upper: Floats) -> None: ...

class PrecisionJudge(Judge):
    def __init__(self, target: float) -> None: ...

class CallbackJudge(Judge):
    def __init__(
        self, function: Callable[[int, Floats, Callable[[], Floats]], Verdicts]
    ) -> None: ...
