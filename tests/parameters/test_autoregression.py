"""Autoregression: least squares, explosive series and bad input."""

import numpy as np
import pytest
from autoregression_cases import MONITOR, NOISE, QUICK, fixed, least_squares
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from series_designs import series

import seqboot as sb


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.integers(0, 999),
    st.floats(-1.3, 1.3),
    st.integers(4, 50),
    st.sampled_from([1e-200, 1.0, 1e80]),
)
def test_students_interval_matches_exact_least_squares_in_any_unit(seed, theta, n, unit):
    x = series(np.random.default_rng(seed), theta, n) * unit
    estimate, error = least_squares(x)
    result = sb.confidence_interval(x, fixed(n), method=sb.StudentT())
    reach = stats.t.ppf(0.975, n - 2) * error
    expected = estimate - reach, estimate + reach
    assert result.confidence_interval == pytest.approx(expected, abs=1e-6 * error)
    assert result.naive_interval == pytest.approx(expected, abs=1e-6 * error)


@pytest.mark.parametrize(("theta", "n"), [(1.1, 100), (-1.5, 60), (2.0, 300)])
def test_explosive_series_get_a_short_interval_near_theta(theta, n):
    x = series(np.random.default_rng(1), theta, n)
    result = sb.confidence_interval(x, fixed(n), method=QUICK, confidence_level=0.98, rng=1)
    assert result.low < theta < result.high < result.low + 1e-3


@pytest.mark.parametrize(
    ("data", "rule", "parameter", "message"),
    [
        (np.full(20, 0.1), fixed(20), None, "same multiple"),
        (np.zeros(20), fixed(20), None, "no standard error"),
        (0.9 ** np.arange(20), fixed(20), None, "same multiple"),
        ([1.0, -1.0, -3.0], fixed(3), None, "residuals are all equal"),
        (NOISE[:2], fixed(2), None, "at least 3"),
        ([], fixed(20), None, "no observations"),
        (NOISE.reshape(10, 2), fixed(10), None, "2 columns"),
        (sb.TwoArms(NOISE, NOISE > 0), fixed(20), None, "one series"),
        (NOISE, fixed(20), sb.Mean(), "no secondary endpoint"),
        (NOISE, sb.FixedSample(20), MONITOR, "no secondary endpoint"),
    ],
)
def test_bad_input_is_explained(data, rule, parameter, message):
    with pytest.raises(ValueError, match=message):
        sb.confidence_interval(data, rule, parameter=parameter, rng=1)
