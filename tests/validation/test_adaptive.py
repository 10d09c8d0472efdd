"""Trials that change on the way: against rpact, and how often their limits miss."""

import numpy as np
import pytest
from adaptive_designs import BANDITS, HARDER, RESIZED, SELECTED, SELECTING, SKEWED, futile, misses
from cases import limits, rate_error
from locations import read_reference
from numpy.testing import assert_allclose
from scipy import stats
from staged_cases import GS, ONE_SIDED, by_stage

import seqboot as sb

CASES, R = read_reference("adaptive.json"), read_reference("from_r_adaptive.json")["cases"]
KNOWN = sb.MeanDifference(1.0)
MEANS = by_stage([[25], [60]], [[0.1, 0.4], [0.05, 0.45]])


def plan(looks=(50, 100), monitor=KNOWN, **options):
    return GS.alpha_spending(looks, **ONE_SIDED, monitor=monitor, **options)


def test_no_reference_case_is_lost():
    assert len(CASES["resized"]) == len(CASES["dropped"]) == 12


@pytest.mark.parametrize("case", CASES["resized"])
def test_a_resized_trial_matches_rpact(case):
    rule = plan(case["planned"], sb.Mean(1.0), spending=case["spending"]).adapted(case["looks"])
    data = by_stage(np.diff(case["looks"], prepend=0), case["stage_means"])
    report, error = sb.interim(data, rule), case["looks"][-1] ** -0.5
    assert_allclose(report.rows["z"], case["z"], atol=1e-6)
    assert_allclose(report.rows["upper"], case["upper"], atol=1e-5)
    assert_allclose(report.repeated_interval, case["repeated"], atol=1e-4 * error)
    assert (report.boundary == "upper") == (case["z"][-1] >= case["upper"][-1])
    pvalue = sb.confidence_interval(data, rule, alternative="greater").pvalue
    assert (pvalue <= 0.025) == (report.boundary == "upper")
    if "stagewise" in case:
        assert pvalue == pytest.approx(case["one_sided_p"], abs=1e-7)
        found = limits(sb.confidence_interval(data, rule))
        assert_allclose(found, case["stagewise"], atol=1e-4 * error)


@pytest.mark.parametrize("case", CASES["dropped"])
def test_the_closed_test_matches_rpact(case):
    sizes = np.array(case["per_arm"])
    data = by_stage(sizes[:, None], [case["first_means"], case["second_means"]])
    rule = plan(4 * sizes.cumsum(), spending=case["spending"]).adapted(data.looks)
    assert list(sb.compare_arms(data, rule).rejected.values()) == case["rejected"]


@pytest.mark.parametrize(
    ("name", "data", "planned"),
    [
        ("z", MEANS, plan(monitor=sb.MeanDifference())),
        ("z_from_t", MEANS, plan(monitor=sb.MeanDifference()).with_t_quantiles()),
        (
            "z_of_rates",
            sb.Aggregates([[50, 50], [70, 90]], successes=[[15, 22], [20, 41]], cumulative=False),
            plan(monitor=sb.ProportionDifference()),
        ),
    ],
)
def test_the_combined_z_matches_rpact(name, data, planned):
    report = sb.interim(data, planned.adapted(data.looks))
    assert_allclose(report.rows["z"], R[name], atol=1e-7)


def test_the_combined_log_rank_z_matches_rpact():
    errors, events = 2 / np.sqrt([50, 140]), sb.LogHazardRatio(clock="events")
    data, rule = sb.Summaries([1.3, 2.4] * errors, errors), plan(monitor=events).adapted([50, 140])
    assert_allclose(sb.interim(data, rule).rows["z"], R["z_of_logrank"], atol=1e-7)


def test_the_final_and_the_repeated_analysis_match_rpact():
    rule = plan().adapted(MEANS.looks)
    result = sb.confidence_interval(MEANS, rule, method=sb.Exact())
    assert result.pvalue / 2 == pytest.approx(R["pvalue"], abs=1e-7)
    assert_allclose(limits(result) * R["overall_sd"], R["final"], atol=1e-5)
    assert_allclose(sb.interim(MEANS, rule).repeated_interval, R["repeated"], atol=1e-5)
    rule = plan(monitor=sb.MeanDifference()).with_t_quantiles().adapted(MEANS.looks)
    assert_allclose(sb.interim(MEANS, rule).repeated_interval, R["repeated_from_t"], atol=1e-5)


def test_conditional_power_matches_rpact():
    rule = plan([30, 60, 100], sb.Mean(1.0)).adapted([30, 80, 180])
    report = sb.interim(by_stage([30, 50], [0.2, 0.15]), rule)
    assert report.conditional_power(0.2) == pytest.approx(R["conditional_power"], abs=1e-6)
    assert report.size_for(R["conditional_power"] - 1e-5, 0.2) == 180


def test_unequal_arms_match_rpact():
    data = by_stage(
        [[40, 40, 50, 30], [70, 60, 60, 0]], [[0, 0.3, 0.35, 0.1], [0, 0.45, 0.2, None]]
    )
    result = sb.compare_arms(data, plan([160, 320]).adapted(data.looks))
    assert list(result.rejected.values()) == R["rejected"]
    z = dict(zip(["123", "12", "13", "23", "1", "2"], R["closed_z"], strict=False))
    weakest = [min(value for members, value in z.items() if arm in members) for arm in "12"]
    assert_allclose(result.arms["z"][1:3], weakest, atol=5e-4)
    assert_allclose([result.intervals[arm].low for arm in (1, 2)], R["joint_lower"], atol=2e-4)


@pytest.mark.parametrize(
    ("name", "rule", "theta", "theirs"),
    [
        ("resized", plan([100, 200]).reestimated(power=0.9, n_max=400, promising=(0, 1)), 0.3, 2e5),
        ("selected", plan([200, 400]).selecting(keep=2), [0.1, 0.2, 0.4], 8000),
    ],
)
def test_simulated_power_and_size_match_rpact(name, rule, theta, theirs):
    trials = sb.simulate(rule, stats.norm(), theta=theta, n_trials=50_000, rng=1)
    for found, expected in zip((trials.boundary == "upper", trials.n), R[name], strict=True):
        error = found.std() * np.sqrt(1 / 50_000 + 1 / theirs)
        # rpact does not round a size up, which adds half an observation where it is chosen.
        assert found.mean() == pytest.approx(expected, abs=4 * error + 0.5 * (expected > 1))


def assert_within(found, least, most, n_trials):
    assert least - 3 * rate_error(least, n_trials) <= np.min(found)
    assert np.max(found) <= most + 3 * rate_error(most, n_trials)


def test_keeping_the_best_of_four_equal_arms_holds_the_level():
    rule, count = plan([250, 500], n_treatments=4).selecting(), 100_000
    trials = sb.simulate(rule, stats.norm(), theta=0.0, n_trials=count, rng=1)
    assert_within(np.mean(trials.boundary == "upper"), 0.025, 0.025, count)


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize("name", RESIZED | SKEWED | HARDER)
def test_a_study_judges_a_trial_as_its_interval_does(name):
    design, (theta, *_) = (RESIZED | SKEWED | HARDER)[name]
    data, rule = design(np.random.default_rng(1), theta)
    low, high = sb.confidence_interval(data, rule, overrun="ignore", rng=0).confidence_interval
    for tested, expected in [(1.2 * low - 0.2 * high, [1, 0]), ((low + high) / 2, [0, 0])]:
        tested = max(tested, low / 2) if rule.null else tested  # a ratio is positive
        assert misses(lambda *_: (data, rule), tested, [None], 1, 1, 9999).tolist() == [expected]


@pytest.mark.slow
@pytest.mark.parametrize("name", RESIZED | BANDITS)
def test_the_default_holds_its_level(name):
    design, thetas = (RESIZED | BANDITS)[name]
    assert_within(misses(design, thetas[-1], [None], 2000, seed=11), 0.015, 0.033, 2000)


@pytest.mark.slow
@pytest.mark.parametrize("name", list(SKEWED)[:3])
def test_the_default_nearly_holds_it_on_lognormal_arms(name):
    design, thetas = SKEWED[name]
    assert_within(misses(design, thetas[-1], [None], 3000, seed=11), 0.01, 0.04, 3000)


@pytest.mark.slow
def test_the_winner_of_a_selection_has_its_level():
    population, effects = SELECTED[0][1]
    options = {"n_trials": 3000, "n_resamples": 199, "rng": 11}
    study = sb.coverage(SELECTING, population, thetas=[effects], **options)
    assert_within([study.lower_error, study.upper_error], 0.01, 0.033, 3000)


@pytest.mark.slow
@pytest.mark.parametrize("obeyed", [1.0, 0.5, 0.0])
@pytest.mark.parametrize("errors", [ONE_SIDED, {"alpha": 0.05}], ids=["one side", "two sides"])
def test_futility_may_be_obeyed_or_not(obeyed, errors):
    found = misses(futile(obeyed, **errors), 0.25, [None, sb.Exact()], 4000, seed=11)
    assert_within(found, 0.0, 0.025, 4000)
