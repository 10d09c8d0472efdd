"""Resampled series, against NumPy, and when they explode or are short."""

import math

import numpy as np
import pytest
from autoregression_cases import NOISE, PRECISE, fixed, least_squares
from series_designs import series

import seqboot as sb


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


def test_explosive_resamples_do_not_overflow():
    # A resample that overflowed would have no root, and would count in both tails.
    x = series(np.random.default_rng(1), 0.5, 2000)
    result = sb.confidence_interval(x, fixed(2000), method=sb.Hybrid(n_resamples=199), rng=1)
    tails = result.pvalue_function([-np.inf, -1e9, -3, 3, 1e9, np.inf])
    np.testing.assert_allclose(tails, [1 / 200] * 3 + [1] * 3)


def test_a_series_has_no_tilted_family():
    with pytest.raises(ValueError, match="no tilted family"):
        sb.confidence_interval(NOISE, fixed(20), method=sb.Hybrid(family="tilted"))


def test_a_short_series_warns():
    with pytest.warns(sb.SeqbootWarning, match="only 7 residuals"):
        sb.confidence_interval(series(np.random.default_rng(1), 0.5, 8), fixed(8), rng=1)
