from seqboot._core._plugin import RulePointer
from seqboot._core._walk import Source
from seqboot._types import Floats, Ints

class RecordedPaths:
    def __init__(
        self,
        table: Floats,
        sizes: Ints,
        known: bool,
        ddof: float,
        fallback_sd: float,
        seed: int,
        first: int,
        count: int,
    ) -> None: ...
    def count(
        self,
        rule: RulePointer,
        theta: float,
        null: float,
        scale: float,
        observed: float,
        tie: float,
    ) -> tuple[int, int]: ...
    def sift(
        self, theta: float, null: float, scale: float, observed: float, tie: float
    ) -> tuple[int, int, Source, int]: ...
