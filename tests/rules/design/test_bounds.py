"""Computed bounds and error spending, against their defining equations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import seqboot as sb
from seqboot._core.exact import normal_law

pocock = sb.GroupSequential.pocock
obrien_fleming = sb.GroupSequential.obrien_fleming
alpha_spending = sb.GroupSequential.alpha_spending


def test_very_close_looks():
    upper = alpha_spending([99.9, 100], alpha=0.025, alternative="greater").upper
    assert_allclose(upper, [1.961206, 2.003861], atol=1e-6)


def test_very_early_look_has_a_finite_bound():
    upper = alpha_spending([5, 100], alpha=0.025, alternative="greater").upper
    assert_allclose(upper, [9.9551, 1.959964], atol=5e-5)


def test_bounds_stay_finite_where_the_error_spent_underflows():
    looks = np.array([1, 2, 3, 10_000])
    upper = alpha_spending(looks, alpha=0.025, alternative="greater").upper
    # Earlier crossings are negligible beside each look's own, so the bound is a plain quantile.
    log_spent = np.log(2) + special.log_ndtr(stats.norm.ppf(0.0125) / np.sqrt(looks / 10_000))
    assert_allclose(special.log_ndtr(-upper), log_spent, rtol=1e-8)


@pytest.mark.parametrize("last", [56, 60])
def test_a_last_look_off_the_plan_keeps_earlier_bounds_and_spends_the_rest(last):
    planned = alpha_spending([37, 57], alpha=0.05).upper
    rule = alpha_spending([37, last], alpha=0.05, n_planned=57)
    lower, upper = rule.lower, rule.upper
    correlation = np.sqrt(37 / last)
    inside = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf(
        upper, lower_limit=lower
    )
    assert upper[0] == pytest.approx(planned[0], abs=1e-8)
    assert inside == pytest.approx(0.95, abs=2e-5)


@pytest.mark.parametrize("design", [pocock, obrien_fleming, alpha_spending])
def test_downward_design_mirrors_the_upward_one(design):
    up = design([10, 25, 40], alpha=0.025, alternative="greater", futility=[None, 0.5])
    down = design([10, 25, 40], alpha=0.025, alternative="less", futility=[None, -0.5])
    assert_allclose(up.lower, [-np.inf, 0.5, -np.inf])
    assert_allclose([down.lower, down.upper], [-up.upper, -up.lower])


@pytest.mark.parametrize(
    "function", [lambda t: t**2, lambda t: 0.05 * t**2, lambda t, alpha: alpha * t**2]
)
def test_a_function_spends_like_the_named_family(function):
    named = alpha_spending([1, 2, 4], alpha=0.05, spending="kim-demets", gamma=2)
    assert_allclose(alpha_spending([1, 2, 4], alpha=0.05, spending=function).upper, named.upper)


def test_a_look_that_spends_nothing_has_no_bound():
    upper = alpha_spending([1, 2, 3], alpha=0.05, spending=lambda t: float(t > 0.5)).upper
    assert_allclose(upper, [np.inf, stats.norm.isf(0.025), np.inf])


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(0.01, 10), min_size=1, max_size=6),
    st.floats(1e-6, 0.4),
    st.floats(-20, 10).filter(lambda gamma: abs(gamma) > 1e-3),
    st.sampled_from([("greater", 1), ("two-sided", 2)]),
)
def test_error_spent_follows_the_spending_function(steps, alpha, gamma, alternative):
    looks = np.cumsum(steps)
    rule = alpha_spending(
        looks, alpha=alpha, alternative=alternative[0], spending="hwang-shih-decani", gamma=gamma
    )
    exits = normal_law(looks, rule.lower, rule.upper).exit_probabilities(0.0)
    spent = exits.upper[0].cumsum() * alternative[1]
    assert_allclose(spent, alpha * np.expm1(-gamma * looks / looks[-1]) / np.expm1(-gamma), 1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 5}, "For 5%, pass 0.05"),
        ({"alpha": 0.6, "alternative": "less"}, "below 0.5"),
        ({"alternative": "both"}, "'two-sided', 'greater', 'less'"),
        ({"futility": [0, 0]}, "pass binding=False"),
        ({"alternative": "greater", "futility": [0]}, "needs 2 z values"),
        ({"alternative": "greater", "futility": [2.5, 2.5]}, "stop so many trials"),
        ({"spending": "linear"}, "one of 'obrien-fleming'"),
        ({"spending": "kim-demets"}, "without gamma"),
        ({"spending": "kim-demets", "gamma": -1}, "needs a positive one"),
        ({"gamma": 2}, "takes none"),
        ({"spending": lambda t: 1 - t}, "never falls"),
        ({"spending": lambda t: t / 2}, "is 1 or 0.05 at 1"),
        ({"n_planned": 20}, "greater than every look but the last"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        alpha_spending([10, 20, 30], **{"alpha": 0.05} | options)


def test_futility_past_efficacy_is_refused():
    with pytest.raises(ValueError, match="past the efficacy bound"):
        pocock([10, 20], alpha=0.025, alternative="greater", futility=[2.5])


def test_dates_cannot_be_designed():
    with pytest.raises(ValueError, match="expected numbers of events"):
        pocock(np.array(["2020-01-01", "2021-01-01"], "datetime64[D]"), alpha=0.05)


@pytest.mark.parametrize(("delta", "name"), [(0, "obrien_fleming"), (0.5, "pocock")])
def test_wang_and_tsiatis_include_two_older_designs(delta, name):
    rule = sb.GroupSequential.wang_tsiatis([3, 7, 10], delta=delta, alpha=0.05)
    assert rule.upper == pytest.approx(
        getattr(sb.GroupSequential, name)([3, 7, 10], alpha=0.05).upper
    )
    with pytest.raises(ValueError, match="delta=2"):
        sb.GroupSequential.wang_tsiatis([3, 7, 10], delta=2, alpha=0.05)


@pytest.mark.parametrize("times", [[0.5, 0.6], [0.5, 0.6, 1]])
def test_spending_times_set_the_error_spent_and_the_looks_set_the_correlation(times):
    options = {"alpha": 0.05, "spending": "kim-demets", "gamma": 2, "monitor": sb.Mean(1.0)}
    rule = sb.GroupSequential.alpha_spending([20, 70, 100], spending_time=times, **options)
    spent = [rule.truncated(n).power(0) for n in rule.looks]
    assert spent == pytest.approx(0.05 * np.array([0.5, 0.6, 1]) ** 2, abs=1e-8)
    for bad in ([0.6, 0.5], [0.5, 0.6, 0.9], [0.5]):
        with pytest.raises(ValueError, match="a rising share"):
            sb.GroupSequential.alpha_spending([20, 70, 100], spending_time=bad, **options)
