"""Many trials at once, against the same trials one by one, and normal stages against rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from staged_cases import GS, ONE_SIDED, by_stage

import seqboot as sb
from seqboot.study import _simulate, _staged

N, FUTILE = [60, 120, 180], {"futility": [-0.3, 0.4], "binding": False}
ARMS = GS.pocock(N, **ONE_SIDED, n_treatments=3, **FUTILE)
GROWN = {"power": 0.9, "n_max": 400, "promising": (0.05, 0.9)}
RULES = {
    "one mean": (GS.pocock(N, alpha=0.05).with_t_quantiles().reestimated(**GROWN), -0.12),
    "two arms": (GS.pocock(N, **ONE_SIDED, monitor=sb.MeanDifference()).reestimated(**GROWN), 0.3),
    "resized": (GS.pocock(N, **ONE_SIDED, **FUTILE).adapted([60, 200]), 0.1),
    "selected": (ARMS.selecting(keep=2), [0.5, 0.1, 0.4]),
    "all arms": (ARMS.reestimated(**GROWN), [0.5, 0.1, 0.4]),
}
each_rule = pytest.mark.parametrize(("rule", "theta"), RULES.values(), ids=RULES)


def noise(rng, size):
    return rng.normal(size=size) * 1.2


@each_rule
def test_trials_at_once_match_those_one_by_one(rule, theta, monkeypatch):
    at_once = sb.simulate(rule, noise, theta=theta, n_trials=60, rng=1)
    monkeypatch.setattr(_simulate, "StagedStopping", type(None))
    singly = sb.simulate(rule, noise, theta=theta, n_trials=60, rng=1)
    for name in ("n", "look", "boundary", "winner"):
        assert np.array_equal(getattr(at_once, name), getattr(singly, name))
    assert_allclose(at_once.estimate, singly.estimate, atol=1e-9)
    # Trials whose last stages differ in size share one table of Dunnett's test.
    assert_allclose(at_once.overshoot, singly.overshoot, atol=5e-3)
    assert len(set(singly.n)) > 2


@each_rule
def test_normal_stages_match_normal_rows(rule, theta, monkeypatch):
    rows = sb.simulate(rule, noise, theta=theta, n_trials=5000, rng=1)
    monkeypatch.setattr(_staged, "_of_stack", None)
    drawn = sb.simulate(rule, stats.norm(7, 1.2), theta=theta, n_trials=20_000, rng=1)
    for name in ("n", "estimate", "overshoot"):
        assert stats.ks_2samp(getattr(rows, name), getattr(drawn, name)).pvalue > 1e-3


def test_a_population_of_totals_loses_the_arms_that_are_dropped():
    def draw(rng, theta, size):
        return by_stage(15, rng.normal([0, *theta], 15**-0.5, (3, 4)))

    rule, theta = RULES["selected"]
    trials = sb.simulate(rule, sb.Population(draw), theta=theta, n_trials=100, rng=1)
    assert set(trials.n) == {60, 105, 150} and np.mean(trials.winner == 2) < 0.2


def test_a_study_follows_the_size_that_each_trial_chooses():
    rule = GS.pocock([20, 40], **ONE_SIDED, monitor=sb.Mean(1.0)).reestimated(**GROWN)
    methods = [sb.Exact(), sb.NormalApproximation()]
    options = {"n_trials": 1000, "confidence_level": 0.5, "rng": 1}
    study = sb.coverage(rule, stats.norm(), thetas=[0.3], methods=methods, **options)
    assert_allclose([study.lower_error[0], study.upper_error[0]], 0.25, atol=4 * 0.0137)
    assert study.lower_error[1] > study.lower_error[0]
