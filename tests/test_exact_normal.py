"""Exact, Conditional and Summaries for a normal estimate, against reference values."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from exact_cases import ORDERINGS, PUBLISHED, TRIALS, last_look_only, summaries
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb

INF = np.inf
KNOWN = sb.Mean(sigma=1.0)
PAPER_RULE = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=KNOWN)
TWO_LOOKS = sb.GroupSequential([50, 100], upper=[2.797, 1.977])


def triple(result):
    return np.array([result.low, result.estimate, result.high])


def reference_rule(trial):
    lower = -np.array(trial["upper"]) if trial["sides"] == 2 else None
    if trial["futility"]:
        lower = [*trial["futility"], None]
    return sb.GroupSequential(trial["looks"], trial["upper"], lower)


@pytest.mark.parametrize("trial", TRIALS)
def test_reference_trials_match_under_every_ordering(trial):
    rule = reference_rule(trial)
    data = summaries(np.array(trial["looks"]) / trial["sigma"] ** 2, trial["z"])
    tolerance = 5e-4 * data.standard_errors[-1]
    for name in ORDERINGS.keys() & trial.keys():
        result = sb.confidence_interval(
            data, rule, method=sb.Exact(ORDERINGS[name]), confidence_level=trial["confidence_level"]
        )
        expected = [trial[name][key] for key in ("low", "median_unbiased", "high")]
        assert_allclose(triple(result), expected, rtol=0, atol=tolerance, err_msg=name)
        assert result.pvalue_function(0.0) == pytest.approx(trial[name]["pvalue_greater"], 1e-3)
    adjusted = sb.point_estimates(data, rule).bias_adjusted_mean
    assert adjusted == pytest.approx(trial["bias_adjusted_mean"], abs=tolerance)


@pytest.mark.filterwarnings("ignore:The rule's bounds give a repeated interval")
@pytest.mark.parametrize(
    "case", [case for case in PUBLISHED if case["kind"] == "normal"], ids=lambda case: case["name"]
)
def test_published_examples_match(case):
    rule = sb.GroupSequential(case["information"], case["upper"], case["lower"])
    data = summaries(case["information"], case["z"])
    exact = sb.confidence_interval(data, rule, method=sb.Exact(ORDERINGS[case["ordering"]]))
    found = sb.point_estimates(data, rule).to_dict() | {
        "low": exact.low,
        "high": exact.high,
        "median_unbiased": exact.estimate,
        "pvalue_two_sided": exact.pvalue,
        "pvalue_one_sided": exact.pvalue / 2,
    }
    for name, method in [("repeated", sb.Repeated()), ("conditional", sb.Conditional())]:
        if f"{name}_low" in case["recomputed"]:
            values = triple(sb.confidence_interval(data, rule, method=method))
            found |= {
                f"{name}_{k}": v for k, v in zip(("low", "median", "high"), values, strict=True)
            }
    for name, value in case["recomputed"].items():
        tolerance = 1e-4 * (value if name.startswith("pvalue") else data.standard_errors[-1])
        assert found[name] == pytest.approx(value, abs=tolerance), name


# Information, upper, lower, null, look, z; then low, estimate, high and the upper tail.
HARD_INPUTS = {
    "a margin": (
        ([100, 150], [2.5093, 1.9929], -INF, -0.2, 1, 2.6),
        (-0.135996, 0.06, 0.255996, 0.004661),
    ),
    "benefit points down": (
        ([50, 100], INF, [-2.797, -1.977], 0.0, 2, -2.3),
        (-0.424876, -0.228158, -0.029891, 1 - 0.012175),
    ),
    "a look with no test": (
        ([30, 60, 90], [INF, 2.5, 2.0], -INF, 0.0, 3, 2.2),
        (0.018297, 0.228122, 0.436022, 0.016628),
    ),
    "looks very close": (
        ([99.9, 100], [1.97, 2.0], -INF, 0.0, 2, 2.1),
        (0.001004, 0.197099, 0.393193, 0.0244192),
    ),
    "daily looks": (
        (np.arange(1, 366), 3.0, -3.0, 0.0, 200, 3.05),
        (0.009169, 0.186176, 0.334310, 0.042412 / 2),
    ),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", HARD_INPUTS)
def test_hard_inputs_and_their_mirror_images(name, sign):
    (information, upper, lower, null, look, z), (*limits, tail) = HARD_INPUTS[name]
    upper, lower = (sign * np.array(side) for side in (upper, lower)[::sign])
    rule = sb.GroupSequential(information, upper, lower, null=sign * null)
    data = summaries(information, [None] * (look - 1) + [sign * z], sign * null)
    result = sb.confidence_interval(data, rule)
    assert_allclose(sign * triple(result)[::sign], limits, rtol=0, atol=1e-6)
    one_sided = sb.confidence_interval(data, rule, alternative="greater" if sign > 0 else "less")
    assert one_sided.pvalue == pytest.approx(tail, abs=1e-6)


@pytest.mark.parametrize(("sign", "side"), [(1, "upper"), (-1, "lower")])
def test_conditional_interval_just_over_a_bound(sign, side):
    rule = sb.GroupSequential([50, 100], **{side: [sign * 2.797, sign * 1.977]})
    data = summaries([50], [sign * 3.0])
    result = sb.confidence_interval(data, rule, method=sb.Conditional())
    assert_allclose(sign * triple(result)[::sign], [-2.152214, -0.034297, 0.631425], atol=1e-6)
    assert sign * sb.point_estimates(data, rule).bias_adjusted_mean == pytest.approx(0.396055, 3e-6)


def test_conditional_limits_follow_the_exponential_law_of_a_tiny_overshoot():
    result = sb.confidence_interval(summaries([1], [2.798]), TWO_LOOKS, method=sb.Conditional())
    assert_allclose(triple(result), 2.797 + np.log([0.025, 0.5, 0.975]) / 1e-3, rtol=5e-3)


def test_conditional_estimate_on_the_bound_is_refused():
    with pytest.raises(ValueError, match="conditional estimate is infinite"):
        sb.confidence_interval(summaries([50], [2.797]), TWO_LOOKS, method=sb.Conditional())


@pytest.mark.parametrize(
    ("n", "z", "limits"),
    [
        (15, 3.05, [0.3115, 0.7536, 1.1850]),
        (20, 3.10, [0.2558, 0.6359, 1.0114]),
        (30, 3.05, [0.1779, 0.4988, 0.8104]),
        (40, 3.10, [0.1573, 0.4370, 0.7078]),
        (75, 2.50, [0.0783, 0.2786, 0.4721]),
    ],
)
def test_limits_of_the_naive_root_under_the_papers_rule(n, z, limits):
    x = np.append(np.zeros(n - 1), z * np.sqrt(n))
    result = sb.confidence_interval(
        x, PAPER_RULE, method=sb.Exact(sb.NaivePivot()), confidence_level=0.9
    )
    assert_allclose(triple(result), limits, atol=1e-4)


def test_interval_spans_a_hole_in_the_confidence_set():
    result = sb.confidence_interval(
        summaries([15], [3.01]),
        PAPER_RULE,
        method=sb.Exact(sb.NaivePivot()),
        confidence_level=1 - 2 * 0.0087,
    )
    assert_allclose(result.pvalue_function([0, 0.02, 0.04]), [0.00877, 0.00856, 0.00879], atol=1e-5)
    assert result.low < 0
    assert result.pvalue_function(result.low) == pytest.approx(0.0087, abs=1e-8)


@pytest.mark.parametrize("pivot", [*ORDERINGS.values(), sb.NaivePivot()])
def test_fixed_sample_gives_the_z_interval(pivot):
    rule = sb.FixedSample(4, monitor=sb.Mean(sigma=3.0), null=1.0)
    result = sb.confidence_interval([1, 2, 3, 6], rule, method=sb.Exact(pivot))
    assert_allclose(triple(result), stats.norm.ppf([0.025, 0.5, 0.975], 3, 1.5), atol=1e-7)
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(2 / 1.5))


def two_look_tail(information, bound, z, theta):
    """The stagewise upper tail at the second look, from the bivariate normal law."""
    root = np.sqrt(information)
    law = stats.multivariate_normal(theta * root, [[1, root[0] / root[1]], [root[0] / root[1], 1]])
    return 1 - law.cdf([bound, z])


def test_observed_information_replaces_the_plan():
    result = sb.confidence_interval(summaries([20, 130], [1.0, 2.2]), TWO_LOOKS)
    assert two_look_tail([20, 130], 2.797, 2.2, result.low) == pytest.approx(0.025, abs=2e-5)


def test_overrun_replaces_the_look_that_stopped():
    rule = sb.GroupSequential([50, 100, 150], upper=[3.0, 2.4, 2.0], monitor=KNOWN)
    x = np.concatenate([np.zeros(50), np.full(50, 0.5), np.full(20, -0.1)])
    late = x.sum() / np.sqrt(120)
    for data in (x, summaries([50, 100, 120], [0.0, 2.5, late])):
        result = sb.confidence_interval(data, rule, method=sb.Exact(), overrun="include")
        assert (result.look, result.boundary) == (2, "upper")
        assert two_look_tail([50, 120], 3.0, late, result.low) == pytest.approx(0.025, abs=2e-5)
        assert "deletion" in str(result)


def test_summaries_after_the_last_look_are_an_overrun():
    data = summaries([50, 100, 110], [1.0, 2.2, 1.9])
    with pytest.raises(ValueError, match="go on for 1 more analysis"):
        sb.confidence_interval(data, TWO_LOOKS)
    cut = sb.confidence_interval(data, TWO_LOOKS, overrun="ignore")
    assert cut.pvalue / 2 == pytest.approx(two_look_tail([50, 100], 2.797, 2.2, 0), abs=2e-5)
    late = sb.confidence_interval(data, TWO_LOOKS, overrun="include")
    assert late.pvalue / 2 == pytest.approx(two_look_tail([50, 110], 2.797, 1.9, 0), abs=2e-5)


def test_estimated_variance_is_plugged_in_and_the_summary_says_so():
    x = np.random.default_rng(0).normal(0.1, 2.0, 100)
    result = sb.confidence_interval(x, TWO_LOOKS, method=sb.Exact())
    z = x.mean() / stats.sem(x)
    information = np.array([50, 100]) / x.var(ddof=1)
    assert two_look_tail(information, 2.797, z, result.low) == pytest.approx(0.025, abs=2e-5)
    assert "variance is plugged in" in " ".join(str(result).split())


def test_musec_trial_from_its_patients():
    arm = np.repeat([1, 0, 1, 0], [101, 97, 42, 37])
    relieved = np.concatenate(
        [np.arange(n) < k for k, n in [(27, 101), (12, 97), (15, 42), (9, 37)]]
    )
    rule = sb.GroupSequential([198, 277], PUBLISHED[0]["upper"], monitor=sb.ProportionDifference())
    result = sb.confidence_interval(sb.TwoArms(relieved, arm), rule, method=sb.Exact())
    expected = [PUBLISHED[0]["recomputed"][key] for key in ("low", "median_unbiased", "high")]
    assert_allclose(triple(result), expected, atol=1e-6)


@pytest.mark.parametrize("first", ["1988-11-01", "1989-04-01"])
def test_survival_data_use_the_information_observed_at_each_date(first):
    cgd, monitor = sb.datasets.cgd(), sb.LogHazardRatio()
    data = sb.Survival(cgd["entry"], cgd["days"], cgd["infected"], cgd["arm"], control="placebo")
    dates = np.array([first, "1990-02-01"], "datetime64[D]")
    rule = sb.GroupSequential(dates, upper=[1.5, 2.0], monitor=monitor)
    result = sb.confidence_interval(data, rule, method=sb.Exact(), overrun="ignore")
    course = rule._model(data, monitor, False).course()
    tail = two_look_tail(course._rule_error**-2, 1.5, course.z[1], result.high)
    assert tail == pytest.approx(0.975, abs=2e-5)


@pytest.mark.parametrize("ddof", [0, 1])
def test_t_quantiles_give_students_interval_at_the_first_look(ddof):
    x = np.array([4.1, 5.0, 3.8, 5.6, 4.4])
    rule = sb.GroupSequential.pocock([5, 10], alpha=0.05, monitor=sb.Mean(ddof=ddof))
    result = sb.confidence_interval(x, rule.with_t_quantiles(), method=sb.Exact())
    assert_allclose(result.confidence_interval, stats.ttest_1samp(x, 0).confidence_interval())


def test_sprt_with_estimated_variance_matches_the_one_that_knows_it():
    x = np.random.default_rng(0).normal(0.5, size=20)
    options = {"effect": 0.5, "alpha": 0.3, "beta": 0.3, "n_min": 20, "n_max": 60}
    x += 1.0 - x.mean()
    plugged, known = (
        sb.confidence_interval(x, sb.SPRT(**options, monitor=m), method=sb.Exact(sb.NaivePivot()))
        for m in (sb.Mean(), sb.Mean(sigma=x.std(ddof=1)))
    )
    assert_allclose(triple(plugged), triple(known), atol=1e-7)


def test_limits_stay_in_the_parameters_range():
    rule = sb.FixedSample(10, monitor=sb.ProportionDifference())
    assert sb.confidence_interval(sb.Summaries(0.9, 0.2), rule).high == 1.0


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 4), st.floats(0, 30), st.floats(1e-6, 1e6), st.floats(-10, 10))
def test_stagewise_limits_have_the_nominal_tails_in_any_unit(look, excess, unit, null):
    upper = np.array([4.0, 2.9, 2.3, 2.0])
    rule = sb.GroupSequential([0.1, 0.5, 0.75, 1], upper, [-1, 0, None, None], null=null * unit)
    z = [None] * (look - 1) + [upper[look - 1] + excess]
    result = sb.confidence_interval(summaries(rule.looks / unit**2, z, null * unit), rule)
    assert_allclose(result.pvalue_function(triple(result)), [0.025, 0.5, 0.975], atol=1e-7)


def test_threads_sharing_a_rule_get_the_same_limits():
    def limits(rule, look):
        return sb.confidence_interval(last_look_only(rule.looks, look, 3.1), rule).low

    shared, alone = (sb.RepeatedSignificanceTest(3.0, n_min=1, n_max=60) for _ in range(2))
    looks = range(60, 0, -5)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda look: limits(shared, look), looks))
    assert together == [limits(alone, look) for look in looks]


@pytest.mark.parametrize("method", [sb.Exact(), sb.Exact(sb.ScoreOrdering()), sb.Conditional()])
def test_results_pickle_and_store(method):
    result = sb.confidence_interval(summaries([50, 100], [1.0, 2.2]), TWO_LOOKS, method=method)
    assert pickle.loads(pickle.dumps(result)).pvalue_function(0.1) == result.pvalue_function(0.1)
    assert sb.IntervalResult.from_dict(result.to_dict()).method == method


class Halved(sb.NaivePivot):
    def root(self, outcome, theta):
        return super().root(outcome, theta) / outcome.n


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        (TWO_LOOKS, {"method": sb.Exact(sb.BiasCorrectedPivot())}, r"Use Hybrid\(BiasCorr"),
        (TWO_LOOKS, {"method": sb.Exact(Halved())}, "no law for Halved"),
        (TWO_LOOKS, {"parameter": sb.Variance()}, "secondary endpoint"),
        (TWO_LOOKS, {"method": sb.Hybrid()}, r"Use Exact\(\)"),
        (TWO_LOOKS, {"method": sb.Bootstrap()}, r"Use Exact\(\)"),
        (sb.FixedPrecision(0.2, n_min=5, n_max=9), {}, "does not just compare z"),
        (sb.GroupSequential(range(1, 2002), 2.0), {}, "the limit is 2,000"),
        (sb.GroupSequential([50, 100], [4.0, 2.0]), {}, "next look is at 100"),
        (sb.FixedSample(9, monitor=sb.Proportion(), null=0.5), {}, "must lie between 0 and 1"),
    ],
)
def test_combinations_without_a_meaning_are_explained(rule, options, message):
    with pytest.raises(ValueError, match=message):
        sb.confidence_interval(sb.Summaries([3.0], [1.0]), rule, **options)


@pytest.mark.parametrize(
    ("estimates", "errors", "look", "message"),
    [
        ([1, 2], [1], None, "2 estimates and 1 standard errors"),
        ([], [], None, "at least one look"),
        ([1, np.nan], [2, 1], None, "position 1"),
        ([1], [0], None, "must be positive"),
        ([1, 2], [1, 1], None, "they must fall"),
        ([1, 2], [2, 1], 1, "at least 2"),
        ([1], [1], 4, "the rule has 3 looks"),
        ([1], [1], 3, "bounds meet at look 2"),
    ],
)
def test_bad_summaries_are_explained(estimates, errors, look, message):
    rule = sb.GroupSequential([1, 2, 3], [3, 1, 2], [-3, 1, 2])
    with pytest.raises(ValueError, match=message):
        sb.confidence_interval(sb.Summaries(estimates, errors, look=look), rule)


def test_normal_approximation_on_summaries_is_walds_interval():
    data = summaries([50, 100], [1.0, 2.2])
    result = sb.confidence_interval(data, TWO_LOOKS, method=sb.NormalApproximation())
    assert_allclose(result.confidence_interval, stats.norm.interval(0.95, 0.22, 0.1))
