from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from seqboot._core.walk._walk import Source
from seqboot._types import Floats, Ints, Verdicts

COLUMNS: tuple[int, int, int, int, int]

class Roster:
    n_slots: int
    def __init__(
        self,
        entry: Floats,
        arm: Verdicts,
        stratum: NDArray[np.int32],
        starts: NDArray[np.int32],
        grid: Floats,
    ) -> None: ...

class Analysis:
    def __init__(self, roster: Roster, null: float, fits: bool) -> None: ...
    def summaries(self, exits: NDArray[np.int32], closes: Floats) -> Floats: ...

class AdjustedAnalysis(Analysis):
    def __init__(
        self,
        roster: Roster,
        null: float,
        fits: bool,
        covariates: Floats,
        start: Floats,
        tolerance: float,
    ) -> None: ...

class GridLaw:
    size: int
    def __init__(self, gone: Floats) -> None: ...

class Laws:
    def __init__(self, roster: Roster, laws: Iterable[GridLaw], each: int) -> None: ...

class Fates: ...

class GivenFates(Fates):
    def __init__(self, roster: Roster, grids: Floats, exits: NDArray[np.int32]) -> None: ...

class ArmFates(Fates):
    def __init__(
        self, roster: Roster, failures: Iterable[GridLaw], withdrawal: Laws, scores: Floats
    ) -> None: ...

class RiskFates(Fates):
    def __init__(
        self,
        roster: Roster,
        steps: Floats,
        risks: Floats,
        ratio: float,
        withdrawal: Laws,
        scores: Floats,
    ) -> None: ...

class Cohort:
    def __init__(self, marks: Floats, drawn: Ints, n_looks: int, slack: float) -> None: ...

class EventCohort(Cohort): ...

class SurvivalSource(Source):
    def __init__(
        self, cohort: Cohort, fates: Fates, monitor: Analysis, other: Analysis | None = None
    ) -> None: ...
