from seqboot._core._walk import Judge
from seqboot._types import Flags, Floats, Ints

class RulePointer:
    def __init__(self, capsule: object, owner: object) -> None: ...
    def __call__(self, n: float, estimate: Floats, error: Floats, z: Floats) -> Flags: ...

class PointerJudge(Judge):
    def __init__(self, rule: RulePointer, sizes: Floats) -> None: ...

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
