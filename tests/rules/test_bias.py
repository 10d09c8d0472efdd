"""The bias function b of each rule, against its definition and by simulation."""

import numpy as np
import pytest
from cases import paper_rule, skewed
from normal_cases import KNOWN
from normal_walks import walk_until_stop
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb

BIASED = [
    paper_rule(False),
    sb.SPRT(effect=-0.5, alpha=0.05, beta=0.1, n_max=200, monitor=sb.Mean(1.0)),
    sb.TriangularTest.design(effect=0.5, alpha=0.05, power=0.9, n_min=5),
]


@pytest.mark.parametrize("rule", BIASED, ids=lambda rule: type(rule).__name__)
def test_closed_form_bias_is_the_derivative_of_log_root_kappa(rule):
    effects, step = np.linspace(-2.013, 2.017, 301), 1e-7
    slopes = np.log(rule.kappa(effects + step, 1.0) / rule.kappa(effects - step, 1.0)) / (4 * step)
    assert np.abs(slopes).max() > 1
    np.testing.assert_allclose(rule._as_contract.bias.curve()(effects), slopes, atol=1e-5)


def test_bias_after_fixed_precision_comes_from_the_skewness():
    rule = sb.FixedPrecision(0.12, n_min=10, n_max=400)
    x = skewed(3)[: rule.stopping_time(skewed(3))]
    result = sb.confidence_interval(x, rule, method=sb.NormalApproximation(sb.BiasCorrectedPivot()))
    bias = -stats.moment(x, 3) / stats.moment(x, 2) / (2 * (len(x) - 1))  # kappa is 1 / variance
    assert result.estimate == pytest.approx(x.mean() - bias, abs=1e-8)


@pytest.mark.parametrize("theta", [-0.6, 0.2, 0.45, 0.9])
def test_b_is_the_mean_of_the_naive_root_over_that_of_one_over_root_t(theta):
    rule = sb.GroupSequential.pocock([15, 30, 45, 60, 75], alpha=0.05, monitor=KNOWN)
    look, z = walk_until_stop(rule, theta, 400_000)
    root_n = np.sqrt(rule.looks[look])
    b = rule._as_contract.bias.curve()(np.array([theta]))[0]
    gaps = z - theta * root_n - b / root_n
    assert gaps.mean() == pytest.approx(0, abs=4 * stats.sem(gaps))


def test_b_from_thinned_looks_is_close_to_b_from_all():
    rule = sb.GroupSequential(range(10, 1500), 3.0, -3.0)
    effects = np.linspace(-2, 2, 81)
    exact = rule._as_contract.decision.bounds.normal_law.root_bias(effects)
    # One per cent of the largest b is a hundredth of a standard error or so.
    assert_allclose(rule._as_contract.bias.curve()(effects), exact, atol=0.01 * exact.max())


def test_b_approaches_the_papers_for_a_rule_with_very_many_looks():
    effects = np.array([-0.3, 0.2, 0.5])
    curve = sb.GroupSequential(range(1, 100_001), 12.0, -12.0)._as_contract.bias.curve()
    assert_allclose(curve(effects), 1 / effects, rtol=0.03)
