"""Bad arguments to a rule get an error that says what to do."""

import numpy as np
import pytest

import seqboot as sb

BAD_CALLS = [
    (lambda: sb.FixedSample(True), "real number"),
    (lambda: sb.FixedSample(4, monitor=sb.Proportion()), "null="),
    (lambda: sb.FixedSample(4, monitor=sb.Proportion(), null=1), "strictly between 0 and 1"),
    (lambda: sb.FixedSample(4).truncated(5), "at most the last look"),
    (lambda: sb.RepeatedSignificanceTest(3, n_min=9, n_max=5), "n_min must not exceed"),
    (lambda: sb.RepeatedSignificanceTest(3, n_min=2, n_max=10**8), "the limit is 100,000"),
    (lambda: sb.SPRT(effect=1, alpha=0.05, beta=0.1, n_max=9), "needs n_min.*12 to 18%"),
    (lambda: sb.SPRT(effect=0, alpha=0.05, beta=0.1, n_min=5, n_max=9), "must not be 0"),
    (lambda: sb.TriangularTest.design(effect=1, alpha=0.05, power=0.9), "needs n_min"),
    (lambda: sb.GroupSequential([20, 10], 2), "must increase"),
    (lambda: sb.GroupSequential([10, 20], [3, 2, 1]), "one bound for each look"),
    (lambda: sb.GroupSequential([10, 20], -2, 2), "swapped"),
    (lambda: sb.GroupSequential([10, 20], [np.nan, 2]), "NaN"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[m for _, m in BAD_CALLS])
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
