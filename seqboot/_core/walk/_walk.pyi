from collections.abc import Callable, Sequence

from seqboot._types import Flags, Floats, Ints, Verdicts

KERNEL: str
BY_ANOTHER: int
NO_SPREAD: float

def available_kernels() -> list[str]: ...

class Leaps:
    def __init__(
        self, n_looks: int, firsts: Ints, lengths: Ints, growth: Floats, margin: Floats
    ) -> None: ...

class Source:
    leaps: Leaps | None
    width: int
    scratch: int
    n_looks: int
    overruns: bool

class Statistic: ...

class Judge:
    calls_python: bool

class Running:
    stale: bool
    def reading(self) -> tuple[float, float, float]: ...

def walk(
    source: Source, statistic: Statistic, judge: Judge, seed: int, first: int, count: int
) -> tuple[Ints, Verdicts, Floats]: ...
def record(source: Source, seed: int, first: int, count: int) -> Floats: ...
def measure_stops(statistic: Statistic, look: Ints, state: Floats, z_only: bool) -> Floats: ...
def weigh(
    slopes: Floats, offsets: Floats, counts: Ints, look: Ints, state: Floats
) -> tuple[Floats, Floats]: ...

class Sampler:
    width: int

class RowSampler(Sampler):
    def __init__(self, table: Floats, weights: Floats | None = None) -> None: ...

class MultinomialSampler(Sampler):
    def __init__(self, table: Floats, weights: Floats) -> None: ...

class BinomialSampler(Sampler):
    def __init__(self, table: Floats, share: float, sizes: Ints) -> None: ...

class SplitSampler(Sampler):
    def __init__(
        self,
        rare: RowSampler,
        share: float,
        sizes: Ints,
        mean: Floats,
        factor: Floats,
        bend: Floats,
    ) -> None: ...

class PoissonSampler(Sampler):
    def __init__(self, mean: float) -> None: ...

class ExponentialSampler(Sampler):
    def __init__(self, mean: float) -> None: ...

class NormalSampler(Sampler):
    def __init__(self, sd: float, width: int) -> None: ...

class SwitchSampler(Sampler):
    def __init__(self, samplers: Sequence[Sampler], choices: Ints) -> None: ...

class SumSource(Source):
    def __init__(
        self,
        samplers: Sequence[Sampler],
        sizes: Ints,
        n_looks: int,
        spare: int = 0,
        leaps: Leaps | None = None,
    ) -> None: ...

class ReplaySource(Source):
    def __init__(self, source: Source, seed: int, first: int, count: int) -> None: ...

class DataSource(Source):
    def __init__(
        self,
        features: Floats,
        arm: Verdicts | None,
        ends: Ints,
        products: Ints,
        n_arms: int,
        spare: int = 0,
    ) -> None: ...

LARGEST_THETA: float

class AutoregressionSource(Source):
    def __init__(
        self,
        errors: Floats,
        first: float,
        theta: float,
        drift: float,
        sizes: Ints,
        extra: int,
        constant: bool,
    ) -> None: ...

class AutoregressionStatistic(Statistic):
    def __init__(self, source: AutoregressionSource, null: float, late: bool) -> None: ...

def regress(
    x: Floats, ends: Ints, before: int, carried: dict[str, float] | None, constant: bool
) -> tuple[Floats, dict[str, float]]: ...

class RunningRegression(Running):
    def __init__(self, scale: float, null: float, constant: bool) -> None: ...

class MeanStatistic(Statistic):
    def __init__(
        self,
        counts: Floats,
        total: int,
        squares: int,
        origin: float,
        scale: float,
        null: float,
        known: Floats | None,
        ddof: float,
    ) -> None: ...

class StoredStatistic(Statistic): ...

class MovedStatistic(Statistic):
    def __init__(
        self, inner: Statistic, matrix: Floats, constants: Floats, needed: Flags
    ) -> None: ...

class CallbackStatistic(Statistic):
    def __init__(
        self, function: Callable[[int, Floats], tuple[Floats, Floats, Floats]]
    ) -> None: ...

class SmoothFormula: ...

RATIO: SmoothFormula
RATIO_OF_ARMS: SmoothFormula
RATIO_DIFFERENCE: SmoothFormula
RATE_RATIO: SmoothFormula
VARIANCE: SmoothFormula
CORRELATION: SmoothFormula

class DeltaStatistic(Statistic):
    def __init__(
        self,
        formula: SmoothFormula,
        counts: Floats,
        centre: Floats,
        basis: Floats,
        first: int,
        second: Ints,
        null: float,
    ) -> None: ...

class ContrastStatistic(DeltaStatistic): ...

COLLINEAR: float
CONFOUNDED: float

class AdjustedStatistic(Statistic):
    def __init__(
        self, counts: Floats, centre: Floats, basis: Floats, first: int, second: Ints, null: float
    ) -> None: ...

class AdjustedWaldStatistic(AdjustedStatistic): ...
class AdjustedFiellerStatistic(AdjustedWaldStatistic): ...

class ScoreStatistic(Statistic):
    def __init__(
        self, counts: Floats, total: int, linear: float, square: float, null: float
    ) -> None: ...

class Comparison:
    def constrained_rates(self, seen: Floats, n: Floats, theta: float) -> tuple[float, float]: ...
    def scores(self, seen: Floats, n: Floats, theta: float) -> Floats: ...

class RateDifference(Comparison): ...
class RateQuotient(Comparison): ...
class LogOdds(Comparison): ...

class BinaryStatistic(Statistic):
    def __init__(self, comparison: Comparison, counts: Floats, total: int, null: float) -> None: ...

def pooled_tables(
    comparison: Comparison, seen: Floats, n: Floats, tables: Floats, theta: float
) -> Floats: ...

class TableStatistic(Statistic):
    def __init__(
        self,
        comparison: Comparison,
        counts: Floats,
        control: int,
        treated: int,
        table: int,
        null: float,
    ) -> None: ...

class GivenSampler(Sampler):
    def __init__(self, table: Floats) -> None: ...

class StratifiedSource(Source):
    arm_starts: Sequence[int]
    pair_starts: Sequence[int]
    n_gaps: Sequence[int]
    def __init__(
        self,
        samplers: Sequence[Sequence[Sampler]],
        firsts: Sequence[Sequence[int]],
        seconds: Sequence[Sequence[int]],
        weighed: Sequence[Sequence[int]],
        binary: Ints,
        starts: Ints,
        places: Ints,
        sizes: Ints,
        counts: Ints,
        scales: Floats,
        factors: Floats,
        n_looks: int,
        spare: int = 0,
    ) -> None: ...

CROSSED: float
TIED: float

class LeaderStatistic(Statistic):
    def __init__(
        self, comparisons: Sequence[Statistic], side: int, lower: Floats, upper: Floats
    ) -> None: ...

class BoundaryJudge(Judge):
    def __init__(self, lower: Floats, upper: Floats) -> None: ...

class PrecisionJudge(Judge):
    def __init__(self, target: float, relative: bool = ...) -> None: ...

class WaldJudge(Judge):
    def __init__(
        self, sizes: Floats, effect: float, lower: float, upper: float, overshoot: float
    ) -> None: ...

class PosteriorJudge(Judge):
    def __init__(self, lead: float, loss: float, mean: float, sd: float) -> None: ...

class SkippingJudge(Judge):
    def __init__(self, inner: Judge, looks: Ints) -> None: ...

class JointStatistic(Statistic):
    def __init__(self, statistics: Sequence[Statistic], opens: Ints) -> None: ...

class ErrorlessJudge(Judge):
    def __init__(self, inner: Judge, hidden: Flags) -> None: ...

class MemberJudge(Judge):
    def __init__(
        self, inner: Judge, looks: Ints, monitor: int, start: int, sided: bool
    ) -> None: ...

class CombinedJudge(Judge):
    def __init__(self, judges: Sequence[Judge], every: bool) -> None: ...

class CallbackJudge(Judge):
    def __init__(
        self, function: Callable[[int, Floats, Callable[[], Floats]], Verdicts]
    ) -> None: ...

class RulePointer:
    def __init__(self, capsule: object, owner: object) -> None: ...
    def __call__(self, n: float, estimate: Floats, error: Floats, z: Floats) -> Flags: ...

class PointerJudge(Judge):
    def __init__(self, rule: RulePointer, sizes: Floats) -> None: ...
