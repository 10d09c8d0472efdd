from seqboot._core._shift import ShiftDesign

API: object
ADDRESSES: dict[str, int]

class Handle:
    def __init__(
        self, design: ShiftDesign, null: float, sigma: float, smoothed: bool, n_resamples: int
    ) -> None: ...
    @property
    def address(self) -> int: ...
