"""Autoregression: least squares at each look, the family, explosive series and bad input."""

import itertools
import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from series_designs import series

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


def resampled_roots(x, theta, count, rule_error=0.0, n_min=3, n_max=None, extra=0):
    """Studentised roots of series rebuilt in NumPy, each stopped on its standard error."""
    n_max = n_max or len(x)
    residuals = x[1:] - least_squares(x)[0] * x[:-1]
    errors = np.random.default_rng(2).choice(residuals - residuals.mean(), (n_max + extra, count))
    paths = np.full_like(errors, x[0])
    for t in range(1, len(paths)):
        paths[t] = theta * paths[t - 1] + errors[t]
    xx, xy, yy = (
        np.cumsum(a * b, axis=0)[1:]
        for a, b in ((paths[:-1],) * 2, (paths[:-1], paths[1:]), (paths[1:],) * 2)
    )
    n = np.arange(3, len(paths) + 1)[:, None]
    error = np.sqrt(np.abs(yy - xy**2 / xx) / (n - 2) / xx)
    stop = ((error <= rule_error) & (n >= n_min) | (n == n_max)).argmax(axis=0) + extra
    return ((xy / xx - theta) / error)[stop, np.arange(count)]


def resamples(x, rule, theta, count):
    """The package's own resamples, as a user's method gets them."""
    trials = []

    class Keeping(sb.IntervalMethod):
        def tails(self, trial, theta):
            trials.append(trial)
            return sb.NormalApproximation().tails(trial, theta)

    sb.confidence_interval(x, rule, method=Keeping(), overrun="ignore", rng=1)
    return trials[0].resample(theta, count)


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


@pytest.mark.parametrize(("extra", "theta"), [(0, 0.8), (0, 1.0), (15, 0.9)])
def test_pvalue_function_matches_numpy_resampling(extra, theta):
    x = 3 + series(np.random.default_rng(4), 0.9, 170, "skewed")
    x = x[: PRECISE.stopping_time(x) + extra]
    result = sb.confidence_interval(x, PRECISE, overrun="include", rng=1)
    assert (result.method.pivot, result.n) == (sb.NaivePivot(), len(x))
    estimate, error = least_squares(x)
    roots = resampled_roots(x, theta, 10_000, 0.1, 10, 150, extra)
    expected = np.mean(roots >= (estimate - theta) / error)
    allowed = 3.5 * math.sqrt(2 * expected * (1 - expected) / 10_000) + 1e-4
    assert result.pvalue_function(theta) == pytest.approx(expected, abs=allowed)


def test_bootstrap_matches_numpy_resampling():
    x = series(np.random.default_rng(5), 0.9, 40)
    result = sb.confidence_interval(x, fixed(40), method=sb.Bootstrap(), rng=1)
    estimate, error = least_squares(x)
    quantiles = np.quantile(resampled_roots(x, estimate, 40_000), [0.975, 0.025])
    allowed = 4 * max(result.monte_carlo_error)
    assert result.confidence_interval == pytest.approx(estimate - quantiles * error, abs=allowed)


def test_unit_root_quantiles_are_dickey_and_fullers():
    # With no constant and 250 transitions, 5% of roots lie below -1.95 and 95% below 1.29.
    outcome = resamples(series(np.random.default_rng(1), 1.0, 251), fixed(251), 1.0, 20_000)
    roots = sb.NaivePivot().root(outcome, 1.0)
    found = np.mean(np.less.outer(roots, [-1.95, 1.29]), axis=0)
    assert found == pytest.approx([0.05, 0.95], abs=3.5 * math.sqrt(0.05 * 0.95 / 20_000))


@pytest.mark.parametrize("rule", [fixed(60), PRECISE], ids=["fixed", "precision"])
def test_the_bias_corrected_root_has_mean_zero(rule):
    # Without the correction it is -0.1 for the fixed sample; without the rule's term, 0.1 for the
    # other.
    outcome = resamples(series(np.random.default_rng(1), 0.6, 150), rule, 0.6, 20_000)
    roots = sb.BiasCorrectedPivot().root(outcome, 0.6)
    assert roots.mean() == pytest.approx(0, abs=3.5 * roots.std() / math.sqrt(20_000))


@pytest.mark.parametrize(("theta", "n"), [(1.1, 100), (-1.5, 60), (2.0, 300)])
def test_explosive_series_get_a_short_interval_near_theta(theta, n):
    x = series(np.random.default_rng(1), theta, n)
    result = sb.confidence_interval(x, fixed(n), method=QUICK, confidence_level=0.98, rng=1)
    assert result.low < theta < result.high < result.low + 1e-3


def test_explosive_resamples_do_not_overflow():
    # A resample that overflowed would have no root, and would count in both tails.
    x = series(np.random.default_rng(1), 0.5, 2000)
    result = sb.confidence_interval(x, fixed(2000), method=sb.Hybrid(n_resamples=199), rng=1)
    tails = result.pvalue_function([-np.inf, -1e9, -3, 3, 1e9, np.inf])
    np.testing.assert_allclose(tails, [1 / 200] * 3 + [1] * 3)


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


def test_overrun_threads_and_storage():
    x = series(np.random.default_rng(1), 0.9, 150)
    with pytest.raises(ValueError, match="more observations"):
        sb.confidence_interval(x, PRECISE)
    result = sb.confidence_interval(x, PRECISE, method=QUICK, overrun="ignore", rng=1)
    cut = sb.confidence_interval(x[: result.n], PRECISE, method=QUICK, rng=1, workers=3)
    assert cut.confidence_interval == result.confidence_interval
    assert pickle.loads(pickle.dumps(result)).pvalue_function(0.9) == result.pvalue_function(0.9)
    stored = sb.IntervalResult.from_dict(json.loads(json.dumps(result.to_dict())))
    assert (stored, stored.rule) == (result, PRECISE)


def test_a_series_has_no_tilted_family():
    with pytest.raises(ValueError, match="no tilted family"):
        sb.confidence_interval(NOISE, fixed(20), method=sb.Hybrid(family="tilted"))


def test_a_short_series_warns():
    with pytest.warns(sb.SeqbootWarning, match="only 7 residuals"):
        sb.confidence_interval(series(np.random.default_rng(1), 0.5, 8), fixed(8), rng=1)


NOISE = np.random.default_rng(1).normal(size=20)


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


@pytest.mark.slow
def test_the_hybrid_holds_its_level_at_a_unit_root_where_the_normal_does_not():
    study = sb.coverage(
        fixed(100),
        sb.Population(series),
        thetas=[1.0],
        methods=[sb.Hybrid(n_resamples=199), sb.NormalApproximation()],
        confidence_level=0.9,
        rng=1,
    )
    errors = study.lower_error[0, 0], study.upper_error[0, 0]
    assert errors == pytest.approx([0.05, 0.05], abs=0.01)
    assert study.upper_error[1, 0] > 0.08
