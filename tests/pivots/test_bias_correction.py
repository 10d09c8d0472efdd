"""The terms of the bias-corrected root, for smooth functions and secondary endpoints."""

import numpy as np
import pytest
from cases import limits, paper_rule, skewed
from row_cases import R1, XY, fixed

import seqboot as sb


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

    wald = sb.Variance(statistic="wald")
    z_rule = sb.RepeatedSignificanceTest(2.5, n_min=10, n_max=400, monitor=wald, null=0.5)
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
