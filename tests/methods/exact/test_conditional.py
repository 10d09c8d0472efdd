"""Conditional for a normal estimate at or just over a bound."""

import numpy as np
import pytest
from cases import limits
from exact_cases import summaries
from normal_cases import TWO_LOOKS
from numpy.testing import assert_allclose

import seqboot as sb


@pytest.mark.parametrize(("sign", "side"), [(1, "upper"), (-1, "lower")])
def test_conditional_interval_just_over_a_bound(sign, side):
    rule = sb.GroupSequential([50, 100], **{side: [sign * 2.797, sign * 1.977]})
    data = summaries([50], [sign * 3.0])
    result = sb.confidence_interval(data, rule, method=sb.Conditional())
    assert_allclose(sign * limits(result)[::sign], [-2.152214, -0.034297, 0.631425], atol=1e-6)
    assert sign * sb.point_estimates(data, rule).bias_adjusted_mean == pytest.approx(0.396055, 3e-6)


def test_conditional_limits_follow_the_exponential_law_of_a_tiny_overshoot():
    result = sb.confidence_interval(summaries([1], [2.798]), TWO_LOOKS, method=sb.Conditional())
    assert_allclose(limits(result), 2.797 + np.log([0.025, 0.5, 0.975]) / 1e-3, rtol=5e-3)


def test_conditional_estimate_on_the_bound_is_refused():
    with pytest.raises(ValueError, match="conditional estimate is infinite"):
        sb.confidence_interval(summaries([50], [2.797]), TWO_LOOKS, method=sb.Conditional())
