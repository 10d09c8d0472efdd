"""What each shortcut gains: the time of an interval without it, over the time with it.

python tests/benchmarks/bench_engines.py
"""

import sys
import warnings
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import numpy as np
import speed_cases as cases
import user_code
from timing import compare

import seqboot as sb
from seqboot._models.rows.covariates import _index
from seqboot._models.rows.drawing import _leaps
from seqboot.methods.resampling import _counts, _engines

X = np.random.default_rng(1).exponential(size=2000)


def gain(name, call, owner, attribute, without):
    def plain():
        with mock.patch.object(owner, attribute, without):
            call()

    compare(name, plain, call, 5)


def engine_gain(engine, name, call):
    others = [one for one in _engines.ENGINES if one is not engine]
    gain(f"{engine.__name__}: {name}", call, _engines, "ENGINES", others)


def pilot_gain(name, call):
    gain(f"A fifth of the paths first: {name}", call, _counts, "_MANY_LOOKS", np.inf)


def one_sample(rule, data=X, **options):
    return cases.interval(data, rule, overrun="ignore", **options)


def two_arms(kind, size, n_looks):
    values, monitor, _, _ = cases.KINDS[kind]
    looks = np.linspace(size / n_looks, size, n_looks).round()
    rule = sb.GroupSequential.pocock(looks, alpha=0.05, monitor=monitor)
    return cases.interval(cases.reaching_the_end(rule, cases.two_arms(values, size)), rule)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    lognormal = "`MeanDifference`, lognormal"
    for engine, way in (
        (_engines.StepTails, "boundaries"),
        (_engines.RecordedTails, "stops"),
        (_engines.RecordedTails, "Numba"),
    ):
        call = one_sample(user_code.WAYS[way](sb.Mean()), X - 0.6, method=sb.Hybrid())
        engine_gain(engine, f"one mean, a rule by {way}", call)
    engine_gain(_engines.ReplayedTails, "2,000 lognormal rows", two_arms(lognormal, 2000, 4))
    engine_gain(_engines.ReweightedTails, "two rates", two_arms("`ProportionDifference`", 2000, 28))
    pilot_gain("two arms, 28 looks", two_arms(lognormal, 400, 28))
    pilot_gain("a mean, until precise", one_sample(sb.FixedPrecision(0.04, n_min=20, n_max=2000)))
    variance = sb.RepeatedSignificanceTest(3.0, n_min=20, n_max=200, monitor=sb.Variance(), null=1)
    pilot_gain("a variance, 181 looks", one_sample(variance))
    precise = one_sample(sb.FixedPrecision(0.025, n_min=20, n_max=2000))
    gain("Leaps: a mean, until precise", precise, _leaps, "_MANY_LOOKS", np.inf)
    every_row = cases.every_row(cases.lognormal, 4000)
    gain("Leaps: two arms, 4,000 looks", every_row, _leaps, "_MANY_LOOKS", np.inf)
    gain("An index: 12 covariates", cases.adjusted(12), _index, "_MANY", np.inf)
