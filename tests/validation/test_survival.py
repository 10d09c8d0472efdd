"""Survival trials, against R and a separate implementation, and their simulated coverage."""

import math

import numpy as np
import pytest
from adjusted_designs import ADJUSTED, adjusted_study
from locations import read_reference
from series_designs import trial, yearly_rule
from survival_cases import DATES, UDCA, analyse, cgd, trajectory, udca

import seqboot as sb

COXPH = read_reference("from_r_survival.json")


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


def adjusted_fit(data, date, covariates, null=0.0):
    """The estimate, its standard error and z."""
    monitor = sb.LogHazardRatio("time", covariates=covariates)
    return trajectory(data, [date], null, monitor)[0, [2, 3, 1]]


@pytest.mark.parametrize("case", COXPH["udca"], ids=lambda case: case["date"])
def test_adjusted_fits_of_udca_match_coxph(case):
    table = UDCA | {"day": (UDCA["entry"] - UDCA["entry"].min()).astype(float)}
    found = {
        "stage": adjusted_fit(udca(None, table), case["date"], "stage"),
        "stage_and_day": adjusted_fit(udca(None, table), case["date"], ["stage", "day"], -0.5),
        "day_within_stage": adjusted_fit(udca(UDCA["stage"], table), case["date"], "day"),
    }
    for name, values in found.items():
        np.testing.assert_allclose(values, case[name], atol=1e-7, rtol=0)


@pytest.mark.parametrize("case", COXPH["random"])
def test_adjusted_fits_with_ties_strata_and_categories_match_coxph(case):
    table = {name: case[name] for name in ("age", "marker", "site")}
    columns = np.zeros(len(case["arm"])), case["time"], case["event"], case["arm"]
    data = sb.Survival(*columns, strata=case["stratum"], covariates=table)
    found = adjusted_fit(data, 1e9, list(table), case["null"])
    np.testing.assert_allclose(found, case["expected"], atol=1e-7, rtol=0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")  # a trial with no interval
@pytest.mark.parametrize("name", ADJUSTED)
def test_each_tail_with_three_covariates_is_within_a_point_and_a_half(name):
    count = 2000
    study = adjusted_study(
        name, [-0.3], n_trials=count, confidence_level=0.9, n_resamples=39, rng=1
    )
    allowed = 0.015 + 2 * math.sqrt(0.05 * 0.95 / count)
    assert [study.lower_error.item(), study.upper_error.item()] == pytest.approx(
        [0.05] * 2, abs=allowed
    )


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
