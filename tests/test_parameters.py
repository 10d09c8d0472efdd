"""Smooth functions, two arms, secondary endpoints and the exponential families."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import limits, paper_rule, pocock, quick, skewed
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import seqboot as sb
from seqboot._core._statistics import constrained_rates
from seqboot.parameters._model import FamilyOptions

R1 = sb.BiasCorrectedPivot()
NORMAL = sb.NormalApproximation()
RNG = np.random.default_rng(1)
XY = RNG.multivariate_normal([2, 3], [[1, 0.6], [0.6, 1]], size=80)
ARM = np.arange(80) % 3 == 0


def fixed(data, monitor, null=None, **options):
    rule = sb.FixedSample(len(data), monitor=monitor, null=null)
    return sb.confidence_interval(data, rule, **options)


def powers(x):
    return x, x**2


@pytest.mark.parametrize(
    "method",
    [sb.NormalApproximation(R1), sb.StudentT(R1), sb.Bootstrap(R1, n_resamples=999)],
    ids=repr,
)
@pytest.mark.parametrize("seed", [2, 3])
def test_rule_3_6_written_with_g_and_h_gives_the_built_in_interval(method, seed):
    rule = sb.SmoothRule(
        lambda m: m[0] ** 2 / (2 * (m[1] - m[0] ** 2)), 4.5, n_min=15, n_max=75, features=powers
    )
    options = {"method": method, "overrun": "ignore", "rng": 1}
    first_mean = sb.SmoothFunction(lambda m: m[0], features=powers)
    general = sb.confidence_interval(skewed(seed), rule, parameter=first_mean, **options)
    built_in = sb.confidence_interval(skewed(seed), paper_rule(False), **options)
    assert limits(general) == pytest.approx(limits(built_in), abs=1e-7)


def test_hessian_term_turns_the_variance_into_the_unbiased_one():
    x = XY[:, 0]
    result = fixed(x, sb.Variance(), 1.0, method=sb.NormalApproximation(R1))
    assert (result.naive_estimate, result.estimate) == pytest.approx((x.var(), x.var(ddof=1)))


def test_r1_has_both_terms_of_2_12_in_two_dimensions():
    rule = sb.SmoothRule(lambda m: m[0] * m[1], 240, n_min=5, n_max=80)
    x = XY[: rule.stopping_time(XY)]
    (a, b), cov = x.mean(axis=0), np.cov(x.T)
    gradient, hessian = [1 / b, -a / b**2], np.array([[0, -1], [-1, 2 * a / b]]) / b**2
    bias = np.array([b, a]) @ cov @ gradient / (2 * a * b) + np.trace(hessian @ cov) / 2
    result = sb.confidence_interval(
        x, rule, parameter=sb.Ratio(), method=sb.NormalApproximation(R1)
    )
    assert result.estimate == pytest.approx(a / b - bias / len(x), abs=1e-8)


def test_bias_under_a_studentised_rule_equals_that_of_g_on_the_moments():
    """A z rule on the variance is the rule (2.1) on the first four powers."""

    def g(m):
        variance = m[1] - m[0] ** 2
        fourth = m[3] - 4 * m[2] * m[0] + 6 * m[1] * m[0] ** 2 - 3 * m[0] ** 4
        return (variance - 0.5) ** 2 / (fourth - variance**2)

    z_rule = sb.RepeatedSignificanceTest(2.5, n_min=10, n_max=400, monitor=sb.Variance(), null=0.5)
    x = np.random.default_rng(2).normal(size=400)
    x = x[: z_rule.stopping_time(x)]
    n = len(x)
    moments = [np.mean(x**k) for k in (1, 2, 3, 4)]
    rule = sb.SmoothRule(
        g, n * g(moments), n_min=10, n_max=400, features=lambda x: (x, x**2, x**3, x**4)
    )
    assert 10 < n == rule.stopping_time(x)
    method = sb.NormalApproximation(R1)
    expected = sb.confidence_interval(x, rule, parameter=sb.Variance(), method=method).estimate
    assert sb.confidence_interval(x, z_rule, method=method).estimate == pytest.approx(expected)


@pytest.mark.parametrize("scales", [(1, 1), (1e-8, 1e8), (1e12, 1e-3)])
def test_numerical_derivatives_hold_when_columns_differ_in_scale(scales):
    method = sb.NormalApproximation(R1)
    unit = scales[0] / scales[1]
    numerical = fixed(XY * scales, sb.SmoothFunction(lambda m: m[0] / m[1]), method=method)
    exact = sb.SmoothFunction(
        lambda m: m[0] / m[1],
        gradient=lambda m: [1 / m[1], -m[0] / m[1] ** 2],
        hessian=lambda m: [[0, -1 / m[1] ** 2], [-1 / m[1] ** 2, 2 * m[0] / m[1] ** 3]],
    )
    assert limits(numerical) / unit == pytest.approx(
        limits(fixed(XY, exact, method=method)), rel=1e-8
    )


@pytest.mark.parametrize("shape", [np.column_stack, np.stack, tuple])
@pytest.mark.parametrize("n", [2, 9])
def test_features_may_be_rows_or_columns(shape, n):
    x = XY[:n, 0]
    second = sb.SmoothFunction(lambda m: m[1], features=lambda x: shape([x, x**2]))
    assert fixed(x, second, method=NORMAL).naive_estimate == pytest.approx(np.mean(x**2))


def test_correlation_has_the_delta_method_error_at_any_origin():
    z = stats.zscore(XY)
    r = np.mean(z[:, 0] * z[:, 1])
    error = stats.sem(z[:, 0] * z[:, 1] - r * (z**2).sum(axis=1) / 2)
    result = fixed(XY * [1e-6, 1] + [1, 1e7], sb.Correlation(), method=NORMAL)
    assert limits(result) == pytest.approx(
        r + error * stats.norm.ppf([0.025, 0.5, 0.975]), abs=1e-7
    )


def test_difference_of_means_under_t_is_welchs_interval():
    x = XY[:, 0] * (1 + ARM)
    expected = stats.ttest_ind(x[ARM], x[~ARM], equal_var=False)
    data = sb.TwoArms(
        pd.Series(x), pd.Series(np.where(ARM, "b", "a"), dtype="category"), control="a"
    )
    result = fixed(data, sb.MeanDifference(), method=sb.StudentT())
    assert result.confidence_interval == pytest.approx(expected.confidence_interval())
    assert result.pvalue == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("monitor", [sb.ProportionDifference(), sb.LogOddsRatio()], ids=repr)
def test_binary_z_is_the_root_of_pearsons_chi_square(monitor):
    y = XY[:, 0] + ARM > 2.3
    table = [[np.sum((y == i) & (j == ARM)) for i in (0, 1)] for j in (0, 1)]
    rule = sb.GroupSequential([80], upper=0.0, monitor=monitor)
    z = sb.confidence_interval(sb.TwoArms(y, ARM), rule, method=NORMAL).overshoot
    assert z**2 == pytest.approx(stats.chi2_contingency(table, correction=False).statistic)


@quick
@given(
    successes=st.tuples(st.integers(0, 30), st.integers(0, 50)),
    theta=st.floats(-0.9, 0.9),
    log_odds=st.booleans(),
)
def test_constrained_rates_maximise_the_likelihood(successes, theta, log_odds):
    n, theta = np.array([30.0, 50.0]), theta * (5 if log_odds else 1)

    def treated(p):
        return p * np.exp(theta) / (1 - p + p * np.exp(theta)) if log_odds else p + theta

    def loss(p):
        return -stats.binom.logpmf(successes, n, np.clip([p, treated(p)], 0, 1)).sum()

    span = (0, 1) if log_odds else (max(0, -theta), min(1, 1 - theta))
    best = optimize.minimize_scalar(loss, bounds=span, options={"xatol": 1e-10}).x
    rates = constrained_rates(log_odds, successes / n, n, theta)
    assert rates == pytest.approx((best, treated(best)), abs=1e-5)


FAMILIES = [
    (sb.Correlation(), None, XY),
    (sb.Ratio(), None, XY),
    (sb.Variance(), 1.0, XY[:, 0]),
    (sb.MeanRatio(), None, sb.TwoArms(XY[:, 1], ARM)),
    (sb.MeanDifference(column=1), None, sb.TwoArms(XY, ARM)),
    (sb.LogOddsRatio(), None, sb.TwoArms(XY[:, 1] > 3, ARM)),
]


@pytest.mark.parametrize(("monitor", "null", "data"), FAMILIES, ids=lambda x: type(x).__name__)
@pytest.mark.parametrize("shift", [-2.5, 2.0])
def test_each_family_member_has_the_theta_asked_for(monitor, null, data, shift):
    trial = fixed(data, monitor, null, method=NORMAL)._live().trial
    theta = trial.estimate + shift * trial.standard_error
    sample, weights = trial._family(FamilyOptions()).member(theta)
    features = sample._by_arm(monitor._features(sample.rows[0]).of(sample.rows))
    means = [np.average(f, 0, w) for f, w in zip(features, weights or [None, None], strict=False)]
    assert monitor.value(np.concatenate(means)) == pytest.approx(theta, rel=1e-6)


def test_resamples_keep_the_observed_allocation_and_extend_it_in_proportion():
    arm = np.array([0] * 12 + [1] * 4 + [1] * 14 + [0] * 2)
    rule = sb.GroupSequential([16, 32, 64], [None, -9, None], monitor=sb.MeanDifference())
    trial = sb.confidence_interval(sb.TwoArms(XY[:32, 0], arm), rule, method=NORMAL)._live().trial
    assert trial._plain_family.schedule.counts.tolist() == [[12, 4], [14, 18], [28, 36]]


@pytest.mark.parametrize("monitor", [sb.MeanDifference(), sb.ProportionDifference()], ids=repr)
def test_swapping_the_arms_mirrors_the_interval(monitor):
    x = XY[:30, 0] > 2 if monitor == sb.ProportionDifference() else XY[:30, 0]
    rule = sb.GroupSequential([15, 30], 2.8, -2.8, monitor=monitor)
    one, other = (
        sb.confidence_interval(sb.TwoArms(x, ARM[:30], control=c), rule, rng=c + 1) for c in (0, 1)
    )
    allowed = 4 * np.hypot(one.monte_carlo_error, other.monte_carlo_error[::-1]).max()
    assert limits(one) == pytest.approx(-limits(other)[::-1], abs=allowed)


@pytest.mark.parametrize("events", [(0, 6), (0, 0), (0, 20), (20, 20)])
def test_an_arm_with_no_events_gets_an_interval_inside_the_range(events):
    y = np.concatenate([np.arange(20) < count for count in events])
    result = fixed(sb.TwoArms(y, np.repeat([0, 1], 20)), sb.ProportionDifference(), rng=1)
    assert -1 <= result.low < result.high <= 1
    assert result.low <= (events[1] - events[0]) / 20 <= result.high
    assert result.high - result.low > 1 - 0.025 ** (1 / 40)  # wider than with no control arm at all


@pytest.mark.parametrize(
    ("monitor", "x"),
    [
        (sb.Proportion(), RNG.random(80) < 0.45),
        (sb.PoissonRate(), RNG.poisson(0.5, 80)),
        (sb.ExponentialMean(), RNG.exponential(0.4, 80)),
    ],
    ids=lambda x: type(x).__name__,
)
def test_hybrid_from_a_parametric_family_agrees_with_the_exact_method(monitor, x):
    options = {"rule": pocock(20, monitor, 0.3), "overrun": "ignore"}
    exact = sb.confidence_interval(x, **options)
    hybrid = sb.confidence_interval(x, method=sb.Hybrid(sb.StagewiseOrdering()), rng=1, **options)
    gaps = np.subtract(hybrid.confidence_interval, exact.confidence_interval)
    assert (np.abs(gaps) < 4 * np.array(hybrid.monte_carlo_error)).all()


def test_secondary_bias_is_the_primarys_times_the_regression_slope():
    rule = sb.RepeatedSignificanceTest(
        3.0, n_min=5, n_max=80, monitor=sb.Mean(1.0, column=0), null=1.5
    )
    x = XY[: rule.stopping_time(XY)]
    method = sb.NormalApproximation(R1)
    first, second = (
        sb.confidence_interval(x, rule, parameter=p, method=method)
        for p in (None, sb.Mean(column=1))
    )
    slope = np.corrcoef(x.T)[0, 1] * x[:, 1].std(ddof=1)
    assert first.naive_estimate - first.estimate > 0.02
    assert second.naive_estimate - second.estimate == pytest.approx(
        slope * (first.naive_estimate - first.estimate)
    )
    assert "secondary endpoint" in str(second)


def test_a_million_rows_need_memory_of_a_few_times_their_size():
    x = np.random.default_rng(1).lognormal(size=1_000_000)
    rule = sb.GroupSequential(np.arange(1, 6) * 200_000, 4.0, -4.0, null=np.exp(0.5))
    sb.confidence_interval(x[:30], sb.FixedSample(30), method=NORMAL)  # imports are not the data's
    tracemalloc.start()
    result = sb.confidence_interval(x, rule, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * x.nbytes
    gaps = np.subtract(result.confidence_interval, result.naive_interval)
    assert (np.abs(gaps) < 4 * np.array(result.monte_carlo_error)).all()
