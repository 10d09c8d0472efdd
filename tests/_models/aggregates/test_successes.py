"""Counts of successes, against the 0/1 rows that they stand for."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from aggregate_cases import as_successes
from cases import limits, pocock
from numpy.testing import assert_allclose
from scipy import stats
from two_arm_cases import heard

import seqboot as sb

ONE_SAMPLE = [(sb.Proportion(), 0.1), (sb.Mean(), 0.1), (sb.PoissonRate(), 0.1)]
MODELLED = [sb.ProportionDifference(), sb.RiskRatio(), sb.LogOddsRatio()]
OWN = sb.SmoothFunction(lambda m: np.sqrt(m[1]) - np.sqrt(m[0]), n_arms=2)
TWO_ARMS = [(one, None) for one in (*MODELLED, sb.MeanDifference(), sb.MeanRatio(), OWN)]
UNSIMULATED = [sb.Exact(), sb.Conditional(), sb.Repeated(), sb.StudentT()]
UNSIMULATED += [sb.NormalApproximation(sb.BiasCorrectedPivot())]


def both_forms(monitor, null, rates=(0.1, 0.18), per_look=150):
    """The rule, and then rows and counts that go on after it has stopped."""
    rule, rng = pocock(per_look, monitor, null), np.random.default_rng(4)
    arm = 1 * (rng.random(4 * per_look) < 0.7)
    values = 1.0 * (rng.random(len(arm)) < np.take(rates, arm))
    if monitor.n_arms == 1:
        return rule, values, as_successes(values, None, rule.looks)
    return rule, sb.TwoArms(values, arm), as_successes(values, arm, rule.looks)


def results(monitor, null, shape=None, **options):
    rule, *forms = both_forms(monitor, null, **shape or {})
    return [heard(data, rule, **{"overrun": "ignore", **options})[0] for data in forms]


def assert_within_monte_carlo_error(rows, counts):
    allowed = 4 * np.hypot(rows.monte_carlo_error, counts.monte_carlo_error)
    assert (
        np.abs(np.subtract(rows.confidence_interval, counts.confidence_interval)) <= allowed
    ).all()
    assert counts.n == rows.n
    assert_allclose(counts.naive_interval, rows.naive_interval, rtol=1e-6)


@pytest.mark.parametrize("method", UNSIMULATED, ids=repr)
@pytest.mark.parametrize(("monitor", "null"), ONE_SAMPLE + TWO_ARMS, ids=lambda x: type(x).__name__)
def test_methods_that_do_not_simulate_give_the_answer_of_the_rows(monitor, null, method):
    rows, counts = results(monitor, null, method=method)
    assert counts.n == rows.n < 600
    assert_allclose(limits(counts), limits(rows), rtol=1e-5)
    assert (counts.pvalue or 0) == pytest.approx(rows.pvalue or 0, rel=1e-5)


@pytest.mark.parametrize("overrun", ["ignore", "include"])
@pytest.mark.parametrize("monitor", MODELLED, ids=repr)
@pytest.mark.parametrize("rates", [(0.1, 0.18), (0.0, 0.06), (0.9, 1.0)])
def test_default_for_two_proportions_is_that_of_the_rows_seed_for_seed(monitor, rates, overrun):
    rows, counts = results(monitor, None, {"rates": rates}, overrun=overrun)
    assert counts.method == rows.method
    assert_allclose(limits(counts), limits(rows), rtol=1e-6)


@pytest.mark.parametrize("method", [None, sb.Bootstrap(), sb.Hybrid(family="tilted")], ids=repr)
@pytest.mark.parametrize(
    ("monitor", "null"), ONE_SAMPLE[1:2] + TWO_ARMS, ids=lambda x: type(x).__name__
)
def test_resampling_gives_the_answer_of_the_rows(monitor, null, method):
    assert_within_monte_carlo_error(*results(monitor, null, method=method))


@pytest.mark.parametrize("parameter", [sb.RiskRatio(), sb.LogOddsRatio(), sb.MeanRatio()], ids=repr)
def test_another_scale_after_the_stop_gives_the_answer_of_the_rows(parameter):
    found = results(sb.ProportionDifference(), None, parameter=parameter)
    assert_within_monte_carlo_error(*found)


def test_point_estimates_are_those_of_the_rows():
    rule, *forms = both_forms(sb.Proportion(), 0.1)
    rows, counts = (sb.point_estimates(data, rule, overrun="ignore") for data in forms)
    assert_allclose(dataclasses.astuple(counts)[:5], dataclasses.astuple(rows)[:5])


@pytest.mark.parametrize("monitor", [sb.ProportionDifference(), sb.MeanDifference()], ids=repr)
def test_a_billion_observations_are_not_expanded(monitor):
    n = np.array([[250, 250], [500, 500]]) * 10**6
    data = sb.Aggregates(n, successes=n // 10 + [[0, 1000], [0, 20_000]])
    rule = sb.GroupSequential(data.looks, [6.0, 2.0], [-6.0, -2.0], monitor=monitor)
    tracemalloc.start()
    result = sb.confidence_interval(data, rule, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    # The first look can hardly stop, so the usual interval is right.
    usual = 4e-5 + np.array([-1.96, 1.96]) * np.sqrt(2 * 0.09 / 5e8)
    assert_allclose(result.confidence_interval, usual, atol=4 * max(result.monte_carlo_error))


@pytest.mark.parametrize(("successes", "n"), [(0, 20), (20, 20), (3, 10**9), (10**7, 10**8)])
def test_one_look_gives_the_interval_of_clopper_and_pearson(successes, n):
    rule = sb.FixedSample(n, monitor=sb.Proportion(), null=0.1)
    result = sb.confidence_interval(sb.Aggregates([n], successes=[successes]), rule)
    low = stats.beta.ppf(0.025, successes, n - successes + 1) if successes else 0
    high = stats.beta.ppf(0.975, successes + 1, n - successes) if successes < n else 1
    assert_allclose(result.confidence_interval, (low, high), atol=1e-3 * (high - low))


def test_few_events_get_the_warning_that_rows_get():
    rule, *forms = both_forms(sb.ProportionDifference(), None, rates=(0.01, 0.015))
    rows, counts = (heard(data, rule, method=sb.Exact())[1] for data in forms)
    assert counts == rows.replace(" (0)", "").replace(" (1)", "") != ""


def test_resamples_with_no_spread_get_the_warning_that_rows_get():
    rule, *forms = both_forms(sb.MeanDifference(), None, rates=(0.01, 0.01))
    rows, counts = (heard(data, rule)[1].splitlines()[-1] for data in forms)
    assert counts == rows and "have no spread" in rows


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize(
    ("monitor", "parameter"),
    [
        (
            sb.SmoothFunction(lambda m: m[0] - m[1], features=lambda x: 1 - x, n_arms=2),
            sb.ProportionDifference(),
        ),
        (sb.MeanDifference(), sb.RiskRatio()),
    ],
)
def test_a_secondary_endpoint_is_that_of_the_rows_whatever_the_rule_reads(monitor, parameter):
    arm, rank = np.arange(800) % 2, np.arange(800) // 2
    values = (rank % 100 < np.where(arm, 24, 16)) * 1.0
    rule = sb.GroupSequential.pocock([200, 400, 600, 800], alpha=0.05, monitor=monitor)
    looks = np.arange(1, 5)[:, None]
    totals = sb.Aggregates(looks * [100, 100], successes=looks * [16, 24])
    rows, found = (
        sb.confidence_interval(data, rule, parameter=parameter, overrun="ignore", rng=1)
        for data in (sb.TwoArms(values, arm), totals)
    )
    assert rows.look == 3
    assert found.confidence_interval == pytest.approx(
        rows.confidence_interval, abs=6 * max(rows.monte_carlo_error)
    )


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_a_rate_as_a_secondary_endpoint_of_successes_is_their_proportion():
    data, rule = sb.Aggregates([200], successes=[60]), sb.FixedSample(200)
    rate, share = (
        sb.confidence_interval(data, rule, parameter=one, rng=1)
        for one in (sb.PoissonRate(), sb.Proportion())
    )
    assert rate.confidence_interval == pytest.approx(share.confidence_interval, abs=0.01)
