from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from seqboot._core.walk._walk import Source
from seqboot._types import Floats, Ints, Verdicts

COLUMNS: tuple[int, int, int, int, int, int, int, int]

class Roster:
    def __init__(
        self,
        entry: Floats,
        arm: Verdicts,
        stratum: NDArray[np.int32],
        starts: NDArray[np.int32],
        grid: Floats,
    ) -> None: ...
    def summaries(self, exits: NDArray[np.int32], closes: Floats, null: float) -> Floats: ...

class GridLaw:
    size: int
    def __init__(self, gone: Floats) -> None: ...

class Cohort:
    def __init__(
        self,
        roster: Roster,
        withdrawal: Iterable[GridLaw],
        marks: Floats,
        drawn: Ints,
        n_looks: int,
        slack: float,
    ) -> None: ...

class EventCohort(Cohort): ...

class SurvivalSource(Source):
    def __init__(
        self, cohort: Cohort, failures: Iterable[GridLaw], null: float, fits: bool, scores: Floats
    ) -> None: ...
