import numpy as np

from seqboot._types import Floats

COLUMNS: tuple[int, int, int, int, int, int, int]

def summary_of(exits: np.ndarray, null: float) -> Floats: ...
