from seqboot._types import Floats, Ints, Verdicts

NO_SPREAD: float

class Source:
    width: int
    n_looks: int
    overruns: bool

class Statistic: ...
class Judge: ...

def walk(
    source: Source, statistic: Statistic, judge: Judge, seed: int, first: int, count: int
) -> tuple[Ints, Verdicts, Floats]: ...
def record(source: Source, seed: int, first: int, count: int) -> Floats: ...
