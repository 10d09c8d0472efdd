"""Which values a column takes, as far as that decides how to resample it."""

from typing import NamedTuple, Self

import numpy as np

from seqboot._core.one_mean._one_mean import find_pile
from seqboot._types import Floats


class Support(NamedTuple):
    """A value is an `origin`, or differs from it by an amount, as revenue does from 0."""

    origin: float
    piled: bool  # whether the origin has a chance of its own
    clear: bool  # whether so many lie there that the values cannot be treated as spread out
    sign: int  # that of every amount, or 0 if they have both
    single: bool  # whether all amounts are equal, as with 0/1 outcomes
    binary: bool

    @classmethod
    def of(cls, values: Floats) -> Self:
        pile, clear, least, most = find_pile(values)
        origin = pile or 0.0
        sign = 1 if least >= origin else -(most <= origin)
        far = most if sign > 0 else least
        single = pile is not None and bool(sign and np.all((values == origin) | (values == far)))
        return cls(
            origin, pile is not None, clear, sign, single, single and origin == 0 and far in (0, 1)
        )
