"""Rules that may run to 100,000 looks. Each line is a time over NumPy's for 1e8 uniform numbers.

python tests/benchmarks/bench_long.py
"""

import warnings

import numpy as np
from speed_cases import uniforms
from timing import compare

import seqboot as sb

LONGEST = 100_000


class TwentiethError(sb.BoundaryRule):
    def boundaries(self, n):
        return -np.inf, (19.5 - n * self.null) / np.sqrt(n * self.null * (1 - self.null))


def sprt(effect, **options):
    return lambda: sb.SPRT(effect=effect, alpha=0.05, beta=0.1, n_max=LONGEST, **options)


def significance(n_max):
    options = {"n_min": 20, "n_max": n_max, "monitor": sb.Proportion(), "null": 0.3}
    return lambda: sb.RepeatedSignificanceTest(3.0, **options)


#: A new rule for each call, so that nothing is kept; the data; and about where they should stop.
CASES = {
    "SPRT, known variance": (
        sprt(0.04, monitor=sb.Mean(1.0)),
        lambda rng: rng.normal(0.03, size=LONGEST),
        5876,
    ),
    "SPRT, estimated variance": (
        sprt(0.04, n_min=20),
        lambda rng: rng.normal(0.03, size=LONGEST),
        5876,
    ),
    "SPRT, game scores": (
        sprt(0.01, n_min=20, null=0.5),
        lambda rng: rng.choice([0, 0.5, 1], LONGEST, p=[0.295, 0.4, 0.305]),
        20_000,
    ),
    "SPRT, proportion": (
        sprt(0.01, monitor=sb.Proportion(), null=0.1),
        lambda rng: rng.random(LONGEST) < 0.108,
        5876,
    ),
    "SPRT, Poisson rate": (
        sprt(0.04, monitor=sb.PoissonRate(), null=1.0),
        lambda rng: rng.poisson(1.03, LONGEST),
        5876,
    ),
    "repeated significance, mean": (
        lambda: sb.RepeatedSignificanceTest(3.5, n_min=20, n_max=LONGEST),
        lambda rng: rng.normal(0.04, size=LONGEST),
        5876,
    ),
    "until the 20th error": (
        lambda: TwentiethError(looks=range(1, LONGEST + 1), monitor=sb.Proportion(), null=0.001),
        lambda rng: np.arange(1, 40_001) % 2000 == 0,
        40_000,
    ),
    "proportion, n_max 2,100": (significance(2100), lambda rng: rng.random(2100) < 0.3, 2100),
}


def main():
    for name, (make, draw, aim) in CASES.items():
        rule, samples = make(), [draw(np.random.default_rng(seed)) for seed in range(60)]
        data = min(samples, key=lambda x: abs(rule.stopping_time(x) - aim))
        data = data[: rule.stopping_time(data)]

        def call(data=data, make=make):
            return sb.confidence_interval(data, make(), rng=1)

        compare(f"{name}, stopping at {len(data):,}", call, uniforms, 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sb.SeqbootWarning)
    main()
