from numpy.typing import ArrayLike

from seqboot._types import Floats

class BiasCurve:
    pieces: Floats
    def __init__(self, pieces: ArrayLike) -> None: ...
    @staticmethod
    def through(effects: ArrayLike, slopes: ArrayLike) -> BiasCurve: ...
    def __call__(self, effects: Floats) -> Floats: ...
