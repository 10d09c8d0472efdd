from seqboot._core._walk import Source
from seqboot._types import Floats, Ints, Verdicts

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
        self, cohort: Cohort, control: GridLaw, treated: GridLaw, null: float, fits: bool
    ) -> None: ...
