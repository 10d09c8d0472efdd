from seqboot._core._walk import Source
from seqboot._types import Floats, Ints

LARGEST_THETA: float

class AutoregressionSource(Source):
    def __init__(
        self, errors: Floats, first: float, theta: float, null: float, sizes: Ints, extra: int
    ) -> None: ...

def regress(
    x: Floats, ends: Ints, before: int, carried: tuple[float, float, float]
) -> tuple[Floats, tuple[float, float, float]]: ...
