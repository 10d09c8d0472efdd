from collections.abc import Sequence

from seqboot._core._walk import Source
from seqboot._types import Floats, Ints, Verdicts

class Sampler:
    width: int

class RowSampler(Sampler):
    def __init__(self, table: Floats) -> None: ...

class WeightedRowSampler(RowSampler):
    def __init__(self, table: Floats, weights: Floats) -> None: ...

class MultinomialSampler(Sampler):
    def __init__(self, table: Floats, weights: Floats) -> None: ...

class BinomialSampler(MultinomialSampler):
    def __init__(self, table: Floats, weights: Floats, sizes: Ints) -> None: ...

class MomentSampler(Sampler):
    def __init__(
        self,
        extremes: RowSampler,
        extreme_share: float,
        mean: Floats,
        factor: Floats,
        skewness: float,
    ) -> None: ...

class PoissonSampler(Sampler):
    def __init__(self, mean: float) -> None: ...

class ExponentialSampler(Sampler):
    def __init__(self, mean: float) -> None: ...

class ArmSampler(Sampler):
    def __init__(self, small: Sampler, large: Sampler, threshold: int) -> None: ...

class SumSource(Source):
    def __init__(self, samplers: Sequence[Sampler], sizes: Ints, n_looks: int) -> None: ...

class ReplaySource(Source):
    def __init__(self, states: Floats, first: int = 0) -> None: ...

class DataSource(Source):
    def __init__(
        self, features: Floats, arm: Verdicts | None, ends: Ints, products: Ints
    ) -> None: ...
