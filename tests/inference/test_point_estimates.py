"""The five point estimates: each has the property that names it."""

import json

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import CubicSpline

import seqboot as sb

LOOKS = np.array([10, 25, 40])
RULE = sb.GroupSequential(LOOKS, upper=[2.3, 2.2, 2.1], lower=[-0.5, 0.6, None])


def estimates_at(look, total):
    n = LOOKS[look]
    return sb.point_estimates(sb.Summaries(total / n, n**-0.5, look=look + 1), RULE)


@pytest.fixture(scope="module")
def table():
    """At each look, a grid over the sums that stop, and the estimates there."""
    rows = []
    for look, root in enumerate(np.sqrt(LOOKS)):
        reach = np.linspace(0, 2.2, 14) ** 2
        z = np.linspace(-3, 7, 28)
        if look < 2:
            z = np.concatenate([RULE.lower[look] - reach[::-1], RULE.upper[look] + reach])
        rows.append((z * root, [estimates_at(look, total) for total in z * root]))
    return rows


def simulated(table, name, theta, trials=400_000):
    """An estimate on many stopped normal walks, by cubic interpolation in the table."""
    steps = np.diff(LOOKS, prepend=0)
    sums = np.random.default_rng(0).normal(theta * steps, np.sqrt(steps), (trials, 3)).cumsum(1)
    z = sums / np.sqrt(LOOKS)
    stop = ((z >= RULE.upper) | (z <= RULE.lower) | (LOOKS == 40)).argmax(axis=1)
    return np.concatenate(
        [
            CubicSpline(totals, [getattr(e, name) for e in found])(sums[stop == look, look])
            for look, (totals, found) in enumerate(table)
        ]
    )


@pytest.mark.parametrize("theta", [0.0, 0.5, 0.7])
def test_umvue_is_unbiased_where_the_naive_estimate_is_not(table, theta):
    umvue, naive = (simulated(table, name, theta) for name in ("umvue", "naive"))
    assert umvue.mean() == pytest.approx(theta, abs=4 * stats.sem(umvue))
    assert abs(naive.mean() - theta) > 50 * stats.sem(naive)


@pytest.mark.parametrize("theta", [0.0, 0.5, 0.7])
def test_median_unbiased_estimate_exceeds_theta_half_the_time(table, theta):
    above = simulated(table, "median_unbiased", theta) > theta
    assert above.mean() == pytest.approx(0.5, abs=4 * stats.sem(above))


@pytest.mark.parametrize("theta", [0.0, 0.5])
def test_adjusted_mean_removes_most_of_the_bias_and_the_correction_some(table, theta):
    # (2.11) centres sqrt(T) * (estimate - theta). The estimate's own bias is about twice b / T.
    adjusted, corrected, naive = (
        abs(simulated(table, name, theta).mean() - theta)
        for name in ("bias_adjusted_mean", "bias_corrected", "naive")
    )
    assert adjusted < naive / 2 < corrected < naive


def test_bias_corrected_estimate_is_the_papers_for_its_rule():
    rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=sb.Mean(sigma=1.0))
    estimates = sb.point_estimates(np.full(36, 0.5), rule, method=sb.Exact())
    assert estimates.bias_corrected == pytest.approx(0.5 - 1 / 0.5 / 36)


def test_estimates_that_do_not_apply_are_none():
    class Clear(sb.StoppingRule):
        def stops(self, look):
            return look.z > 3

    x = np.random.default_rng(0).normal(size=30)
    estimates = sb.point_estimates(x, Clear(range(10, 31)), rng=1)
    assert (estimates.bias_corrected, estimates.bias_adjusted_mean, estimates.umvue) == (None,) * 3
    assert str(estimates).count("does not apply") == 3
    interval = sb.confidence_interval(x, Clear(range(10, 31)), rng=1)
    assert estimates.median_unbiased == pytest.approx(interval.estimate, abs=1e-3)


def test_late_data_leave_no_umvue():
    late = sb.point_estimates(sb.Summaries([1.0, 0.8], [0.3, 0.25]), RULE, overrun="include")
    assert late.umvue is None
    assert late.median_unbiased == pytest.approx(0.8)


def test_estimates_survive_storage():
    estimates = estimates_at(1, 12.0)
    assert sb.PointEstimates.from_dict(json.loads(json.dumps(estimates.to_dict()))) == estimates
    with pytest.raises(ValueError, match="format_version"):
        sb.PointEstimates.from_dict({})


def test_two_arms_with_no_events_have_estimates_that_need_no_exact_law():
    rule = sb.FixedSample(100, monitor=sb.ProportionDifference())
    found = sb.point_estimates(sb.TwoArms(np.zeros(100), np.arange(100) % 2), rule, rng=1)
    assert abs(found.median_unbiased) < 0.005 and found.umvue is None


def test_the_methods_warnings_are_given_too():
    x = np.random.default_rng(1).normal(size=30)
    with pytest.warns(sb.SeqbootWarning, match="2 resamples are too few"):
        found = sb.point_estimates(x, sb.FixedSample(30), method=sb.Hybrid(n_resamples=2), rng=1)
    assert "Median-unbiased" in found._repr_html_()


def test_an_arm_with_no_events_gets_a_warning():
    data, rule = (
        sb.Aggregates([[50, 50]], successes=[[0, 9]]),
        sb.FixedSample(100, monitor=sb.RiskRatio()),
    )
    with pytest.warns(sb.SeqbootWarning, match="no estimate is median-unbiased"):
        assert "a quarter of studies" in sb.point_estimates(data, rule, rng=1).notes
