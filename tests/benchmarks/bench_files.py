"""The command's reader on a million rows, as a ratio to `pandas.read_csv` of the same file.

python tests/benchmarks/bench_files.py

The reader's time runs until the data and the rule's looks are ready for the analysis.
"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_times

from seqboot.cli._parser import parse
from seqboot.cli._sources import source_from

SIZE, RNG = 1_000_000, np.random.default_rng(1)
TABLE = pd.DataFrame(
    {
        "id": np.arange(SIZE),
        "arrived": pd.date_range("2025-03-03", periods=SIZE, freq="2s"),
        "arm": RNG.choice(["control", "treatment"], SIZE),
        "bought": RNG.binomial(1, 0.1, SIZE),
        "amount": RNG.lognormal(3, 1, SIZE).round(2),
        "score": RNG.normal(size=SIZE),
    }
)
ARMS = "--arm arm --control control"
CASES = {
    "Amounts alone": (["amount"], "--column amount", {}),
    "Arm and 0/1": (["arm", "bought"], f"--column bought {ARMS}", {}),
    "Arm and amount": (["arm", "amount"], f"--column amount {ARMS}", {}),
    "Arm and 17 digits": (["arm", "score"], f"--column score {ARMS}", {}),
    "Quoted labels": (["arm", "amount"], f"--column amount {ARMS}", {"quoting": 2}),
    "Decimal commas": (["arm", "amount"], f"--column amount {ARMS}", {"sep": ";", "decimal": ","}),
    "Two columns of six": (list(TABLE), f"--column amount {ARMS}", {}),
    "Daily looks": (list(TABLE)[1:5], f"--column amount {ARMS} --time arrived --every 1D", {}),
}


def read(file, flags):
    source = source_from(parse(["interval", str(file), *flags.split()]))
    return source.data, source.timed() and source.looks(None)


def main():
    print("| File | Seconds | Over pandas | Peak MB | MB of used text |")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.csv"
        for name, (columns, flags, style) in CASES.items():
            TABLE[columns].to_csv(file, index=False, **style)
            ours, theirs = best_times(
                partial(read, file, flags), partial(pd.read_csv, file, **style)
            )
            tracemalloc.start()
            read(file, flags)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            used = len(TABLE[[x for x in columns if x in flags.split()]].to_csv(index=False)) / 1e6
            print(f"| {name} | {ours:.2f} | {ours / theirs:.1f} | {peak:.0f} | {used:.0f} |")


if __name__ == "__main__":
    main()
