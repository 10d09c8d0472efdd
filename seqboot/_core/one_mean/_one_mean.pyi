from seqboot._core._bias import BiasCurve
from seqboot._core.walk._walk import RulePointer, Source
from seqboot._types import Flags, Floats, Ints

MOST_SMOOTHED: int

class OneMeanWalk:
    def __init__(
        self,
        looks: Ints,
        lower: Floats,
        upper: Floats,
        known: bool,
        ddof: float,
        curve: BiasCurve | None,
        renormalized: bool,
        kernel: str | None = None,
    ) -> None: ...
    def crossings(
        self,
        table: Floats,
        seed: int,
        first: int,
        count: int,
        offset: float,
        fallback_sd: float,
        centre: float,
        slope: float,
    ) -> tuple[Floats, Floats]: ...

def reject_trials(
    walk: OneMeanWalk,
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

API: object
ADDRESSES: dict[str, int]

class Handle:
    def __init__(
        self, walk: OneMeanWalk, null: float, sigma: float, smoothed: bool, n_resamples: int
    ) -> None: ...
    @property
    def address(self) -> int: ...

class StepFunction:
    def __init__(
        self, rises: Floats, falls: Floats, paths: int, origin: float, scale: float
    ) -> None: ...
    def above(self, theta: float) -> int: ...
    def upper(self, thetas: Floats) -> Floats: ...
    def limit(self, needed: int, direction: int) -> float: ...
    def median(self) -> float: ...

def read_tuned() -> None: ...
def running_mean(x: Floats, looks: Ints, null: float, sigma: float, ddof: float) -> Floats: ...
def central_moments(x: Floats) -> tuple[float, float, float]: ...
def find_pile(x: Floats) -> tuple[float | None, bool, float, float]: ...
def any_pile(x: Floats, sizes: Ints) -> bool: ...
def weighted_shape(x: Floats, weights: Floats) -> tuple[Floats, float, float]: ...
def count_ties(ordered: Floats, draws: float) -> tuple[int, float]: ...
def residual_table(values: Floats, smoothed: bool) -> tuple[Floats, float]: ...

class RecordedPaths:
    def __init__(
        self,
        table: Floats,
        sizes: Ints,
        known: bool,
        ddof: float,
        fallback_sd: float,
        seed: int,
        first: int,
        count: int,
    ) -> None: ...
    def count(
        self,
        rule: RulePointer,
        theta: float,
        null: float,
        scale: float,
        observed: float,
        tie: float,
    ) -> tuple[int, int]: ...
    def sift(
        self, theta: float, null: float, scale: float, observed: float, tie: float
    ) -> tuple[int, int, Source, int]: ...
