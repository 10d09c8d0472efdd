"""The rules that hold a plan, the sizes that they choose, and conditional power under them."""

import pickle

import numpy as np
import pytest
from cases import limits, rate_error
from numpy.testing import assert_allclose
from scipy import stats
from staged_cases import GS, ONE_SIDED, by_stage, combined, with_stage_z

import seqboot as sb

PLAN = GS.obrien_fleming([100, 200], **ONE_SIDED, monitor=sb.Mean(1.0))
THREE = GS.obrien_fleming([100, 200, 300], alpha=0.05, monitor=sb.Mean(1.0))
ARMS = GS.obrien_fleming([250, 500], **ONE_SIDED, monitor=sb.MeanDifference(1.0), n_treatments=4)
FIRST = [0, 0.1, 0.35, 0.3, -0.1]


@pytest.mark.parametrize(
    ("planned", "taken", "looks"),
    [
        ([100, 200, 400], [110], [110, 210, 410]),
        ([100, 200, 400], [100, 500], [100, 500, 700]),
        ([0.25, 0.5, 1], [30, 100], [30, 100, 160]),
    ],
)
def test_stages_to_come_keep_their_planned_sizes(planned, taken, looks):
    assert GS.pocock(planned, alpha=0.05).adapted(taken).looks.tolist() == looks


def test_a_trial_that_ends_early_is_one_whose_stage_was_short():
    data = with_stage_z([1.0, 1.5], [100, 40])
    cut = sb.confidence_interval(data, THREE.adapted().truncated(140))
    shorter = GS([100, 200], THREE.upper[:2], THREE.lower[:2]).adapted([100, 140])
    assert_allclose(limits(cut), limits(sb.confidence_interval(data, shorter)))


@pytest.mark.parametrize("z", [-1, 0.5, 1.1, 1.2, 1.5, 1.8, 1.85, 2.5])
def test_the_size_is_that_of_mehta_and_pocock(z):
    needed = PLAN.upper[1] * 2**0.5 - z
    promising = 0.3 <= stats.norm.cdf(z - needed) <= 0.8
    enough = np.ceil(100 + 100 * ((needed + stats.norm.ppf(0.9)) / z) ** 2)
    rule, x = PLAN.reestimated(power=0.9, n_max=600), np.full(600, z / 10)
    size = min(enough, 600) if promising else 200
    assert sb.interim(x[:100], rule).next_look == rule.stopping_time(x) == size
    found, expected = (
        sb.confidence_interval(x[: int(size)], one, method=sb.Exact())
        for one in (rule, PLAN.adapted([100, size]))
    )
    assert_allclose(limits(found), limits(expected))


@pytest.mark.parametrize(
    ("plan", "data"),
    [
        (THREE, with_stage_z([-0.5, -1.4], [100, 100])),
        (ARMS, by_stage(50, [FIRST])),
        (
            GS.pocock([500, 1000], **ONE_SIDED, monitor=sb.Proportion(), null=0.02),
            sb.Aggregates([500], successes=[15]),
        ),
    ],
)
def test_the_rule_chooses_the_least_size_that_has_the_power(plan, data):
    rule = plan.reestimated(power=0.85, n_max=10**6, promising=(0, 1))
    report = sb.interim(data, rule)
    assert report.next_look == sb.interim(data, plan).size_for(0.85) > plan.looks[-1]
    smaller = sb.interim(data, plan.adapted([*plan.looks[:-1], report.next_look - 1]))
    assert smaller.conditional_power() < 0.85 <= report.conditional_power()


def test_conditional_power_over_two_stages_matches_simulation():
    plan = GS.pocock([100, 200, 300], alpha=0.05, futility=[0.2, 1.0], binding=False)
    report = sb.interim(with_stage_z([1.2], [100]), plan.adapted([100, 400, 450]))
    later = np.random.default_rng(1).normal(0.1 * np.sqrt([300, 50]), 1, (200_000, 2))
    z = abs(1.2 + later.cumsum(axis=1)) / np.sqrt([2, 3])
    power = np.mean((z[:, 0] >= plan.upper[1]) | ((z[:, 0] > 1) & (z[:, 1] >= plan.upper[2])))
    assert report.conditional_power(0.1) == pytest.approx(power, abs=4 * rate_error(power, 2e5))


def test_the_leader_pays_for_the_treatments_that_go_on_with_it():
    data, count = by_stage(50, [[0, 0.35, 0, 0, 0]]), 200_000
    report, kept = (sb.interim(data, rule) for rule in (ARMS.adapted(), ARMS.selecting()))
    needed = PLAN.upper[1] * 2**0.5 - report.z
    assert kept.conditional_power() == pytest.approx(stats.norm.sf(needed - 1.75), abs=1e-6)
    noise = np.random.default_rng(1).normal(size=(5, count))
    largest = np.quantile((noise[1:] + noise[0]).max(axis=0) / 2**0.5, stats.norm.cdf(needed))
    assert report.conditional_power() == pytest.approx(stats.norm.sf(largest - 1.75), abs=0.005)


def test_the_size_for_a_proportion_allows_for_its_variance_at_theta():
    plan = GS.obrien_fleming([500, 1000], **ONE_SIDED, monitor=sb.Proportion(), null=0.02)
    more = sb.interim(sb.Aggregates([500], successes=[13]), plan).size_for(theta=0.04) - 500
    needed = plan.upper[1] * 2**0.5 - 3 / (500 * 0.0196) ** 0.5
    least = 0.02 * more + needed * (more * 0.0196) ** 0.5
    assert stats.binom.sf(np.ceil(least) - 1, more, 0.04) == pytest.approx(0.9, abs=0.02)


def test_the_size_for_a_plan_rests_on_its_combined_z():
    z, sizes = [2.0, 0.0], [100, 50]
    total = sb.interim(with_stage_z(z, sizes), THREE).size_for(0.9, theta=0.2)
    needed = THREE.upper[2] * 3**0.5 - combined(z, THREE.looks)[-1] * 2**0.5
    # The information after two looks is that of 150 observations, which the plan counts as 200.
    assert total == np.ceil(200 + ((needed + stats.norm.ppf(0.9)) / 0.2) ** 2 * 200 / 150)


@pytest.mark.parametrize(("keep", "later"), [(1, 350), (2, 400), (3, 450)])
def test_the_best_go_on_with_their_planned_sizes(keep, later):
    report = sb.interim(by_stage(50, [FIRST]), ARMS.selecting(keep=keep))
    chosen = ", ".join(map(str, sorted([2, 3, 1][:keep])))
    assert report.next_look == later and f"only the control and {chosen}." in report.summary()


def test_data_that_kept_other_arms_are_sent_to_adapted():
    data = by_stage(50, [FIRST, [0, None, None, 0.4, None]])
    with pytest.raises(ValueError, match=r"keeps 2 .* have 3.*plan.adapted\(\)"):
        sb.compare_arms(data, ARMS.selecting())
    assert sb.compare_arms(data, ARMS.adapted(data.looks)).winner == 3
    tied = by_stage(50, [[0, 0.1, 0.3, 0.3, -0.1], [0, None, None, 0.4, None]])
    assert sb.compare_arms(tied, ARMS.selecting(), n_resamples=999).winner == 3


@pytest.mark.parametrize(
    "rule",
    [
        THREE.adapted([100, 260]).truncated(300),
        GS.pocock([10, 20], alpha=0.05).with_t_quantiles().adapted(),
        PLAN.reestimated(power=0.8, n_max=500, promising=[0.1, 0.9]),
        ARMS.selecting(keep=2),
    ],
)
def test_rules_survive_storage_and_pickling(rule):
    for copied in (sb.StoppingRule.from_dict(rule.to_dict()), pickle.loads(pickle.dumps(rule))):
        assert copied == rule != rule.plan and str(copied) == str(rule)


def size_for(data, rule, **options):
    return sb.interim(data, rule).size_for(**options)


SO_FAR = with_stage_z([1.0], [100])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PLAN.adapted([100, 200, 300]), "3 looks for a plan with 2"),
        (lambda: PLAN.adapted([100, 90]), "must increase"),
        (lambda: PLAN.adapted(["2025-01-01"]), "both be dates"),
        (lambda: PLAN.truncated(150).adapted(), "Adapt a plan first"),
        (lambda: GS([10, 20]).adapted(), "no bound that rejects"),
        (lambda: GS(range(2, 300), 3).adapted(), "at most 200"),
        (lambda: sb.Adapted(sb.FixedPrecision(1, n_min=2, n_max=9)), "fixed bounds on z"),
        (lambda: PLAN.adapted().stream(), "Call interim"),
        (lambda: PLAN.reestimated(power=90, n_max=300), "pass 0.9"),
        (lambda: PLAN.reestimated(power=0.9, n_max=150), "at least the plan's, 200"),
        (lambda: PLAN.reestimated(power=0.9, n_max=300, promising=(0.8, 0.3)), "lower first"),
        (lambda: PLAN.reestimated(power=0.9, n_max=300, promising=[0.3]), "two conditional"),
        (lambda: GS([10], 2).reestimated(power=0.9, n_max=300), "two or more looks"),
        (lambda: PLAN.selecting(), "compare the means of arms"),
        (lambda: ARMS.selecting(keep=4), "must drop at least one"),
        (lambda: ARMS.selecting().truncated(300), r"plan.adapted\(\)"),
        (lambda: sb.interim(by_stage(125, [[0, 0]]), ARMS.selecting()), "at least 2 treatments"),
        (lambda: sb.interim(sb.Summaries(0.1, 0.1, look=2), PLAN.adapted()), "every look"),
        (lambda: size_for(SO_FAR, PLAN, theta=-0.1), "No size gives"),
        (lambda: size_for(SO_FAR, THREE, theta=0), "No size gives"),
        (lambda: size_for(with_stage_z([4.0], [100]), PLAN), "has ended"),
        (lambda: size_for(SO_FAR, sb.RepeatedSignificanceTest(3, n_min=9, n_max=99)), "cannot"),
        (
            lambda: sb.InterimReport.from_dict(sb.interim(SO_FAR, PLAN).to_dict()).size_for(),
            "again",
        ),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
