"""Intervals after a rule that tests stage by stage."""

import numpy as np
import pytest
from cases import limits, quick, rate_error
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from staged_cases import GS, ONE_SIDED, by_stage, combined, with_stage_z

import seqboot as sb

N, KNOWN = np.array([50, 100, 200, 250]), sb.Mean(1.0)
PLANS = {
    "two sides": GS.pocock(N, alpha=0.05, monitor=KNOWN),
    "binding": GS.obrien_fleming(N, **ONE_SIDED, futility=[-1, 0, 0.5], monitor=KNOWN),
    "not binding": GS.pocock(N, **ONE_SIDED, futility=[-1, 0, 0.5], binding=False, monitor=KNOWN),
    "wedge": GS.pocock(N, alpha=0.05, futility=[0.05, 0.4, 1], binding=False, monitor=KNOWN),
    "downwards": GS.alpha_spending(N, alpha=0.025, alternative="less", monitor=KNOWN),
}
each_plan = pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
STAGE_Z = st.lists(st.floats(-3, 3), min_size=4, max_size=4)


@each_plan
@quick
@given(STAGE_Z)
def test_with_no_change_of_size_exact_gives_the_plans_own_result(plan, z):
    data = with_stage_z(z, np.diff(N, prepend=0))
    found, expected = (
        sb.confidence_interval(data, rule, overrun="ignore") for rule in (plan.adapted(), plan)
    )
    assert_allclose([*limits(found), found.pvalue], [*limits(expected), expected.pvalue], atol=1e-7)


@each_plan
@quick
@given(STAGE_Z, st.lists(st.integers(5, 900), min_size=4, max_size=4))
def test_the_interval_the_p_value_and_the_verdict_agree(plan, z, sizes):
    rule = plan.adapted(np.cumsum(sizes))
    result = sb.confidence_interval(with_stage_z(z, sizes), rule, overrun="ignore")
    assert result.low < result.estimate < result.high
    assert (result.pvalue < 0.05) == (not result.low < 0 < result.high)
    if plan.futility is None or plan.binding:
        claimed = result.high < 0 if plan is PLANS["downwards"] else result.low > 0
        assert claimed == (result.boundary == ("lower" if plan is PLANS["downwards"] else "upper"))


def normal_rows(z, sizes):
    """Each stage's values are normal quantiles, shuffled, with about this z."""
    rng = np.random.default_rng(1)
    noise = (rng.permutation(stats.zscore(stats.norm.ppf((np.arange(n) + 0.5) / n))) for n in sizes)
    return np.concatenate([x + own / len(x) ** 0.5 for x, own in zip(noise, z, strict=True)])


@pytest.mark.filterwarnings("ignore:Neighbouring rows are alike")
@pytest.mark.parametrize("z", [[1.0, 0.5, 1.5], [-4.5, 0.0, 6.0], [6.0]], ids=str)
def test_resamples_of_normal_rows_give_the_exact_result_however_far_out_a_stage_is(z):
    sizes = [300, 900, 200][: len(z)]
    rule = GS.obrien_fleming([300, 600, 900], **ONE_SIDED, monitor=KNOWN).adapted(np.cumsum(sizes))
    x = normal_rows(z, sizes)
    found, exact = (sb.confidence_interval(x, rule, method=m, rng=1) for m in (None, sb.Exact()))
    # The slope of the tail beyond the resamples has an error of about 3%.
    assert_allclose(limits(found), limits(exact), atol=0.2 / len(x) ** 0.5)
    assert stats.norm.isf(found.pvalue / 2) == pytest.approx(stats.norm.isf(exact.pvalue / 2), 0.1)


def test_one_stage_has_the_interval_of_a_fixed_sample():
    x = np.random.default_rng(1).lognormal(0, 0.5, size=60)
    found, fixed = (
        sb.confidence_interval(x, rule, rng=1)
        for rule in (GS.pocock([60, 120], alpha=0.05).adapted(), sb.FixedSample(60))
    )
    errors = np.hypot(found.monte_carlo_error, fixed.monte_carlo_error)
    assert (
        abs(np.subtract(found.confidence_interval, fixed.confidence_interval)) < 4 * errors
    ).all()


def test_counts_combine_their_mid_p_values():
    rule = GS([40, 80], [np.inf, 1.96], monitor=sb.Proportion(), null=0.2).adapted([40, 100])
    data = sb.Aggregates([40, 60], successes=[11, 17], cumulative=False)
    law = stats.binom([40, 60], 0.2)
    z = combined(stats.norm.isf(law.sf([11, 17]) + law.pmf([11, 17]) / 2), np.array([40, 80]))[-1]
    result = sb.confidence_interval(data, rule, alternative="greater", n_resamples=99_999, rng=1)
    assert stats.norm.isf(result.pvalue) == pytest.approx(z, abs=0.02)
    with pytest.warns(sb.SeqbootWarning, match="2 events"):
        sb.confidence_interval(sb.Aggregates([40, 100], successes=[1, 2]), rule, rng=1)


@pytest.mark.filterwarnings("ignore:There are no events")
def test_no_events_at_all_still_give_an_upper_limit():
    rule = GS([40, 80], [np.inf, 1.96], monitor=sb.Proportion(), null=0.2).adapted()
    result = sb.confidence_interval(np.zeros(80), rule, method=sb.Exact())
    assert result.low == 0 and result.high == pytest.approx(1.96**2 / (80 + 1.96**2), abs=1e-5)


def test_the_monte_carlo_error_is_the_spread_between_seeds():
    x, rule = normal_rows([1, 1], [50, 120]), GS.pocock([50, 100], alpha=0.05).adapted([50, 170])
    found = [sb.confidence_interval(x, rule, n_resamples=999, rng=seed) for seed in range(60)]
    spread = np.std([one.confidence_interval for one in found], axis=0)
    stated = np.mean([one.monte_carlo_error for one in found], axis=0)
    assert_allclose(stated, spread, rtol=4 / np.sqrt(2 * 60))
    assert found[0] == sb.confidence_interval(x, rule, n_resamples=999, rng=0, workers=2)


def test_the_winners_tail_matches_a_rerun_of_the_whole_experiment():
    """Below every estimate all treatments get the tested effect, which `simulate` can draw too."""
    plan = GS.pocock([200, 400], **ONE_SIDED, monitor=sb.MeanDifference(1.0), n_treatments=3)
    data = by_stage(50, [[0, 0.4, 0.35, 0.38], [0, 0.5, None, None]])
    best, theta = sb.compare_arms(data, plan.selecting(), n_resamples=39_999, rng=1).best, 0.3
    trials = sb.simulate(plan.selecting(), stats.norm(), theta=theta, n_trials=100_000, rng=1)
    roots = (trials.estimate - theta) * np.sqrt(25 * trials.look)
    expected = np.mean(roots >= (0.45 - theta) * 50**0.5)
    assert best.pvalue_function(theta) == pytest.approx(expected, abs=5 * rate_error(expected, 4e4))
    assert best.estimate < best.naive_estimate - 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": sb.Conditional()}, "does not apply to a trial that may change"),
        ({"method": sb.Exact(sb.NaivePivot())}, r"Hybrid\(NaivePivot, smoothed\)"),
        ({"method": sb.Hybrid(sb.BiasCorrectedPivot())}, "bias .* is not known"),
        ({"parameter": sb.Variance()}, "no secondary endpoint"),
        ({"overrun": "include"}, r"no stage.*plan.adapted\(\)"),
    ],
)
def test_what_has_no_meaning_is_refused(options, message):
    rule = GS.pocock([50, 100], alpha=0.05).adapted()
    with pytest.raises(ValueError, match=message):
        sb.confidence_interval(normal_rows([0, 0], [50, 60]), rule, **options)
