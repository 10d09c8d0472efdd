"""Autoregression: least squares, explosive series and bad input."""

import numpy as np
import pytest
from autoregression_cases import MONITOR, NOISE, QUICK, fixed, least_squares
from cases import rate_error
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
        (np.full(20, 0.1), fixed(20), None, "follows exactly"),
        (np.zeros(20), fixed(20), None, "no standard error"),
        (0.9 ** np.arange(20), fixed(20), None, "follows exactly"),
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


LEVEL = np.random.default_rng(1).normal(10, size=200)


def with_intercept(size, **options):
    return sb.FixedSample(size, monitor=sb.Autoregression(intercept=True), **options)


def test_a_series_with_a_level_is_told_to_fit_it():
    with pytest.warns(sb.SeqbootWarning, match=r"Autoregression\(intercept=True\)"):
        sb.confidence_interval(LEVEL, sb.FixedSample(200, monitor=sb.Autoregression()), rng=1)
    result = sb.confidence_interval(LEVEL, with_intercept(200), rng=1)
    assert -0.3 < result.low < 0 < result.high < 0.3


@pytest.mark.parametrize("origin", [0, 1e6])
def test_an_intercept_gives_the_regression_lines_slope(origin):
    line = stats.linregress(LEVEL[:-1], LEVEL[1:])
    result = sb.confidence_interval(LEVEL + origin, with_intercept(200), method=sb.StudentT())
    expected = stats.t.interval(0.95, 197, line.slope, line.stderr)
    assert result.confidence_interval == pytest.approx(expected, abs=1e-8)


def test_a_stream_with_an_intercept_stops_where_the_whole_series_does():
    rule = sb.FixedPrecision(0.1, n_min=4, n_max=200, monitor=sb.Autoregression(intercept=True))
    stream = rule.stream()
    assert [stream.update(value) for value in LEVEL[: rule.stopping_time(LEVEL)]].count(True) == 1


@pytest.mark.parametrize("intercept", [False, True])
def test_t_quantiles_have_the_residuals_degrees_of_freedom(intercept):
    rule = sb.GroupSequential([6], 1.96, monitor=sb.Autoregression(intercept=intercept))
    expected = stats.t.isf(stats.norm.sf(1.96), 4 - intercept)
    assert rule.with_t_quantiles().upper[0] == pytest.approx(expected)


@pytest.mark.parametrize("theta", [0.5, 0.95, 1])
@pytest.mark.parametrize("n_trials", [1500, pytest.param(20_000, marks=pytest.mark.slow)])
def test_an_intercept_keeps_each_tail_within_a_point_and_a_half(theta, n_trials):
    source = sb.Population(lambda rng, theta, size: 10 + series(rng, theta, size))
    options = {"methods": [sb.Hybrid(n_resamples=99)], "confidence_level": 0.9, "rng": 1}
    study = sb.coverage(with_intercept(30), source, thetas=[theta], n_trials=n_trials, **options)
    for error in (study.lower_error, study.upper_error):
        assert abs(error.item() - 0.05) < 0.015 + 3 * rate_error(0.05, n_trials)


@pytest.mark.parametrize("intercept", [False, True])
def test_a_trend_gets_a_warning(intercept):
    rule = sb.FixedSample(200, monitor=sb.Autoregression(intercept=intercept))
    with pytest.warns(sb.SeqbootWarning, match="has a trend"):
        sb.confidence_interval(LEVEL + 0.03 * np.arange(200), rule, method=sb.StudentT())
