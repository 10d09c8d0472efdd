"""The trials of a population of patients, in studies and in the correction of a design."""

import json
import math
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import stats

import seqboot as sb
from seqboot.study._chunks import Chunk, Setting
from seqboot.study._populations import as_maker

GS, EVENTS = sb.GroupSequential, sb.LogHazardRatio(clock="events")
POPULATION = sb.SurvivalPopulation(
    control_hazards=[0.1, 0.2, 0.0],
    hazard_starts=[0, 2, 12],
    effect_start=1,
    rates=[5, 0, 15],
    starts=[0, 3, 5],
    patients=120,
    allocation=2,
    dropout_hazard=0.01,
)
CURED = sb.SurvivalPopulation.from_dict(POPULATION.to_dict() | {"dropout_hazard": 0})
RULE = GS.pocock([4, 25, 50], alpha=0.1, monitor=EVENTS)


def drawn(rule, population, theta, count):
    """The trials of a study with the seed 1."""
    stopping = rule._as_contract
    maker = as_maker(population, stopping, stopping.monitor)
    return Chunk(Setting(stopping, maker, stopping.monitor, count, 1), theta, 0).data


class Wald(sb.StoppingRule):
    def stops(self, look):
        return abs(look.estimate) > 2 * look.standard_error + 5 / look.n


@pytest.mark.parametrize("population", [POPULATION, CURED], ids=["dropout", "cure"])
@pytest.mark.parametrize(
    "rule",
    [
        RULE,
        GS([4, 25, 50], lower=-2, futility=[1, 0], binding=False, monitor=EVENTS, null=0.2),
        GS([0.05, 6, 12.5, 20], 2, -2, monitor=sb.LogHazardRatio("time")),
        Wald([10, 30, 50], monitor=EVENTS),
        sb.AnyOf(RULE, sb.PosteriorRule([25, 40], expected_loss=0.02, monitor=EVENTS)),
    ],
    ids=["events", "futility", "times", "a user's", "several"],
)
def test_trials_stopped_all_at_once_are_those_stopped_one_by_one(rule, population, monkeypatch):
    trials = iter(drawn(rule, population, -0.5, 60))

    def draw(rng, theta, size):
        one = next(trials)
        return sb.Survival(one.entry, one.time, one.event, one.arm)

    plain = sb.simulate(rule, sb.Population(draw), theta=-0.5, n_trials=60, rng=1)
    monkeypatch.delattr(Chunk, "each")
    fast = sb.simulate(rule, population, theta=-0.5, n_trials=60, rng=1)
    assert len(set(fast.look)) > 1 and fast.boundary.tolist() == plain.boundary.tolist()
    for name in ("n", "look", "events", "time", "estimate", "overshoot"):
        np.testing.assert_allclose(getattr(fast, name), getattr(plain, name), atol=1e-9)


@pytest.mark.parametrize(("arm", "totals"), [(0, [0.1, 0.2, 2.2]), (1, [0.1, 0.15, 1.15])])
def test_each_arm_has_its_hazard(arm, totals):
    trials = drawn(RULE, CURED, math.log(0.5), 100)
    time, event = (x[:, trials.arm == arm].ravel() for x in (trials.time, trials.event))
    assert len(time) == 4000 * (1 + arm) and time[~event].min() > 12 >= time[event].max()

    def law(t):
        return np.expm1(-np.interp(t, [0, 1, 2, 12], [0, *totals])) / np.expm1(-totals[-1])

    assert stats.kstest(time[event], law).pvalue > 1e-3
    assert stats.binomtest(int(event.sum()), len(event), -math.expm1(-totals[-1])).pvalue > 1e-3


def test_patients_enter_on_schedule_and_none_in_a_pause():
    entry = drawn(RULE, POPULATION, 0.0, 1).entry
    assert entry.searchsorted([3, 5, 7, 12]).tolist() == [15, 15, 45, 120]


def test_trials_that_would_run_out_of_patients_are_drawn_again_with_a_warning():
    with pytest.warns(sb.SeqbootWarning, match="would never have 98. The figures are for the"):
        trials = sb.simulate(sb.FixedSample(98, monitor=EVENTS), POPULATION, n_trials=200, rng=1)
    assert (trials.events == 98).all() and trials.time.max() < 24


def test_a_trial_may_wait_for_every_patient():
    population = sb.SurvivalPopulation(control_hazards=1, rates=1e6, patients=10)
    time = sb.simulate(sb.FixedSample(10, monitor=EVENTS), population, n_trials=2000, rng=1).time
    harmonic = (1 / np.arange(1, 11)).sum()  # the mean of the longest of ten
    assert time.mean() == pytest.approx(harmonic, abs=3.5 * time.std() / math.sqrt(2000))


def test_workers_and_storing_change_nothing():
    options = {"theta": -0.5, "n_trials": 1500, "rng": 1}
    alone = sb.simulate(RULE, POPULATION, **options)
    with ProcessPoolExecutor(2) as pool:
        assert sb.simulate(RULE, POPULATION, workers=pool, **options) == alone
    opened = sb.SimulationResult.from_dict(json.loads(json.dumps(alone.to_dict())))
    assert str(opened) == str(alone) and "Time of the stop" in str(opened)
    assert opened.events.tolist() == RULE.looks[alone.look - 1].tolist()


def test_a_trial_that_grows_is_simulated_with_its_own_events():
    rule = GS.pocock([20, 40], alpha=0.05, monitor=EVENTS).reestimated(power=0.9, n_max=60)
    events = sb.simulate(rule, POPULATION, theta=-0.7, n_trials=100, rng=1).events
    assert {20, 40, 60} <= set(events) and events.max() == 60


def test_coverage_takes_the_population():
    population, count = sb.SurvivalPopulation(12, rates=10, patients=100), 400
    options = {"n_trials": count, "n_resamples": 39, "confidence_level": 0.8, "rng": 1}
    study = sb.coverage(
        GS.pocock([20, 40], alpha=0.05, monitor=EVENTS), population, thetas=[-0.5], **options
    )
    tails = [study.lower_error.item(), study.upper_error.item()]
    assert tails == pytest.approx([0.1, 0.1], abs=3.5 * math.sqrt(0.09 / count))


@pytest.mark.parametrize(
    ("rule", "population", "theta", "message"),
    [
        (
            sb.FixedSample(9, monitor=sb.LogHazardRatio("events", covariates=0)),
            POPULATION,
            0,
            "no cov",
        ),
        (GS([10.5], monitor=EVENTS), POPULATION, 0, "whole numbers"),
        (sb.FixedSample(9), POPULATION, 0, 'clock="events"'),
        (sb.FixedSample(120, monitor=sb.LogHazardRatio("time")), POPULATION, 0, "all their"),
        (RULE, POPULATION, 50, "one log hazard ratio"),
        (RULE, POPULATION, [0, 0], "one log hazard ratio"),
        (RULE, stats.expon(), 0, "Give a SurvivalPopulation"),
    ],
)
def test_a_study_with_no_meaning_says_what_to_give(rule, population, theta, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sb.simulate(rule, population, theta=theta)


def design(ratio, allocation=1, **options):
    side = "less" if ratio < 1 else "greater"
    given = {"effect": math.log(ratio), "alpha": 0.025, "power": 0.9, "alternative": side}
    return GS.design(3, allocation=allocation, **given | {"monitor": EVENTS} | options)


@pytest.mark.parametrize(
    ("ratio", "allocation", "late", "direction"),
    [(0.35, 1, 0, 1), (0.4, 2, 0, -1), (2.5, 2, 0, 1), (0.35, 1, 2, 1)],
)
def test_a_corrected_design_has_its_power_within_a_point(ratio, allocation, late, direction):
    given = design(ratio, allocation, futility_spending="obrien-fleming")
    population = sb.SurvivalPopulation(
        12, rates=10, patients=100 + 20 * late, allocation=allocation, effect_start=late
    )
    found, count = population.calibrate(given, rng=1), 30_000
    trials = sb.simulate(found.rule, population, theta=math.log(ratio), n_trials=count, rng=2)
    power = np.mean(trials.boundary == ("lower" if ratio < 1 else "upper"))
    assert power == pytest.approx(0.9, abs=0.01)  # nearly four standard errors of both simulations
    assert np.sign(found.rule.looks[-1] - given.looks[-1]) == direction
    assert np.sign(0.9 - found.original_power) == direction
    assert found.rule.power(0.0) <= 0.025 and not found.rule.binding
    assert found.timeline.expected_duration == pytest.approx(trials.time.mean(), rel=0.02)


def test_too_few_patients_for_the_power_give_the_power_that_they_have():
    population = sb.SurvivalPopulation(12, rates=10, patients=60, effect_start=3)
    with pytest.raises(ValueError, match=r"a power of 0\.\d+ .* with 59 events of 60 patients"):
        population.calibrate(design(0.4), n_trials=500, rng=1)


def test_a_design_on_covariates_counts_events():
    sized = design(0.5, monitor=sb.LogHazardRatio(covariates="x"))
    assert sized.monitor == sb.LogHazardRatio("events", covariates="x")


def test_a_corrected_design_is_a_plan_like_any_other():
    population = sb.SurvivalPopulation(12, rates=10, effect_start=2)
    found = population.calibrate(design(0.4), finish_by=30, n_trials=2000, rng=1)
    assert 29.5 < found.timeline.times[-1] <= 30
    opened = sb.Calibration.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
    assert opened == found and str(opened) == str(found)
    assert "times the events of Schoenfeld's" in " ".join(str(opened.rule).split())
    assert opened.rule.at([30]).looks.tolist()[-1] == found.rule.looks[-1]
    again = found.timeline.population.calibrate(opened.rule, n_trials=2000, rng=1)
    assert again.rule.looks[-1] == pytest.approx(found.rule.looks[-1], abs=1)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (RULE, "sized for a power"),
        (design(0.4, 2).truncated(40), "sized for a power"),
        (design(0.4, 2).adapted(), "sized for a power"),
        (design(0.4), "allocation=1, and the population 2"),
        (design(0.8, 2), "however long they are followed"),
    ],
)
def test_a_design_that_cannot_be_corrected_says_why(rule, message):
    with pytest.raises(ValueError, match=message):
        POPULATION.calibrate(rule, n_trials=100)
