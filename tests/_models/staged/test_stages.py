"""Each stage's own z from every kind of data, and what is said of stages."""

import warnings

import numpy as np
import pytest
from cases import limits
from numpy.testing import assert_allclose
from scipy import stats
from staged_cases import GS, ONE_SIDED, combined

import seqboot as sb

PLANNED, LOOKS = np.array([100, 200, 300]), np.array([100, 260, 340])
PARTS = [slice(0, 100), slice(100, 260), slice(260, 340)]
RNG = np.random.default_rng(1)
ARM = (RNG.random(340) < np.repeat([0.5, 0.75, 0.3], [100, 160, 80])).astype(int)
BASE = RNG.gamma(9, 1 / 9, 340)
Y = RNG.gamma(16, 1 / 16, 340) * (1 + 0.03 * ARM) + 0.3 * BASE
HIT = 1.0 * (RNG.random(340) < 0.4)


def adapted(monitor, null=None, planned=PLANNED, looks=LOOKS):
    return GS.obrien_fleming(planned, alpha=0.001, monitor=monitor, null=null).adapted(looks)


@pytest.mark.parametrize(
    ("monitor", "null", "values"),
    [
        (sb.Mean(), 1.3, Y),
        (sb.Proportion(), 0.35, HIT),
        (sb.Ratio(), 1.3, np.c_[Y, BASE]),
        (sb.MeanDifference(), None, Y),
        (sb.MeanDifference(column=0, covariates=[1]), None, np.c_[Y, BASE]),
        (sb.MeanRatio(), 1.01, Y),
        (sb.RatioDifference(0, 1), None, np.c_[Y, BASE]),
        (sb.ProportionDifference(), None, HIT),
        (sb.RiskRatio(), None, HIT),
        (sb.LogOddsRatio(), None, HIT),
    ],
    ids=lambda one: repr(one) if isinstance(one, sb.Parameter) else "",
)
@pytest.mark.parametrize("sites", [None, np.arange(340) // 3 % 2], ids=["", "sites"])
def test_each_stage_is_tested_as_a_fixed_sample(monitor, null, values, sites):
    def data(part):
        strata = None if sites is None else sites[part]
        given = {"strata": strata, "allocation": ARM[part].mean() / (1 - ARM[part].mean())}
        return sb.TwoArms(values[part], ARM[part], **given) if monitor.n_arms == 2 else values[part]

    fixed = (sb.FixedSample(x.stop - x.start, monitor=monitor, null=null) for x in PARTS)
    z = [sb.interim(data(part), rule).z for part, rule in zip(PARTS, fixed, strict=True)]
    report = sb.interim(data(slice(None)), adapted(monitor, null))
    assert_allclose(report.rows["z"], combined(z, PLANNED), atol=1e-9)


@pytest.mark.parametrize("monitor", [sb.MeanDifference(), sb.MeanRatio(), sb.RiskRatio()], ids=repr)
def test_totals_with_several_rows_in_a_stage_give_what_the_observations_do(monitor):
    binary = monitor == sb.RiskRatio()
    values, ends = HIT if binary else Y, [40, 100, 180, 260, 340]

    def each(function):
        return [[function(values[:n][ARM[:n] == arm]) for arm in (0, 1)] for n in ends]

    given = {"mean": each(np.mean), "variance": each(lambda x: x.var(ddof=1))}
    totals = sb.Aggregates(each(len), **{"successes": each(sum)} if binary else given)
    found, expected = (
        sb.confidence_interval(data, adapted(monitor), method=sb.Exact())
        for data in (totals, sb.TwoArms(values, ARM))
    )
    assert_allclose([*limits(found), found.pvalue], [*limits(expected), expected.pvalue], rtol=1e-6)


@pytest.mark.parametrize("information", ["observed", "planned"])
def test_summaries_give_what_the_observations_do(information):
    data = sb.Summaries(Y.cumsum()[LOOKS - 1] / LOOKS, 0.3 * LOOKS**-0.5, information=information)
    rule = adapted(sb.Mean(0.3), 1.3)
    found, expected = (sb.confidence_interval(x, rule, method=sb.Exact()) for x in (data, Y))
    assert_allclose(limits(found), limits(expected), rtol=1e-8)


def cox_score(time, event, arm, theta):
    """With its variance, for times without ties."""
    weights = np.exp(theta * arm) * (time >= time[event, None])
    shares = weights @ arm / weights.sum(axis=1)
    return (arm[event] - shares).sum(), (shares * (1 - shares)).sum()


def test_a_survival_trial_combines_the_increments_of_the_score():
    rng, arm = np.random.default_rng(2), np.arange(150) % 2
    entry, time = rng.uniform(0, 2, 150), rng.exponential(np.where(arm, 1.0, 1.3))
    rule = adapted(sb.LogHazardRatio(clock="events"), planned=[40, 80], looks=[40, 110])
    dates = np.sort(entry + time)[[39, 109]] + 1e-9

    def z_at(theta):
        seen = [(np.minimum(time, d - entry), entry + time <= d, arm, theta) for d in dates]
        score, variance = np.diff([cox_score(*one) for one in seen], axis=0, prepend=0).T
        return combined(score / np.sqrt(variance), np.array([40, 80]))

    data = sb.Survival(entry, time, np.ones(150, bool), arm)
    report = sb.interim(data, rule)
    assert_allclose(report.rows["z"], z_at(0), atol=1e-7)
    ends = [z_at(limit)[-1] for limit in report.repeated_interval]
    assert_allclose(ends, rule.plan.upper[-1] * np.array([1, -1]), atol=1e-6)
    summary = " ".join(str(sb.confidence_interval(data, rule, overrun="ignore")).split())
    assert "must rest on the log-rank test alone" in summary


def test_a_drift_under_a_changing_split_moves_only_the_naive_estimate():
    drifted, rule = Y + np.repeat([0, 1, -1], [100, 160, 80]), adapted(sb.MeanDifference())
    found, steady = (sb.confidence_interval(sb.TwoArms(y, ARM), rule, rng=1) for y in (drifted, Y))
    assert_allclose(limits(found), limits(steady), atol=max(steady.monte_carlo_error))
    assert found.naive_estimate > steady.naive_estimate + 0.3
    reports = [sb.interim(sb.TwoArms(y, ARM), rule) for y in (drifted, Y)]
    assert reports[0].estimate == pytest.approx(reports[1].estimate)
    with pytest.warns(sb.SeqbootWarning, match=r"split changes.*strata=.*plan.adapted\(\)"):
        sb.interim(sb.TwoArms(Y, ARM), GS.pocock(LOOKS, alpha=0.001, monitor=rule.monitor))


def said(data, rule):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        report = sb.interim(data, rule)
    return report, " ".join(str(one.message) for one in caught)


def with_treated(count):
    """In the second stage."""
    arm = np.arange(340) % 2
    arm[100:260] = np.random.default_rng(1).permutation(160) < count
    return sb.TwoArms(Y, arm)


@pytest.mark.parametrize("count", [0, 1])
def test_a_stage_with_no_z_counts_as_zero_and_warns(count):
    report, words = said(with_treated(count), adapted(sb.MeanDifference()))
    assert "no z in stage 2" in words
    assert report.rows["z"][1] == pytest.approx(report.rows["z"][0] / 2**0.5)


def test_one_row_is_enough_where_the_variance_is_not_estimated():
    report, words = said(with_treated(1), adapted(sb.MeanDifference(0.3)))
    assert not words and np.isfinite(report.rows["stage z"][1])


@pytest.mark.parametrize(("count", "warns"), [(2, True), (6, True), (7, False)])
def test_a_thin_arm_warns_until_the_plan_has_t_quantiles(count, warns):
    rule = adapted(sb.MeanDifference())
    assert ("degrees of freedom" in said(with_treated(count), rule)[1]) == warns
    assert not said(with_treated(count), rule.plan.with_t_quantiles().adapted(LOOKS))[1]


def test_arms_that_never_share_a_stage_have_no_interval():
    data = sb.TwoArms(Y, np.arange(340) >= 100)
    with pytest.raises(ValueError, match="No stage has a z"):
        sb.confidence_interval(data, adapted(sb.MeanDifference()))


def test_a_first_stage_with_no_z_leaves_both_limits_finite_under_futility():
    arm = np.append(np.zeros(100, int), ARM[100:])
    plan = GS.pocock(PLANNED, **ONE_SIDED, futility=[-0.5, None], monitor=sb.MeanDifference())
    free = GS(PLANNED, plan.upper, monitor=plan.monitor)
    with pytest.warns(sb.SeqbootWarning, match="no z in stage 1"):
        found, expected = (
            sb.confidence_interval(sb.TwoArms(Y, arm), one.adapted(LOOKS), method=sb.Exact())
            for one in (plan, free)
        )
    assert_allclose(limits(found), limits(expected))


def test_stages_that_bound_an_odds_ratio_on_one_side_name_what_works():
    data = sb.Aggregates([[0, 100], [100, 60]], successes=[[0, 9], [6, 0]], cumulative=False)
    rule = adapted(sb.LogOddsRatio(), planned=[100, 200], looks=data.looks)
    with pytest.raises(ValueError, match="no finite estimate. Use Repeated"):
        sb.confidence_interval(data, rule, rng=1)
    with pytest.warns(sb.SeqbootWarning):
        result = sb.confidence_interval(data, rule, method=sb.Repeated())
    assert result.low == -np.inf and np.isfinite(result.high)


def test_only_the_first_stage_must_have_the_planned_split():
    rule = adapted(sb.ProportionDifference(), planned=[20000, 40000], looks=None)
    even, lost = [10000, 10000], [10400, 9600]

    def words(n):
        return said(sb.Aggregates(n, successes=np.full((2, 2), 999), cumulative=False), rule)[1]

    assert "should have about" in words([lost, even]) and not words([even, lost])


def test_the_warning_about_skewed_stages_gives_the_mean_of_z():
    rule = GS(50 * np.arange(1, 11), 50, monitor=sb.Mean()).adapted()
    x = np.random.default_rng(1).exponential(size=(4000, 10, 50)) - 1
    bias = combined(stats.ttest_1samp(x, 0, axis=2).statistic.mean(axis=0), rule.looks)[-1]
    words = said(x[0].ravel(), rule)[1]
    assert float(words.split("by about ")[1][:4]) == pytest.approx(bias, abs=0.15)
    assert "skewed" not in said(stats.norm.ppf(stats.expon.cdf(x[0].ravel() + 1)), rule)[1]


@pytest.mark.parametrize(("share", "warns"), [(0.5, False), (0.15, True)])
def test_arms_of_one_size_cancel_their_skew(share, warns):
    rng = np.random.default_rng(1)
    data = sb.TwoArms(rng.exponential(size=1000), rng.random(1000) < share)
    rule = GS(100 * np.arange(1, 11), 50, monitor=sb.MeanDifference()).adapted()
    assert ("too small for values this skewed" in said(data, rule)[1]) == warns
