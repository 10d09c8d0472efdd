"""`compare_arms` on real experiments, beside the summed time of each treatment analysed alone.

python tests/benchmarks/bench_arms.py hillstrom|actg175 path/to/the.csv
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from timing import compare

import seqboot as sb

CONTROLS = {"hillstrom": "none", "actg175": "zdv"}
MONITORS = {
    "hillstrom": [
        sb.MeanDifference(column="spend"),
        sb.MeanDifference(column="spend", covariates=["history"]),
        sb.MeanRatio(column="spend"),
        sb.ProportionDifference(column="conversion"),
        sb.RiskRatio(column="visit"),
    ],
    "actg175": [
        sb.MeanDifference(column="cd4_week20"),
        sb.MeanDifference(column="cd4_week20", covariates=["cd4_baseline", "age", "karnofsky"]),
        sb.MeanRatio(column="cd4_week20", covariates=["cd4_baseline"]),
    ],
}


def analysis(door, data, monitor, n_looks, n_treatments=1):
    looks = np.linspace(0, len(data), n_looks + 1)[1:].round()
    rule = sb.GroupSequential.obrien_fleming(
        looks, alpha=0.05, n_treatments=n_treatments, monitor=monitor
    )
    return partial(door, data, rule, overrun="ignore", rng=1)


def main(name, path):
    table, control = pd.read_csv(path), CONTROLS[name]
    data = sb.ManyArms(table, "arm", control=control)
    pairs = [
        sb.TwoArms(table[table.arm.isin([control, one])], "arm", control=control)
        for one in data.treatments
    ]
    for monitor in MONITORS[name]:
        print(monitor)
        for n_looks in (1, 3, 5, 14):
            together = analysis(sb.compare_arms, data, monitor, n_looks, len(pairs))
            alone = [analysis(sb.confidence_interval, one, monitor, n_looks) for one in pairs]
            compare(f"  {n_looks} looks", together, lambda alone=alone: [call() for call in alone])


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    main(*sys.argv[1:])
