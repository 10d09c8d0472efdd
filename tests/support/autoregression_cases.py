"""Rules for a series, its exact least squares, and the package's resamples of it."""

import itertools
import math
from fractions import Fraction

import numpy as np

import seqboot as sb

MONITOR = sb.Autoregression()
QUICK = sb.Hybrid(n_resamples=999)
PRECISE = sb.FixedPrecision(0.1, n_min=10, n_max=150, monitor=MONITOR)


def fixed(n, **options):
    return sb.FixedSample(n, monitor=MONITOR, **options)


def least_squares(x):
    """The estimate and its standard error, in exact arithmetic."""
    x = [Fraction(value) for value in x]
    pairs = list(itertools.pairwise(x))
    information = sum(a * a for a, _ in pairs)
    slope = sum(a * b for a, b in pairs) / information
    squares = sum((b - slope * a) ** 2 for a, b in pairs)
    return float(slope), math.sqrt(squares / (len(x) - 2) / information)


def resamples(x, rule, theta, count):
    """The package's own resamples, as a user's method gets them."""
    trials = []

    class Keeping(sb.IntervalMethod):
        def tails(self, trial, theta):
            trials.append(trial)
            return sb.NormalApproximation().tails(trial, theta)

    sb.confidence_interval(x, rule, method=Keeping(), overrun="ignore", rng=1)
    return trials[0].resample(theta, count)


NOISE = np.random.default_rng(1).normal(size=20)
