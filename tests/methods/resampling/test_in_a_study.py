"""A coverage study judges its trials with the engine that gives users their intervals."""

import numpy as np
import pytest
from carried_cases import analysed, tails_of

import seqboot as sb
from seqboot.methods.resampling._reweighted import ReweightedTails


@pytest.mark.parametrize("name", ["lognormal", "few buyers", "rare events", "survival", "adjusted"])
def test_a_studys_verdict_is_that_of_the_intervals_own_tails(name):
    result = analysed(name)
    tails, procedure = result._live().inference.tails, result.method._as_contract
    # Within a Monte Carlo error of a limit, other paths would often give the other verdict.
    steps = np.array([-30, -3, -1, -0.3, 0.3, 1, 3, 30])
    ends = zip(result.confidence_interval, result.monte_carlo_error, strict=True)
    thetas = [theta for end, error in ends for theta in (end + error * steps).tolist()]
    verdicts = [procedure.rejects(tails_of(result).trial, theta, 0.95) for theta in thetas]
    expected = [tuple(np.array(tails.at(theta)) <= tails.level(0.025)) for theta in thetas]
    assert verdicts == expected
    assert set(verdicts) == {(True, False), (False, False), (False, True)}


def test_a_study_runs_the_reweighted_engine_on_every_miss_and_on_few_other_trials(monkeypatch):
    verdicts, rejects = [], ReweightedTails.rejects

    def noted(*arguments):
        verdicts.append(rejects(*arguments))
        return verdicts[-1]

    monkeypatch.setattr(ReweightedTails, "rejects", noted)
    rule = sb.GroupSequential.pocock([100, 200], alpha=0.05, monitor=sb.ProportionDifference())
    population = sb.Population(lambda rng, _, n: sb.TwoArms(rng.random(n) < 0.3, np.arange(n) % 2))
    study = sb.coverage(rule, population, thetas=[0], n_trials=300, rng=1)
    misses = 300 * np.array([study.lower_error.item(), study.upper_error.item()])
    assert np.sum(verdicts, axis=0) == pytest.approx(misses)
    assert 0 < misses.sum() <= len(verdicts) < 60
