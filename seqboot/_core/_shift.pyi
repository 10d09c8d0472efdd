from seqboot._core._bias import BiasCurve
from seqboot._types import Floats, Ints

KERNEL: str

def available_kernels() -> list[str]: ...

class ShiftDesign:
    def __init__(
        self,
        looks: Ints,
        lower: Floats,
        upper: Floats,
        known: bool,
        ddof: float,
        curve: BiasCurve | None,
        renormalized: bool,
        kernel: str | None = None,
    ) -> None: ...
    def flips(
        self,
        table: Floats,
        seed: int,
        first: int,
        count: int,
        offset: float,
        fallback_sd: float,
        centre: float,
        slope: float,
    ) -> tuple[Floats, Floats]: ...
