"""How often limits miss under futility bounds that do not bind: a table in docs/coverage.md.

python tests/benchmarks/study_futility.py
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import numpy as np
from adaptive_designs import ONE_SIDED, futile, misses
from results import header, row

import seqboot as sb

DESIGNS = {"One-sided": ONE_SIDED, "Two-sided": {"alpha": 0.05}}
OBEYED = {"Always": 1.0, "Half the time": 0.5, "Never": 0.0}
THETAS, TRIALS = [0.0, 0.15, 0.3], 8000

if __name__ == "__main__":
    header("Design", "Obeyed", "Default", "`Exact()`")
    for name, errors in DESIGNS.items():
        for policy, chance in OBEYED.items():
            design, methods = futile(chance, **errors), [None, sb.Exact()]
            found = [misses(design, x, methods, TRIALS, seed) for seed, x in enumerate(THETAS, 1)]
            ends = np.stack([np.min(found, axis=0), np.max(found, axis=0)], axis=2) * 100
            row(name, policy, *(", ".join(f"{a:.1f} to {b:.1f}" for a, b in own) for own in ends))
