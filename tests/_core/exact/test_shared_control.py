"""The chance that some treatment reaches a bound, against SciPy's multivariate normal law."""

import numpy as np
import pytest
from cases import quick
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from seqboot._core.exact import Treatments


def by_genz(information, lower, upper, number, allocation):
    rho, t = allocation / (1 + allocation), np.asarray(information, float)
    looks = np.sqrt(np.minimum.outer(t, t) / np.maximum.outer(t, t))
    law = stats.multivariate_normal(cov=np.kron(rho + (1 - rho) * np.eye(number), looks), seed=1)
    return 1 - law.cdf(np.tile(upper, number), lower_limit=np.tile(lower, number))


@pytest.mark.parametrize(
    ("information", "lower", "upper", "number", "allocation"),
    [
        ([1], [-np.inf], [2.2], 8, 1.0),
        ([1, 2, 3], [-np.inf] * 3, [3.9, 2.7, 2.2], 2, 1.0),
        ([1, 10], [-2.5, -2.5], [2.5, 2.5], 4, 0.25),
        ([5, 6], [-2.0, -3.0], [np.inf, 2.2], 3, 4.0),
        ([1, 3], [-2.6, -2.1], [np.inf, np.inf], 3, 1.0),
    ],
)
def test_error_is_that_of_the_joint_normal_law(information, lower, upper, number, allocation):
    found = Treatments(number, allocation).errors(*np.array([information, lower, upper], float))
    expected = by_genz(information, lower, upper, number, allocation)
    assert found.sum() == pytest.approx(expected, rel=4e-3)


@quick
@given(st.integers(2, 20), st.floats(0.05, 20), st.floats(1.5, 9), st.integers(1, 6))
def test_error_lies_between_that_of_one_and_that_of_independent_treatments(
    number, allocation, bound, looks
):
    bounds = np.arange(1.0, looks + 1), np.full(looks, -np.inf), np.full(looks, bound)
    one, some = (Treatments(count, allocation).errors(*bounds).sum() for count in (1, number))
    assert one < some < -1.002 * np.expm1(number * np.log1p(-one))


def test_more_looks_than_a_grid_can_follow_get_bonferronis_bound():
    bounds = np.arange(1.0, 402), np.full(401, -np.inf), np.full(401, 3.5)
    assert Treatments(3).errors(*bounds) == pytest.approx(3 * Treatments().errors(*bounds))
