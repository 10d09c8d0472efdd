from seqboot._types import Flags, Floats, Verdicts

COLUMNS: tuple[int, int, int, int, int, int, int]

def summaries(
    entry: Floats, time: Floats, event: Flags, arm: Verdicts, closes: Floats, null: float
) -> Floats: ...
