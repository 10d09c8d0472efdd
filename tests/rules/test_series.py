"""Built-in rules, streams and users' rules on a series."""

import numpy as np
import pytest
from autoregression_cases import MONITOR, PRECISE, QUICK, least_squares
from series_designs import series

import seqboot as sb


def test_fixed_precision_stops_on_the_observed_information():
    x = series(np.random.default_rng(1), 0.8, 150)
    expected = next(n for n in range(10, 151) if least_squares(x[:n])[1] <= 0.1)
    assert PRECISE.stopping_time(x) == expected


@pytest.mark.parametrize("block", [1, 7])
def test_a_stream_stops_where_the_whole_series_does(block):
    x, stream = series(np.random.default_rng(2), 0.6, 150), PRECISE.stream()
    for start in range(0, 150, block):
        stream.update(x[start : start + block])
    assert 20 < stream.stopping_time == PRECISE.stopping_time(x) < 150


def test_a_users_rule_gives_what_the_built_in_does():
    class Precise(sb.StoppingRule):
        def stops(self, look):
            return look.standard_error <= 0.1

    x = series(np.random.default_rng(1), 0.9, 150)
    found, expected = (
        sb.confidence_interval(x, rule, method=QUICK, overrun="ignore", rng=1)
        for rule in (Precise(range(10, 151), monitor=MONITOR), PRECISE)
    )
    assert found.confidence_interval == expected.confidence_interval
