from collections.abc import Sequence

import numpy as np

from seqboot._types import Floats

def split(
    block: bytes, delimiter: str, width: int, named: int, used: Sequence[int], widest: int
) -> list[np.ndarray] | None: ...
def few_groups(cells: np.ndarray) -> tuple[np.ndarray, list[int]] | None: ...
def plain_numbers(cells: np.ndarray, mark: str) -> Floats | None: ...
