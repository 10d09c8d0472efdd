from seqboot._core._shift import ShiftDesign
from seqboot._types import Flags, Floats, Ints

def reject_trials(
    design: ShiftDesign,
    data: Floats,
    sizes: Ints,
    seeds: Ints,
    roots: Floats,
    effects: Floats,
    sigma: float,
    smoothed: bool,
    n_resamples: int,
    needed: int,
) -> Flags | None: ...
