"""The table that a boundary rule prints."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb


def test_table_shows_bounds_nominal_levels_and_error_spent():
    rule = sb.GroupSequential.alpha_spending([1, 2, 4], alpha=0.04, spending=lambda t: t)
    heading, *rows = str(rule).split("\n\n")[1].splitlines()
    _, n, lower, upper, nominal, spent = np.array([row.split() for row in rows], float).T
    assert heading.split() == ["look", "n", "lower", "upper", "nominal", "p", "error", "spent"]
    assert_allclose([n, -lower, upper], [rule.looks, rule.upper, rule.upper], atol=5e-5)
    assert_allclose([nominal, spent], [2 * stats.norm.sf(rule.upper), n / 100], atol=1e-6)


@pytest.mark.parametrize("looks", [range(1, 5001), np.arange(30).astype("datetime64[D]")])
def test_long_tables_leave_out_the_middle(looks):
    lines = str(sb.GroupSequential(looks, 3.0, monitor=sb.Mean(1.0))).splitlines()
    assert len(lines) < 20
    assert lines[-1].split()[0] == f"{len(looks):,}"


def test_table_says_when_an_estimated_variance_spoils_its_error_rates():
    early, late = (sb.RepeatedSignificanceTest(3.0, n_min=n, n_max=50) for n in (3, 40))
    simulated = sb.simulate(early, stats.norm(), n_trials=2000, rng=1).n < 50
    assert simulated.mean() > 4 * early.power(0, sd=1)
    noted = ["known variance" in str(rule) for rule in (early, late, early.with_t_quantiles())]
    assert noted == [True, False, False]
