"""Exact, conditional and repeated intervals where the variance depends on theta."""

import numpy as np
import pytest
import thin_designs
from cases import rate_error
from numpy.testing import assert_allclose
from scipy import stats
from two_arm_cases import heard, table

import seqboot as sb

pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
KINDS = [sb.ProportionDifference, sb.RiskRatio, sb.LogOddsRatio]


def test_repeated_interval_inverts_the_score_test_at_each_theta():
    rule = sb.GroupSequential.pocock([2000, 4000], alpha=0.05, monitor=sb.ProportionDifference())
    result, _ = heard(sb.TwoArms(*table(12, 200, 36, 1800)), rule, method=sb.Repeated())
    assert_allclose(result.confidence_interval, [-0.08815, -0.01135], atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_stop_at_the_first_look_gives_the_score_interval(kind):
    data, watched = sb.TwoArms(*table(14, 200, 36, 1800)), {"monitor": kind()}
    exact, _ = heard(
        data, sb.GroupSequential([2000, 4000], 2.2, -2.2, **watched), method=sb.Exact()
    )
    one_look = sb.GroupSequential([2000], 1.959964, -1.959964, **watched)
    score, _ = heard(data, one_look, method=sb.Repeated())
    assert_allclose(exact.confidence_interval, score.confidence_interval, rtol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", thin_designs.RARE_EVENTS)
@pytest.mark.parametrize("n_trials", [400, pytest.param(10_000, marks=pytest.mark.slow)])
def test_exact_holds_its_tails_with_unequal_rates(kind, name, n_trials):
    tails = thin_designs.tails_of(
        thin_designs.RARE_EVENTS[name], kind(), 2, n_trials, 1, sb.Exact()
    )
    assert max(tails) < 4 + 300 * rate_error(0.04, n_trials)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", thin_designs.RARE_EVENTS)
@pytest.mark.parametrize("n_trials", [150, pytest.param(4000, marks=pytest.mark.slow)])
def test_repeated_intervals_hold_at_all_looks_at_once(kind, name, n_trials):
    share = thin_designs.repeated_misses(thin_designs.RARE_EVENTS[name], kind(), n_trials, 1)
    assert share < 6 + 300 * rate_error(0.06, n_trials)


def test_repeated_intervals_for_counts_cover_at_least_their_label():
    looks = [30, 60, 90, 150]
    rule = sb.CountBoundaries(looks, lower=[5, 14, 24, 48], null=7 / 17)
    results = [
        [heard(np.arange(n) < k, rule, method=sb.Repeated())[0] for k in range(n + 1)]
        for n in looks
    ]
    for rate in np.append(0.02, np.linspace(0.005, 0.995, 100)):
        chances, size = np.ones(1), 0
        for n, found in zip(looks, results, strict=True):
            chances = np.convolve(chances, stats.binom.pmf(np.arange(n - size + 1), n - size, rate))
            chances, size = chances * [one.low <= rate <= one.high for one in found], n
        assert chances.sum() >= results[0][0].confidence_level


def test_repeated_interval_for_a_rate_has_garwoods_limits_and_a_pvalue_to_match():
    rule = sb.GroupSequential.pocock([10, 20], alpha=0.05, monitor=sb.PoissonRate(), null=0.5)
    tail = stats.norm.sf(rule.upper[0])
    for total in (10, 11, 12):
        result, _ = heard(np.append(np.zeros(9), total), rule, method=sb.Repeated())
        garwood = stats.gamma.ppf([tail, 1 - tail], [total, total + 1]) / 10
        assert_allclose(result.confidence_interval, garwood, rtol=1e-6)
        assert (result.pvalue < 0.05) == (result.low > 0.5) == (total > 10)
