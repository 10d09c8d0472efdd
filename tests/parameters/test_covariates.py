"""Differences and ratios that are adjusted for covariates, against least squares."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from cases import limits, pocock, quick
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from two_arm_cases import at_one_look, estimate_and_error, heard

import seqboot as sb

ADJUSTED = sb.MeanDifference(column="y", covariates=["x", "site"])


def trial(seed, size=240, treated=0.5, effect=0.3):
    """The treated arm varies more, and has another slope."""
    rng = np.random.default_rng(seed)
    arm = rng.permutation(size) < treated * size
    x, site = rng.gamma(4, 0.5, size), rng.choice(["a", "b", "c"], size)
    y = 3 + x * (1 + 0.2 * arm) + (site == "b") + effect * arm + rng.normal(size=size) * (1 + arm)
    return pd.DataFrame({"arm": 1 * arm, "y": y, "x": x, "site": site, "hit": 1 * (y > 6)})


def naive(table, monitor=ADJUSTED):
    return estimate_and_error(table, table.arm, monitor)


@quick
@given(seed=st.integers(0, 10**6), size=st.integers(15, 100))
def test_with_equal_arms_the_estimate_and_its_error_are_those_of_least_squares(seed, size):
    table = trial(seed, 2 * size)
    fit, (estimate, error) = smf.ols("y ~ arm + x + site", table).fit(), naive(table)
    assert estimate == pytest.approx(fit.params["arm"], rel=1e-9)
    assert error == pytest.approx(fit.bse["arm"], rel=1e-4)


@pytest.mark.parametrize("treated", [0.2, 0.8])
@pytest.mark.parametrize(
    ("kind", "y"), [(sb.MeanDifference, "y"), (sb.ProportionDifference, "hit")]
)
def test_with_unequal_arms_the_error_is_close_to_the_sandwich(treated, kind, y):
    table = trial(1, 2000, treated)
    fit = smf.ols(f"{y} ~ arm + x + site", table).fit(cov_type="HC2")
    estimate, error = naive(table, kind(column=y, covariates=["x", "site"]))
    assert estimate == pytest.approx(fit.params["arm"], rel=1e-9)
    assert error == pytest.approx(fit.bse["arm"], rel=0.005)


def adjusted_ratio(table):
    design = np.column_stack([np.ones(len(table)), table.arm, table.x - table.x.mean()])
    control, effect, _ = np.linalg.lstsq(design, table.y, rcond=None)[0]
    return 1 + effect / control


def test_a_ratio_is_that_of_the_fitted_means_with_the_error_of_the_jackknife():
    table = trial(2, 600, 0.3, effect=3.0)
    estimate, error = naive(table, sb.MeanRatio(column="y", covariates=["x"]))
    left_out = [adjusted_ratio(table.drop(index=row)) for row in table.index]
    assert estimate == pytest.approx(adjusted_ratio(table), rel=1e-9)
    assert error == pytest.approx(np.std(left_out) * np.sqrt(599), rel=0.01)


def test_the_fit_is_made_anew_at_every_look():
    table, seen = trial(3), []
    table["arm"] = np.arange(240) % 2
    table.loc[:99, "site"] = table.site.replace("c", "a")  # one category comes late

    class Spy(sb.StoppingRule):
        def stops(self, look):
            seen.extend(look.z)
            return np.zeros(len(look.z), dtype=bool)

    looks = [20, 100, 160, 240]
    Spy(looks, monitor=ADJUSTED).stopping_time(sb.TwoArms(table, "arm"))
    fits = [smf.ols("y ~ arm + x + site", table[:n]).fit() for n in looks]
    assert_allclose(seen, [fit.tvalues["arm"] for fit in fits][: len(seen)], rtol=1e-9)
    assert len(seen) >= 3


@quick
@given(
    seed=st.integers(0, 1000),
    origin=st.sampled_from([0.0, -5.0, 1e6]),
    unit=st.sampled_from([1e-6, -1.0, 1e9]),
)
def test_limits_ignore_a_covariates_origin_and_unit_and_follow_the_outcomes_unit(
    seed, origin, unit
):
    table, rule = trial(seed), pocock(60, ADJUSTED)
    other = table.assign(x=(table.x + origin) * unit, y=table.y * 100)
    first, second = (
        heard(sb.TwoArms(one, "arm"), rule, overrun="ignore")[0] for one in (table, other)
    )
    assert_allclose(limits(second) / 100, limits(first), atol=4 * max(first.monte_carlo_error))
    assert second.naive_estimate / 100 == pytest.approx(first.naive_estimate, rel=1e-6)


@pytest.mark.parametrize("kind", [sb.MeanDifference, sb.MeanRatio])
def test_swapping_the_arms_negates_a_difference_and_inverts_a_ratio(kind):
    table, rule = trial(4, treated=0.3), pocock(60, kind(column="y", covariates=["x"]))
    one, other = (
        heard(sb.TwoArms(table, "arm", control=c), rule, overrun="ignore")[0] for c in (0, 1)
    )
    turned = -limits(other) if kind is sb.MeanDifference else 1 / limits(other)
    assert_allclose(turned[::-1], limits(one), atol=6 * max(one.monte_carlo_error))


@pytest.mark.parametrize("method", [None, sb.Hybrid(), sb.Hybrid(family="tilted")], ids=repr)
def test_resampling_a_large_trial_agrees_with_normal_theory(method):
    data, rule = sb.TwoArms(trial(5, 8000, 0.3, -0.33), "arm"), pocock(2000, ADJUSTED)
    found, exact = (
        heard(data, rule, method=m, overrun="ignore")[0]
        for m in (method, sb.Exact(sb.NaivePivot()))
    )
    assert_allclose(limits(found), limits(exact), atol=0.025 * (exact.high - exact.low))


def test_a_covariate_shortens_the_interval_by_what_it_explains():
    rng, arm = np.random.default_rng(1), np.arange(4000) % 2
    rows = stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]]).rvs(4000, rng)
    monitors = sb.MeanDifference(column=0, covariates=[1]), sb.MeanDifference(column=0)
    short, long = (np.ptp(at_one_look(rows, arm, one)[0].confidence_interval) for one in monitors)
    assert short / long == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda t: 7.0, "column 'other' is constant, over the 240 rows"),
        (lambda t: "same", "column 'other' is constant"),
        (lambda t: 3 - 2 * t.x, "column 'other' is collinear with the covariates before it"),
        (lambda t: t.site.str.upper(), "category '.' of column 'other' is collinear"),
        (lambda t: 0.1 * t.arm, "is constant within each arm"),
        (lambda t: t.x + t.arm, "collinear with the covariates before it and the arm"),
        (lambda t: t.y - t.x, "determine the outcome"),
        (lambda t: t.index.astype(str), "more than 25 categories"),
        (lambda t: (t.index % 23).astype(str), "make 25 columns"),
    ],
)
def test_a_covariate_with_no_coefficient_of_its_own_is_named(other, message):
    monitor = sb.MeanDifference(column="y", covariates=["x", "site", "other"])
    with pytest.raises(ValueError, match=message):
        naive(trial(1).assign(other=other), monitor)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: sb.MeanDifference(column="y", covariates=["y"]), ValueError, "only one place"),
        (lambda: sb.MeanRatio(covariates=["x", "x"]), ValueError, "only one place"),
        (lambda: sb.MeanDifference(covariates=np.ones((9, 2))), TypeError, "names or positions"),
        (lambda: sb.MeanDifference(covariates=[0.5]), (TypeError, ValueError), "covariates=0.5"),
        (lambda: sb.MeanDifference(1.0, covariates=[1]), ValueError, "sigma"),
        (lambda: naive(trial(1), sb.MeanRatio(column=1, covariates="y")), ValueError, "among its"),
        (lambda: naive(trial(1, 4)), ValueError, "4 observations are too few"),
    ],
)
def test_bad_covariates_are_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_a_covariate_that_the_treatment_changed_gets_a_warning():
    table = trial(1)
    assert at_one_look(table, table.arm, ADJUSTED)[1] == ""
    said = at_one_look(table.assign(x=table.x + table.arm), table.arm, ADJUSTED)[1]
    assert "The arms differ in the covariate in column 'x'" in said


@pytest.mark.parametrize("kind", [sb.MeanDifference, sb.MeanRatio])
@pytest.mark.parametrize(("name", "value"), [("x", 1e4), ("site", "rare")])
@pytest.mark.parametrize(("size", "row"), [(400, 5), (40_000, 0), (40_000, 99)])
def test_one_odd_covariate_leaves_the_interval_near_the_usual_one(kind, name, value, size, row):
    table = trial(6, size)
    table.loc[row, name] = value
    result = at_one_look(table, table.arm, kind(column="y", covariates=["x", "site"]))[0]
    (low, high), width = result.naive_interval, np.ptp(result.naive_interval)
    # Resamples that lack an outlier have another slope, which may widen one side.
    assert low - width / 2 < result.low < low + width / 10
    assert high - width / 10 < result.high < high + width / 2
