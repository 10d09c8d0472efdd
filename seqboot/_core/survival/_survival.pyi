from seqboot._core.walk._walk import Source
from seqboot._types import Flags, Floats, Ints, Verdicts

COLUMNS: tuple[int, int, int, int, int, int, int, int]

def summaries(
    entry: Floats, time: Floats, event: Flags, arm: Verdicts, closes: Floats, null: float
) -> Floats: ...

class GridLaw:
    size: int
    def __init__(self, gone: Floats) -> None: ...

class Cohort:
    def __init__(
        self,
        entry: Floats,
        arm: Verdicts,
        grid: Floats,
        closes: Floats,
        entered: Ints,
        withdrawal: GridLaw,
        n_looks: int,
    ) -> None: ...

class SurvivalSource(Source):
    def __init__(
        self,
        cohort: Cohort,
        control: GridLaw,
        treated: GridLaw,
        null: float,
        fits: bool,
        scores: Floats,
    ) -> None: ...
