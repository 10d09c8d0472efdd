"""Bad arguments to a parameter get an error that says what to do."""

import pytest

import seqboot as sb

BAD_CALLS = [
    (lambda: sb.Mean(sigma=0), "positive"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[m for _, m in BAD_CALLS])
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
