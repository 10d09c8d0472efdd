"""`GroupSequential.design`, against rpact, gsDesign and simulated trials."""

import json

import numpy as np
import pytest
from cases import quick, rate_error
from hypothesis import given
from hypothesis import strategies as st
from locations import read_reference
from numpy.testing import assert_allclose
from scipy import stats
from series_designs import stratified_trial

import seqboot as sb
from seqboot._restore import restore

GS, EVENTS = sb.GroupSequential, sb.LogHazardRatio(clock="events")
DESIGNS = read_reference("designs.json")["designs"]
SIZED = {
    "n_means": {"effect": 0.5, "sigma": 10, "monitor": sb.MeanDifference()},
    "n_rates": {"effect": 0.02, "control_rate": 0.2, "monitor": sb.ProportionDifference()},
    "events": {"effect": np.log(1.1), "monitor": EVENTS},
}
SHARED = "fractions alpha power spending gamma futility_spending futility_gamma binding allocation"


@pytest.mark.parametrize("size", SIZED)
@pytest.mark.parametrize("case", DESIGNS, ids=range(20))
def test_bounds_and_sizes_match_rpact(case, size):
    options = SIZED[size]
    rule = GS.design(alternative="greater", **{k: case[k] for k in SHARED.split()}, **options)
    assert_allclose(rule.upper, case["upper"], atol=0.005)
    assert_allclose(rule.futility if case["futility"] else [], case["futility"] or [], atol=0.005)
    assert rule.looks[-1] == pytest.approx(np.ceil(case[size]), rel=0.005)
    expected = np.array([case["expected_ratio_null"], case["expected_ratio_effect"]])
    expected *= case[size] / case["inflation"]
    assert_allclose(rule.expected_sample_size([0, options["effect"]]), expected, rtol=0.005)


def test_the_default_of_gsdesign_has_its_bounds_inflation_and_conditional_power():
    family = {"spending": "hwang-shih-decani", "futility_spending": "hwang-shih-decani"}
    options = {"alpha": 0.025, "power": 0.9, "alternative": "greater", "gamma": -4}
    rule = GS.design(5, effect=0.02, sigma=1, futility_gamma=-2, **family, **options)
    assert_allclose(rule.upper, [3.25, 2.99, 2.69, 2.37, 2.03], atol=0.005)
    assert_allclose(rule.futility, [-0.90, -0.04, 0.69, 1.36], atol=0.005)
    assert "inflation before rounding is 1.101." in " ".join(str(rule).split())
    errors = rule.looks**-0.5
    at = [sb.Summaries(z * errors[k], errors[k], look=k + 1) for k, z in enumerate(rule.futility)]
    found = [sb.interim(data, rule).conditional_power(0.02) for data in at]
    assert_allclose(found, [0.4937, 0.3677, 0.3332, 0.3871], atol=2e-4)


@quick
@given(
    count=st.integers(1, 7),
    effect=st.sampled_from([-2.5, -0.4, 0.05, 0.7]),
    power=st.floats(0.5, 0.99),
    kind=st.sampled_from(["binding", "not binding", "two-sided"]),
    spending=st.sampled_from(["pocock", "obrien-fleming"]),
    futility=st.sampled_from([None, "pocock", "obrien-fleming"]),
)
def test_whole_looks_keep_alpha_and_reach_the_power(count, effect, power, kind, spending, futility):
    alternative = kind if kind == "two-sided" else ("less", "greater")[effect > 0]
    options = {"alpha": 0.05, "alternative": alternative, "monitor": sb.Mean(1.0)}
    rule = GS.design(
        count,
        effect=effect,
        power=power,
        spending=spending,
        futility_spending=futility,
        binding=kind == "binding",
        **options,
    )
    assert rule.looks.dtype.kind == "i" and len(rule.looks) == count
    assert power - 1e-6 <= rule.power(effect) < (1 if rule.looks[-1] < 100 else power + 0.01)
    ignoring = GS(rule.looks, rule.upper, rule.lower, monitor=rule.monitor)
    assert ignoring.power(0) == pytest.approx(0.05, abs=1e-6)
    assert restore(json.loads(json.dumps(rule.to_dict()))) == rule


def test_one_look_has_the_textbook_size():
    rule = GS.design(1, effect=5, sigma=(10, 20), allocation=2, alpha=0.05, power=0.8)
    each = (stats.norm.isf(0.025) + stats.norm.ppf(0.8)) ** 2 * (100 + 400 / 2) / 25
    assert rule.looks.tolist() == [np.ceil(3 * each)] and rule.monitor == sb.MeanDifference()


def arms(values, treated=0.5):
    def draw(rng, theta, size):
        arm = rng.random(size) < treated
        return sb.TwoArms(values(rng, theta, arm), arm)

    return sb.Population(draw)


SIMULATED = {
    "one mean": ({"effect": 0.5, "null": 1.0, "sigma": 2}, stats.norm(scale=2)),
    "two means, two-sided": (
        {"effect": -0.4, "sigma": (1, 2), "allocation": 2, "alternative": "two-sided"},
        arms(lambda rng, theta, arm: rng.normal(theta * arm, 1 + arm), 2 / 3),
    ),
    "one proportion, binding": (
        {"effect": 0.1, "null": 0.5, "monitor": sb.Proportion(), "binding": True},
        sb.Population(lambda rng, theta, size: rng.random(size) < theta),
    ),
    "two proportions, not inferior": (
        {"effect": 0.1, "null": -0.1, "control_rate": 0.7, "allocation": 0.5},
        arms(lambda rng, theta, arm: rng.random(len(arm)) < 0.7 + theta * arm, 1 / 3),
    ),
    "a risk ratio": (
        {"effect": -0.4, "control_rate": 0.2, "monitor": sb.RiskRatio(), "alternative": "less"},
        arms(lambda rng, theta, arm: rng.random(len(arm)) < 0.2 * theta**arm),
    ),
    "events": (
        {"effect": np.log(0.7), "monitor": EVENTS, "alternative": "less"},
        sb.Population(lambda rng, theta, size: stratified_trial(rng, theta, 2 * size)),
    ),
}


@pytest.mark.parametrize("name", SIMULATED)
@pytest.mark.parametrize("n_trials", [4000, pytest.param(20_000, marks=pytest.mark.slow)])
def test_simulated_trials_have_the_power_and_the_expected_size(name, n_trials, request):
    options, population = SIMULATED[name]
    common = {"alpha": 0.025, "power": 0.8, "alternative": "greater", "futility_spending": "pocock"}
    rule = GS.design(3, **common | options)
    theta = rule.null + options["effect"]
    trials = sb.simulate(rule, population, theta=theta, n_trials=n_trials, rng=1)
    power = np.mean(trials.boundary == ("lower", "upper")[bool(options["effect"] > 0)])
    assert 0.8 <= rule.power(theta) < 0.82
    assert power == pytest.approx(rule.power(theta), abs=3.5 * rate_error(0.8, n_trials))
    sizes = rule.looks[trials.look - 1]
    if (name, n_trials) == ("two proportions, not inferior", 20_000):
        reason = "0.9% too low: this z has a variance a little off 1, which the design averages in"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert sizes.mean() == pytest.approx(rule.expected_sample_size(theta), abs=4 * stats.sem(sizes))


def test_the_printed_chances_add_up_to_the_power_and_to_one():
    rule = GS.design(
        4, effect=-0.1, control_rate=0.3, alpha=0.05, power=0.8, futility_spending="pocock"
    )
    rows = [line.split()[2:] for line in str(rule).splitlines()[-4:]]
    null, _, effect, _ = sums = np.array(rows, float).sum(axis=0)
    assert_allclose([null, effect], rule.power([0, -0.1]), atol=3e-4)
    assert_allclose(sums.reshape(2, 2).sum(axis=1), 1, atol=4e-4)
    assert f"at most {rule.looks[-1]} observations" in " ".join(str(rule).split())


def test_few_counts_warn_that_alpha_is_not_kept():
    options = {"alpha": 0.05, "power": 0.8, "alternative": "greater", "monitor": sb.Proportion()}
    with pytest.warns(sb.SeqbootWarning, match="the type I error is 0.07"):
        rule = GS.design(2, effect=0.2, null=0.2, futility_spending="pocock", **options)
    assert rule.power(0.4) >= 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fractions": [0.5, 0.9]}, "end at 1"),
        ({"fractions": [100, 200]}, "end at 1"),
        ({"fractions": 500}, "at most 400"),
        ({"effect": 0}, "must be not 0"),
        ({"alternative": "less"}, "must be negative"),
        ({"power": 0.2}, "0.5 or more"),
        ({"power": 90}, "power=90"),
        ({"sigma": None}, "needs sigma="),
        ({"sigma": (1, 2), "monitor": sb.Mean()}, "takes one number"),
        ({"monitor": sb.Mean(2.0)}, "has another"),
        ({"allocation": 2}, "allocation=2.0, which a design on Mean"),
        ({"monitor": EVENTS}, "sigma=1, which"),
        ({"sigma": None, "monitor": sb.ProportionDifference()}, "needs control_rate="),
        ({"sigma": None, "control_rate": 0.8}, "a rate of 1.3"),
        ({"monitor": sb.MeanRatio()}, "cannot size"),
        ({"sigma": None, "monitor": sb.LogHazardRatio(clock="time")}, 'clock="events"'),
        ({"futility_spending": "pocock", "binding": True}, "binding=False"),
        ({"futility_spending": "kim-demets"}, "without futility_gamma"),
        ({"futility_gamma": 2}, "without futility_spending"),
        ({"effect": 1e-9}, "the limit is"),
        ({"effect": 1e-200}, "the limit is"),
    ],
)
def test_bad_designs_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        GS.design(
            **{"fractions": 3, "effect": 0.5, "alpha": 0.05, "power": 0.9, "sigma": 1} | options
        )


def test_rare_outcomes_in_two_arms_warn():
    with pytest.warns(sb.SeqbootWarning, match="an arm expects only"):
        GS.design(3, effect=0.1, control_rate=0.02, allocation=0.25, alpha=0.05, power=0.8)


def test_a_margin_wider_than_the_control_rate_can_be_printed():
    options = {"alpha": 0.025, "power": 0.9, "alternative": "greater"}
    rule = GS.design(3, effect=0.1, null=-0.1, control_rate=0.09, **options)
    assert "0.0250" in str(rule) and rule.power(-0.1) == pytest.approx(0.025)
