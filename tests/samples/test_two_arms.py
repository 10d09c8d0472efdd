"""TwoArms refuses labels that do not name two arms, with the reason."""

import numpy as np
import pandas as pd
import pytest

import seqboot as sb

BAD_CALLS = [
    (lambda: sb.TwoArms([1, 2], ["a", "b"]), "control="),
    (lambda: sb.TwoArms([1, 2], ["a", "b"], control="c"), r"one of the arm labels \['a', 'b'\]"),
    (lambda: sb.TwoArms([1, 2, 3], ["a", "b", "c"], control="a"), "third arm label, 'c'"),
    (lambda: sb.TwoArms([1, 2, 3], ["a", np.nan, "a"], control="a"), "missing.*position 1"),
    (lambda: sb.TwoArms([1, 2], pd.Series(["a", None], dtype="string"), control="a"), "missing"),
    (lambda: sb.TwoArms([1, 2, 3], [0, 1]), "3 values but 2 arm labels"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[m for _, m in BAD_CALLS])
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
