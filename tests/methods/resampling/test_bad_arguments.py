"""Bad arguments to Hybrid get an error that says what to do."""

import pytest

import seqboot as sb

BAD_CALLS = [
    (lambda: sb.Hybrid(n_resamples=10**7 + 1), "10,000,000"),
    (lambda: sb.Hybrid(n_resamples=99.5), "whole number"),
    (lambda: sb.Hybrid("R1"), "Pivot"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[m for _, m in BAD_CALLS])
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
