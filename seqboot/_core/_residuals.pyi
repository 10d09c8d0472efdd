from seqboot._types import Floats

MOST_SMOOTHED: int

def residual_table(values: Floats, smoothed: bool) -> tuple[Floats, float]: ...
