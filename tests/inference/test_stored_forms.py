"""Results and rules survive pickling and JSON, and those of earlier formats still open."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import skewed
from exact_cases import summaries
from locations import DOCS, read_reference
from michelson_case import METHODS, michelson
from normal_cases import TWO_LOOKS

import seqboot as sb


def test_result_is_frozen_and_pickles_with_its_pvalue_function():
    for method in METHODS:
        result = michelson(method=method, rng=1)
        copy = pickle.loads(pickle.dumps(result))
        thetas = np.array([[299800.0, 299900.0]])
        assert copy == result and copy.pvalue_function(thetas).shape == (1, 2)
        assert (copy.pvalue_function(thetas) == result.pvalue_function(thetas)).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.low = 0


def test_stored_result_is_strict_json_and_repeats_the_call():
    result = michelson(alternative="greater", rng=1)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    opened = sb.IntervalResult.from_dict(stored)
    assert stored["high"] is None and opened.high == np.inf
    assert opened == result and str(opened) == str(result)
    again = sb.confidence_interval(
        sb.datasets.michelson()["speed"],
        opened.rule,
        method=opened.method,
        alternative=opened.alternative,
        overrun=opened.overrun,
        rng=opened.seed,
    )
    assert again == result


def test_stored_user_code_opens_as_a_description():
    rule = sb.SmoothRule(lambda m: m[0] ** 2 / 2, 4.5, n_min=15, n_max=75)
    stored = sb.confidence_interval(
        skewed(2), rule, method=sb.StudentT(), overrun="ignore"
    ).to_dict()
    assert sb.IntervalResult.from_dict(stored).to_dict() == stored


STORED = read_reference("stored_version_1.json")["cases"]


def holds(found, kept):
    """Whether everything that was stored is still there. A later version may add keys."""
    if isinstance(kept, dict):
        return all(holds(found[key], kept[key]) for key in kept if key != "format_version")
    return found == kept


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored["rule"]["type"])
def test_results_stored_in_format_1_open_whole(stored):
    opened = sb.IntervalResult.from_dict(stored)
    assert holds(opened.to_dict(), stored)
    assert stored["description"]["title"] in opened.summary()


RULES = read_reference("stored_version_1_rules.json")["cases"]


@pytest.mark.parametrize("stored", RULES, ids=lambda stored: stored["type"])
def test_rules_stored_in_format_1_open_whole(stored):
    opened = sb.StoppingRule.from_dict(stored)
    assert holds(opened.to_dict(), stored)
    assert isinstance(opened, sb.StoppingRule) != stored["type"].endswith(("SmoothRule", "Mine"))
    assert getattr(getattr(opened, "monitor", None), "statistic", "wald") == "wald"


@pytest.mark.parametrize("case", read_reference("stored_version_2.json")["cases"])
def test_what_was_stored_in_format_2_opens_whole(case):
    kind = getattr(sb, case["class"])
    opened = kind.from_dict(case["stored"])
    assert isinstance(opened, kind) and str(opened)
    assert holds(opened.to_dict(), case["stored"])


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (STORED[0], 'is its "rule"'),
        ([], "other than the to_dict"),
        (RULES[0] | {"colour": 1}, "cannot be opened"),
    ],
)
def test_what_is_no_stored_rule_is_refused(stored, message):
    with pytest.raises(ValueError, match=message):
        sb.StoppingRule.from_dict(stored)


def test_a_later_format_is_refused():
    with pytest.raises(ValueError, match="format_version=4.*upgrade"):
        sb.IntervalResult.from_dict(STORED[0] | {"format_version": 4})


@pytest.mark.parametrize("method", [sb.Exact(), sb.Exact(sb.ScoreOrdering()), sb.Conditional()])
def test_results_pickle_and_store(method):
    result = sb.confidence_interval(summaries([50, 100], [1.0, 2.2]), TWO_LOOKS, method=method)
    assert pickle.loads(pickle.dumps(result)).pvalue_function(0.1) == result.pvalue_function(0.1)
    assert sb.IntervalResult.from_dict(result.to_dict()).method == method


@pytest.mark.parametrize(
    "change",
    [
        lambda rule: rule,
        lambda rule: rule.truncated(25),
        lambda rule: rule.with_t_quantiles(),
        lambda rule: rule.with_t_quantiles().truncated(20),
        lambda rule: rule.truncated(25).with_t_quantiles(),
    ],
)
@pytest.mark.parametrize(
    "rule",
    [
        sb.GroupSequential.pocock([10, 20, 30], alpha=0.05, alternative="less", futility=[1, 0]),
        sb.GroupSequential.alpha_spending([10, 20, 30], alpha=0.05, spending=lambda t: t),
        sb.GroupSequential.alpha_spending([10, 20, 30], alpha=0.05, n_planned=np.int64(31)),
        sb.RepeatedSignificanceTest(2.5, n_min=10, n_max=30),
    ],
)
@pytest.mark.filterwarnings("ignore:The rule's bounds give a repeated interval")
def test_rules_survive_storage_with_their_design(rule, change):
    def analysis(rule):
        return sb.confidence_interval(sb.Summaries(0.2, 1.0), rule, method=sb.Repeated(), rng=0)

    rule = change(rule)
    for copy in (
        sb.StoppingRule.from_dict(json.loads(json.dumps(rule.to_dict()))),
        pickle.loads(pickle.dumps(rule)),
    ):
        assert copy == rule
        assert str(copy) == str(rule)
        assert analysis(copy) == analysis(rule)


PLAN = sb.GroupSequential.alpha_spending(
    [300, 600], alpha=0.025, alternative="greater", monitor=sb.RiskRatio()
)
FIRST = sb.Aggregates([[100] * 3], successes=[[20, 22, 32]], labels=["old", "a", "b"])
DROPPED = sb.Aggregates(
    [[100] * 3, [200, 100, 200]], successes=[[20, 22, 32], [40, 22, 68]], labels=["old", "a", "b"]
)
ADAPTIVE = {
    "adapted": PLAN.adapted([300, 500]),
    "ended early": PLAN.adapted([300, 700]).truncated(500),
    "of a variant": PLAN.at([300, 650]).adapted([300, 500]),
    "reestimated": PLAN.reestimated(power=0.9, n_max=2000, promising=(0.1, 0.95)),
    "selecting": PLAN.selecting(keep=1),
}


def copies(original):
    kind = sb.StoppingRule if isinstance(original, sb.StoppingRule) else type(original)
    stored = json.loads(json.dumps(original.to_dict(), allow_nan=False))
    return kind.from_dict(stored), pickle.loads(pickle.dumps(original))


@pytest.mark.parametrize("name", ADAPTIVE)
def test_a_rule_that_may_change_survives_storage_with_its_plan(name):
    rule = ADAPTIVE[name]
    for copy in copies(rule):
        assert copy == rule and copy.plan == rule.plan and str(copy) == str(rule)
        assert sb.interim(FIRST, copy) == sb.interim(FIRST, rule)


@pytest.mark.parametrize("name", ["adapted", "reestimated", "selecting"])
def test_a_stored_report_keeps_the_looks_that_its_rule_chose(name):
    report = sb.interim(FIRST, ADAPTIVE[name])
    assert report.next_look != PLAN.looks[-1]
    for copy in copies(report):
        assert copy == report and copy.next_look == report.next_look
        assert copy.conditional_power(1.4) == report.conditional_power(1.4)
        assert copy.size_for(0.9, 1.4) == report.size_for(0.9, 1.4)


def test_a_report_whose_looks_are_not_its_adapted_rules_is_refused():
    stored = sb.interim(FIRST, ADAPTIVE["adapted"]).to_dict()
    stored["description"]["basis"]["looks"][0] = 100
    with pytest.raises(ValueError, match="looks.*not those of the 'rule'"):
        sb.InterimReport.from_dict(stored)


def test_a_report_without_the_looks_of_its_rule_is_refused():
    stored = sb.interim(FIRST, ADAPTIVE["selecting"]).to_dict()
    del stored["description"]["basis"]["looks"]
    with pytest.raises(ValueError, match="looks.*does not suit"):
        sb.InterimReport.from_dict(stored)


@pytest.mark.parametrize("name", ["adapted", "selecting"])
def test_a_stored_comparison_keeps_what_was_rejected(name):
    result = sb.compare_arms(DROPPED, ADAPTIVE[name], rng=1)
    for copy in copies(result):
        assert copy == result and str(copy) == str(result)
        assert copy.rejected == {"a": False, "b": True} and np.isnan(copy.arms["z"][1])


def test_a_stored_result_of_a_rule_that_may_change_repeats_the_call():
    data = sb.Aggregates([[150, 150], [250, 250]], successes=[[30, 42], [50, 75]])
    result = sb.confidence_interval(data, ADAPTIVE["adapted"], n_resamples=999, rng=1)
    for copy in copies(result):
        assert sb.confidence_interval(data, copy.rule, method=copy.method, rng=copy.seed) == result


def test_a_comparison_from_before_rejected_was_stored_has_none():
    cases = read_reference("stored_version_2.json")["cases"]
    found = [case["stored"] for case in cases if case["class"] == "ComparisonResult"]
    assert found and all(sb.ComparisonResult.from_dict(one).rejected is None for one in found)


WALD = read_reference("stored_version_1_wald.json")["cases"]


@pytest.mark.parametrize("case", WALD, ids=lambda case: case["result"]["parameter"]["type"])
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_rules_stored_in_format_1_keep_their_z(case):
    opened = sb.IntervalResult.from_dict(case["result"])
    assert opened.rule.monitor == opened.parameter and opened.parameter.statistic == "wald"
    data = sb.TwoArms(case["values"], case["arm"]) if "arm" in case else case["values"]
    again = sb.confidence_interval(data, opened.rule, method=opened.method)
    assert (again.n, again.overshoot) == (opened.n, pytest.approx(opened.overshoot))
    assert again.confidence_interval == pytest.approx(opened.confidence_interval)
    assert sb.IntervalResult.from_dict(opened.to_dict()) == opened


USERS = pd.read_csv(DOCS / "examples" / "shop.csv")
ADJUSTED = sb.MeanDifference(column="revenue", covariates=["last_month", "orders"])


def with_stored_factors(factors):
    stored = sb.FixedSample(600, monitor=ADJUSTED).to_dict()
    stored["monitor"]["factors"] = factors
    return stored


def estimate(table, rule):
    return sb.interim(sb.TwoArms(table, "version", control="old"), rule).estimate


def test_stored_factors_are_read_as_categories():
    stored = with_stored_factors(["orders"])
    rule, plain = sb.StoppingRule.from_dict(stored), sb.FixedSample(600, monitor=ADJUSTED)
    assert rule.to_dict() == stored and pickle.loads(pickle.dumps(rule)) == rule
    assert estimate(USERS, rule) == estimate(USERS.astype({"orders": "category"}), plain)
    assert estimate(USERS, rule) != estimate(USERS, plain)


@pytest.mark.parametrize("factors", ["orders", ["revenue"], [["orders"]], None, 1])
def test_stored_factors_must_be_among_the_covariates(factors):
    with pytest.raises(ValueError, match="factors=.*some of the covariates"):
        sb.StoppingRule.from_dict(with_stored_factors(factors))


def test_format_2_leaves_the_categories_to_the_data():
    (stored,) = read_reference("stored_version_2_factors.json")["cases"]
    opened = sb.InterimReport.from_dict(stored)
    assert holds(opened.to_dict(), stored) and opened.rule.monitor == ADJUSTED
    found = estimate(USERS.astype({"orders": "category"}), opened.rule)
    assert found == pytest.approx(stored["estimate"])


def test_a_level_that_passed_1_by_rounding_opens():
    stored = sb.interim(np.tile([1, -1], 25), sb.GroupSequential([24, 48, 200], 9)).to_dict()
    assert stored["confidence_level"] <= 1
    assert str(sb.InterimReport.from_dict(stored | {"confidence_level": 1.00000000008}))
