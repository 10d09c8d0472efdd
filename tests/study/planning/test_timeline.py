"""Timelines, against rpact, numerical integration and simulated trials."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from locations import read_reference
from scipy import integrate, stats

import seqboot as sb

GS, EVENTS = sb.GroupSequential, sb.LogHazardRatio(clock="events")
CASES = read_reference("timelines.json")["cases"]
ASSUMED = "control_median", "rates", "starts", "patients", "dropout_hazard", "allocation"
POPULATION = sb.SurvivalPopulation(12, rates=[20, 45], starts=[0, 6], patients=600)
RULE = GS.obrien_fleming([100, 200, 300], alpha=0.05, monitor=EVENTS)


def planned(case, looks):
    rule = GS.alpha_spending(looks, alpha=0.025, alternative="less", monitor=EVENTS)
    population = sb.SurvivalPopulation(**{name: case[name] for name in ASSUMED})
    return population.timeline(rule, hazard_ratio=case["hazard_ratio"])


@pytest.mark.parametrize("case", CASES)
def test_timelines_match_rpact(case):
    found = planned(case, case["events"])
    for name in ("times", "enrolled", "expected_duration"):
        np.testing.assert_allclose(getattr(found, name), case[name], rtol=1e-5)


@pytest.mark.parametrize("case", CASES)
def test_the_time_and_enrolment_of_each_look_agree_with_simulate(case):
    found, theta = planned(case, np.round(case["events"])), math.log(case["hazard_ratio"])
    for events, time, enrolled in zip(found.events, found.times, found.enrolled, strict=True):
        rule = sb.FixedSample(int(events), monitor=EVENTS)
        trials = sb.simulate(rule, found.population, theta=theta, n_trials=300, rng=1)
        error = trials.time.std() / math.sqrt(300)
        assert trials.time.mean() == pytest.approx(time, abs=0.002 * time + 3.5 * error)
        # It is the enrolment at the typical time; where that ends near a look, the mean is less.
        allowed = 1 + 3.5 * 1.25 * error * max(case["rates"])
        assert np.median(trials.n) == pytest.approx(enrolled, abs=allowed)


@pytest.mark.parametrize(
    ("changed", "rule"),
    [
        ({}, RULE),
        ({"effect_start": 4}, RULE),
        ({}, GS([100, 200, 300], lower=-2.3, futility=[0, -1], binding=False, monitor=EVENTS)),
        ({}, GS([100, 200, 300], 2.3, -2.3, futility=[0.7, 1], binding=False, monitor=EVENTS)),
        ({"effect_start": 4}, GS([100, 200, 300], lower=-2.3, monitor=EVENTS, null=0.1)),
        ({}, GS([12, 18, 30], 2.3, -2.3, monitor=sb.LogHazardRatio("time"))),
        ({}, sb.PosteriorRule([100, 200, 300], expected_loss=0.002, monitor=EVENTS)),
    ],
    ids=["plain", "late", "futility", "wedge", "margin", "times", "no bounds"],
)
def test_the_chances_of_stopping_and_the_length_agree_with_simulate(changed, rule):
    population = sb.SurvivalPopulation.from_dict(POPULATION.to_dict() | changed)
    found, count = population.timeline(rule, 0.75), 2000
    trials = sb.simulate(rule, population, theta=math.log(0.75), n_trials=count, rng=1)
    chances = np.bincount(trials.look, minlength=4)[1:] / count
    np.testing.assert_allclose(chances, found.stop_chances, atol=0.01 + 3.5 * 0.5 / count**0.5)
    allowed = 0.005 * found.expected_duration + 3.5 * trials.time.std() / count**0.5
    assert trials.time.mean() == pytest.approx(found.expected_duration, abs=allowed)
    assert trials.events.mean() == pytest.approx(found.stop_chances @ found.events, rel=0.03)


RATES = st.lists(st.sampled_from([0, 0.02, 0.1, 0.3]), min_size=1, max_size=3).filter(any)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(RATES, RATES, st.sampled_from([0, 3, 4.5]), st.sampled_from([0, 0.03]), st.floats(16, 60))
def test_expected_events_match_numerical_integration(hazards, rates, late, dropout, time):
    rates, grid = [100 * rate for rate in rates] + [7], np.linspace(0, time, 20_001)
    changes = [3.0 * np.arange(len(one)) for one in (hazards, rates)]
    population = sb.SurvivalPopulation(
        **{"control_hazards": hazards, "hazard_starts": changes[0], "effect_start": late},
        **{"rates": rates, "starts": changes[1], "patients": 80},
        **{"dropout_hazard": dropout, "allocation": 3},
    )
    control, pace = (
        np.take(values, starts.searchsorted(grid, "right") - 1)
        for values, starts in zip((hazards, rates), changes, strict=True)
    )
    entered = np.minimum(integrate.cumulative_trapezoid(pace, grid, initial=0), 80)
    expected = 0.0
    for share, hazard in ((0.25, control), (0.75, control * np.where(grid < late, 1, 0.6))):
        staying = np.exp(-integrate.cumulative_trapezoid(hazard + dropout, grid, initial=0))
        expected += share * integrate.trapezoid(hazard * staying * entered[::-1], grid)
    found = population.timeline(GS([time], monitor=sb.LogHazardRatio("time")), 0.6)
    assert (found.events[0], found.enrolled[0]) == pytest.approx((expected, entered[-1]), rel=5e-3)


@pytest.mark.parametrize("date", [23, 30, 60])
def test_finish_by_gives_the_fewest_patients_who_do(date):
    found = POPULATION.timeline(RULE, 0.7, finish_by=date)
    fewer = sb.SurvivalPopulation.from_dict(POPULATION.to_dict() | {"patients": found.patients - 1})
    assert found.times[-1] <= date < fewer.timeline(RULE, 0.7).times[-1]
    assert POPULATION.patients == 600


def test_a_date_too_soon_says_what_can_be_reached_and_when():
    with pytest.raises(ValueError, match=r"only 390 patients .* of the 300 events") as caught:
        POPULATION.timeline(RULE, 0.7, finish_by=12)
    soonest = float(str(caught.value).split()[-1][:-1])
    assert POPULATION.timeline(RULE, 0.7, finish_by=soonest + 0.05).patients > 600


def test_a_plan_that_cannot_reach_its_events_says_how_many_it_can():
    # An event comes before a dropout with the chance 1/2 for a control, and 1/3 for the treated.
    population = sb.SurvivalPopulation(
        control_hazards=0.1, dropout_hazard=0.1, rates=9, patients=600
    )
    for call in (
        lambda: population.timeline(RULE, 0.5),
        lambda: sb.simulate(RULE, population, theta=math.log(0.5)),
        lambda: sb.coverage(RULE, population, thetas=[math.log(0.5)]),
    ):
        with pytest.raises(ValueError, match=r"have 250.0 events, .* patients=\d+ at the very"):
            call()


def test_the_patients_that_are_advised_or_found_are_nearly_sure_to_have_the_events():
    # Half of the patients are cured.
    given = {"control_hazards": [math.log(2), 0], "hazard_starts": [0, 1], "rates": 50}
    found = sb.SurvivalPopulation(**given).timeline(RULE, 1.0, finish_by=100).patients
    assert 0.005 < stats.binom.cdf(299, found, 0.5) <= 0.01
    with pytest.raises(ValueError, match=f"patients={found} at"):
        sb.SurvivalPopulation(**given, patients=500).timeline(RULE, 1.0)


def test_a_plan_that_may_not_reach_its_events_warns_with_the_chance():
    population = sb.SurvivalPopulation(
        control_hazards=0.1, dropout_hazard=0.1, rates=9, patients=630
    )
    with pytest.warns(sb.SeqbootWarning, match="about 11% of trials would never have 300"):
        found = population.timeline(RULE, 1.0)  # the binomial chance is 0.108
    assert "Warning" in str(sb.Timeline.from_dict(found.to_dict()))


def test_a_design_gives_its_own_hazard_ratio_and_warns_of_another_split():
    design = GS.design(2, effect=math.log(0.6), alpha=0.05, power=0.8, allocation=2, monitor=EVENTS)
    with pytest.warns(sb.SeqbootWarning, match="allocation=2, and the population 1"):
        assert POPULATION.timeline(design).hazard_ratio == pytest.approx(0.6)


def test_a_timeline_prints_and_is_stored_whole():
    found = POPULATION.timeline(RULE, 0.7)
    opened = sb.Timeline.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
    assert opened == found and str(opened) == str(found) and opened.population == POPULATION
    assert f"{found.times[1]:.4g}" in str(found) and "<pre>" in found._repr_html_()


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        (RULE, {}, "give hazard_ratio="),
        (RULE, {"hazard_ratio": -0.36}, "must be positive"),
        (GS([100, 200], 2.2), {"hazard_ratio": 0.7}, 'clock="events"'),
        (GS([100], monitor=sb.LogHazardRatio()), {"hazard_ratio": 0.7}, 'clock="events"'),
        (GS(["2030-01-01"], monitor=sb.LogHazardRatio("time")), {}, "plain times"),
        (GS([9], monitor=sb.LogHazardRatio("time")), {"hazard_ratio": 1, "finish_by": 9}, "leave"),
        (RULE.adapted(), {"hazard_ratio": 0.7}, "that of its plan"),
        (sb.FixedSample(600, monitor=EVENTS), {"hazard_ratio": 0.7}, "waits for all 600"),
    ],
)
def test_a_timeline_with_no_meaning_says_what_to_give(rule, options, message):
    with pytest.raises(ValueError, match=message):
        POPULATION.timeline(rule, **options)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"control_median": None}, "either as control_median="),
        ({"control_hazards": [0.1]}, "either as control_median="),
        ({"control_median": 0}, "control_median=0"),
        ({"rates": [0, 0]}, "not all 0"),
        ({"rates": [20, -1]}, "rates="),
        ({"rates": [20, 0]}, "after 120 have entered"),
        ({"starts": None}, "starts=None"),
        ({"starts": [1, 6]}, "rising from 0"),
        ({"starts": [0, 0]}, "rising from 0"),
        ({"patients": 10**7}, "between 2 and 1,000,000"),
        ({"patients": None}, "Give it patients="),
        ({"dropout_hazard": -1}, "dropout_hazard=-1"),
        ({"allocation": 0}, "allocation=0"),
        ({"effect_start": math.nan}, "effect_start=nan"),
    ],
)
def test_a_bad_population_is_named(changed, message):
    given = {"control_median": 12, "rates": [20, 45], "starts": [0, 6], "patients": 600}
    with pytest.raises(ValueError, match=message):
        sb.SurvivalPopulation(**given | changed).timeline(RULE, 0.7)
