"""Survival trials, against R and a separate implementation, and their simulated coverage."""

import math

import numpy as np
import pytest
from series_designs import trial, yearly_rule
from survival_cases import DATES, analyse, cgd, trajectory

import seqboot as sb


def test_cgd_looks_match_r():
    # R's survival 3.5.3: survdiff, coxph, and coxph's score test with init = -0.5.
    expected = [
        (78, -1.59915758933, -1.6105128722, 1.11887325427),
        (128, -2.94085872982, -1.21719439887, 0.439789906868),
        (128, -3.42673472404, -1.09402281922, 0.334786807284),
    ]
    np.testing.assert_allclose(trajectory(cgd(), DATES), expected, rtol=1e-8)
    shifted = trajectory(cgd(), DATES, null=-0.5)[:, 1]
    np.testing.assert_allclose(shifted, [-1.04405527018, -1.66562741999, -1.79933058738], rtol=1e-8)


def test_cgd_hybrid_matches_a_separate_implementation():
    result = analyse(cgd(), method=None)
    assert (result.look, result.boundary, result.n) == (2, "lower", 128)
    # That implementation printed two decimals, and 9,999 plain resamples leave an error of 0.016.
    allowed = 0.005 + 3 * math.hypot(0.016, max(result.monte_carlo_error))
    assert (result.estimate, result.low, result.high) == pytest.approx(
        (-1.18, -2.18, -0.21), abs=allowed
    )
    assert "By look: 5; 27." in str(result)
    assert f"{math.exp(result.estimate):.4f}" in str(result)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")  # few resamples, or few events
@pytest.mark.parametrize("overrun", ["ignore", "include"])
def test_pvalues_at_the_truth_hold_their_level(overrun):
    rng, theta, count = np.random.default_rng(1), math.log(0.5), 2000
    options = {"method": sb.Hybrid(n_resamples=39), "overrun": overrun, "confidence_level": 0.9}
    results = (
        analyse(trial(rng, theta, 120), yearly_rule(), rng=seed, **options) for seed in range(count)
    )
    upper = np.array([result.pvalue_function(theta) for result in results])
    error = math.sqrt(0.05 * 0.95 / count)
    assert np.mean(upper <= 0.05) == pytest.approx(0.05, abs=3.5 * error)
    assert np.mean(upper > 0.95) == pytest.approx(0.05, abs=3.5 * error)
