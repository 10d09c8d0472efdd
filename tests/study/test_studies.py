"""simulate and coverage: against exact rates, and against one call for each trial."""

import concurrent.futures
import io
import json
import multiprocessing
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from cases import PIVOTS, paper_rule, pocock, rate_error
from scipy import stats

import seqboot as sb
from seqboot.study import _chunks
from seqboot.study._paper import normal
from seqboot.study._populations import as_maker

FEW = sb.Hybrid(n_resamples=99)
COIN = sb.Population(lambda rng, theta, size: rng.random(size) < theta)
COUNTS = sb.Population(lambda rng, theta, size: rng.poisson(theta, size))


def test_simulated_stops_have_the_exact_power_and_sample_size():
    # Pocock's constant for four looks at 5% is 2.361 (Pocock 1977).
    trials = sb.simulate(pocock(10, sb.Mean(1.0)), stats.norm(), n_trials=40_000, rng=1)
    assert np.mean(trials.boundary != None) == pytest.approx(0.05, abs=4 * rate_error(0.05, 40_000))  # noqa: E711
    first = 2 * stats.norm.sf(2.361)
    assert np.mean(trials.n == 10) == pytest.approx(first, abs=4 * rate_error(first, 40_000))


def _two_arms(rng, theta, size):
    arm = rng.permutation(np.arange(size) % 2)
    return sb.TwoArms(rng.normal(size=size) + theta * arm, arm)


PILOT = np.random.default_rng(1).gamma(4, size=(90, 2))
ARMS = np.arange(90) % 3 > 0
SETTINGS = {
    "scipy": (paper_rule(False), stats.gamma(3), 0.5),
    "pilot": (paper_rule(True), PILOT[:, 0] / 2, 0.3),
    "function": (sb.FixedPrecision(0.2, n_min=8, n_max=50), normal, 1.0),
    "noise in two arms": (pocock(20, sb.MeanDifference()), stats.norm(), 0.6),
    "random allocation": (pocock(30, sb.MeanDifference()), sb.Population(_two_arms), 0.6),
    "pilot means": (pocock(30, sb.MeanRatio()), sb.TwoArms(PILOT[:, 0], ARMS), 1.3),
    "pilot rates": (pocock(90, sb.LogOddsRatio()), sb.TwoArms(PILOT[:, 0] > 4, ARMS), 0.5),
    "pilot rows": (pocock(30, sb.Correlation()), PILOT, 0.3),
    "pilot outcomes": (pocock(20, sb.Proportion(), 0.3), PILOT[:, 0] > 4, 0.5),
    "smooth rule": (sb.SmoothRule(lambda m: abs(m[0]), 6, n_min=8, n_max=30), normal, 0.4),
}


@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_studies_equal_one_call_for_each_trial(name):
    rule, population, theta = SETTINGS[name]
    methods = [sb.StudentT(PIVOTS["R1"]), FEW, sb.Bootstrap(PIVOTS["R1"], n_resamples=99)]
    stopping, estimand = rule._as_contract, rule.monitor._as_contract
    if estimand.location and estimand.n_arms == 1:
        methods.append(sb.Hybrid(PIVOTS["R"], n_resamples=99, family="smoothed"))
    setting = _chunks.Setting(stopping, as_maker(population, stopping, estimand), estimand, 12, 5)
    chunk = _chunks.Chunk(setting, theta, 0)
    results = [
        [
            sb.confidence_interval(
                chunk.sample(i).as_data(),
                rule,
                method=m,
                confidence_level=0.4,
                overrun="ignore",
                rng=int(seed),
            )
            for i, seed in enumerate(chunk.seeds)
        ]
        for m in methods
    ]
    trials = sb.simulate(rule, population, theta=theta, n_trials=12, rng=5)
    assert trials.n.tolist() == [r.n for r in results[0]]
    assert trials.boundary.tolist() == [r.boundary for r in results[0]]
    assert trials.estimate == pytest.approx([r.naive_estimate for r in results[0]])
    assert trials.overshoot == pytest.approx([r.overshoot for r in results[0]])
    study = sb.coverage(
        rule, population, thetas=[theta], methods=methods, n_trials=12, confidence_level=0.4, rng=5
    )
    tails = np.array([[r._live().inference.tails.at(theta) for r in row] for row in results])
    assert study.lower_error[:, 0] == pytest.approx(np.mean(tails[..., 0] <= 0.3, axis=1))
    assert study.upper_error[:, 0] == pytest.approx(np.mean(tails[..., 1] <= 0.3, axis=1))


@pytest.mark.parametrize("name", SETTINGS)
def test_populations_have_the_theta_asked_for(name):
    rule, population, theta = SETTINGS[name]
    fixed = sb.FixedSample(3000, monitor=rule.monitor, null=rule.null)
    estimates = sb.simulate(fixed, population, theta=theta, n_trials=50, rng=1).estimate
    assert estimates.mean() == pytest.approx(theta, abs=4 * stats.sem(estimates))


def test_widths_and_biases_match_their_closed_forms():
    rule = sb.FixedSample(16, monitor=sb.Mean(2.0))
    methods = [sb.NormalApproximation()]
    study = sb.coverage(
        rule, stats.norm(0, 2), thetas=[1], methods=methods, n_trials=300, widths=True, rng=1
    )
    assert study.mean_width[0, 0] == pytest.approx(stats.norm.ppf(0.975))
    assert study.bias_standard_error[0, 0] == pytest.approx(
        0.5 / np.sqrt(300), rel=4 / np.sqrt(600)
    )
    assert abs(study.bias[0, 0]) < 4 * study.bias_standard_error[0, 0]
    assert study.naive_bias == pytest.approx(study.bias) and "width" in str(study)


def test_results_print_and_convert_to_columns():
    methods = [FEW, sb.Hybrid(n_resamples=199)]
    study = sb.coverage(
        paper_rule(True), normal, thetas=[0, 0.5, 1], methods=methods, n_trials=400, rng=1
    )
    frame = pd.DataFrame(json.loads(json.dumps(study.to_dict(), allow_nan=False)))
    assert frame.lower_error.tolist() == study.lower_error.ravel().tolist()
    assert frame.method.nunique() == 2 and frame.theta.tolist() == [0, 0.5, 1] * 2
    assert study.upper_standard_error == pytest.approx(rate_error(study.upper_error, 400))
    assert (
        f"{100 * study.lower_error[1, 2]:.2f} ({100 * study.lower_standard_error[1, 2]:.2f})"
        in str(study)
    )
    trials = sb.simulate(paper_rule(True), normal, n_trials=7, rng=1)
    assert len(pd.DataFrame(trials.to_dict())) == 7 and "standard error" in str(trials)


def test_trials_with_no_interval_are_counted_and_reported():
    coin = sb.Population(lambda rng, theta, size: rng.random(size) < theta)
    with pytest.warns(sb.SeqbootWarning, match="had no interval"):
        study = sb.coverage(
            sb.FixedSample(5), coin, thetas=[0.5], methods=[sb.StudentT()], n_trials=1600, rng=1
        )
    assert study.n_failed[0, 0] / 1600 == pytest.approx(1 / 16, abs=4 * rate_error(1 / 16, 1600))
    assert "no interval" in str(study)


def study_with(workers):
    options = {"thetas": [0.2, 0.6], "methods": [FEW, sb.StudentT()], "n_trials": 1700, "rng": 2}
    study = sb.coverage(paper_rule(False), normal, workers=workers, **options)
    trials = sb.simulate(paper_rule(False), normal, n_trials=1700, rng=2, workers=workers)
    return study.to_dict(), trials.to_dict()


def test_threads_and_executors_give_one_threads_result():
    expected = study_with(1)
    assert study_with(3) == expected
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        assert study_with(threads) == expected
    spawn = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(2, mp_context=spawn) as processes:
        assert study_with(processes) == expected


def test_memory_does_not_grow_with_the_number_of_trials():
    def peak(n_trials):
        tracemalloc.start()
        sb.coverage(
            sb.FixedSample(5), normal, thetas=[0], methods=[sb.StudentT()], n_trials=n_trials, rng=1
        )
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(1000)
    assert peak(100_000) < peak(10_000) + 90_000 * 8 / 2  # under half a number for each trial


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("has_tqdm", [True, False])
def test_progress_shows_in_a_terminal_and_not_when_piped(monkeypatch, has_tqdm):
    monkeypatch.setattr("seqboot._core._progress._QUIET_SECONDS", 0.0)
    if not has_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    for stream, progress, shown in [
        (Terminal(), None, True),
        (Terminal(), False, False),
        (io.StringIO(), None, False),
    ]:
        monkeypatch.setattr(sys, "stderr", stream)
        sb.coverage(
            sb.FixedSample(5), normal, thetas=[0], methods=[FEW], n_trials=900, progress=progress
        )
        assert "100%" in stream.getvalue() if shown else stream.getvalue() == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": stats.cauchy()}, "no finite mean"),
        ({"population": "normal"}, r"Population\(draw\)"),
        ({"population": lambda rng, size: rng.normal(size=3)}, "must return `size`"),
        ({"population": sb.Population(lambda rng, theta, size: [1, 2])}, "has not stopped"),
        ({"parameter": sb.Variance()}, r"Population\(draw\)"),
        ({"thetas": []}, "at least one"),
        ({"thetas": [np.nan]}, "missing"),
        ({"n_trials": 0}, "n_trials=0"),
        ({"workers": "two"}, "workers='two'"),
    ],
)
def test_bad_studies_are_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sb.coverage(**{"rule": sb.FixedSample(9), "population": normal, "thetas": [1]} | options)


@pytest.mark.parametrize(
    ("rule", "population", "theta"),
    [
        (paper_rule(True), stats.norm(), 0.4),
        (sb.GroupSequential([9, 20, 30], 2.2, [0.5, 1, 2], monitor=sb.Mean(1)), stats.norm(), 0.4),
        (sb.CountBoundaries([11, 41], [None, 15], [2, 14], null=0.25), COIN, 0.3),
        (pocock(5, sb.PoissonRate(), 1.0), COUNTS, 1.5),
    ],
    ids=["paper", "futility", "Simon", "Poisson"],
)
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_exact_studies_in_a_batch_equal_those_trial_by_trial(rule, population, theta, monkeypatch):
    pivots = sb.NaivePivot, sb.LikelihoodRatioOrdering, sb.SampleMeanOrdering, sb.ScoreOrdering
    methods = [sb.Exact(), sb.Exact(mid_p=True), *(sb.Exact(pivot()) for pivot in pivots)]

    def errors():
        options = {"methods": methods, "n_trials": 40, "confidence_level": 0.4, "rng": 1}
        study = sb.coverage(rule, population, thetas=[theta], **options)
        return np.array([study.lower_error, study.upper_error])

    with monkeypatch.context() as patch:
        patch.setattr(_chunks.Chunk, "each", lambda self: pytest.fail("went trial by trial"))
        together = errors()
    monkeypatch.setattr(sb.Exact._procedure_class, "rejects_each", lambda *arguments: None)
    np.testing.assert_array_equal(together, errors())
    assert together.min() > 0


@pytest.mark.parametrize(
    ("monitor", "pilot"),
    [
        (sb.Proportion(), [0, 0, 0, 1]),
        (sb.PoissonRate(), [0, 0, 1, 3]),
        (sb.ExponentialMean(), [0.1, 0.2, 0.7, 2.5]),
    ],
)
def test_pilot_data_of_an_exponential_family_move_to_theta(monitor, pilot):
    rule = sb.FixedSample(500, monitor=monitor, null=0.5)
    estimates = sb.simulate(rule, pilot, theta=0.6, n_trials=50, rng=1).estimate
    assert estimates.mean() == pytest.approx(0.6, abs=4 * stats.sem(estimates))


@pytest.mark.parametrize("population", [stats.norm(), stats.norm.ppf(np.arange(0.5, 500) / 500)])
def test_trials_follow_the_designs_allocation(population):
    rule = sb.GroupSequential.design(
        3, effect=0.3, alpha=0.05, power=0.8, sigma=1, allocation=4, monitor=sb.MeanDifference()
    )
    stops = sb.simulate(rule, population, theta=0.3, n_trials=3000, rng=1).boundary
    assert np.mean(stops == "upper") == pytest.approx(0.8, abs=4 * rate_error(0.8, 3000))


def test_other_columns_of_a_pilot_keep_their_distance_from_the_estimands():
    pilot = np.random.default_rng(1).normal([0, 5], 1e-3, (50, 2))
    rule = sb.SmoothRule(lambda m: m[1] ** 2, 110, n_min=2, n_max=50, monitor=sb.Mean(column=0))
    assert set(sb.simulate(rule, pilot, n_trials=20, rng=1).n) == {5}
    assert set(sb.simulate(rule, pilot, theta=-2, n_trials=20, rng=1).n) == {13}


def test_a_study_of_repeated_intervals_says_if_the_bounds_have_another_level():
    rule = sb.GroupSequential.pocock([20, 40], alpha=0.2)
    with pytest.warns(sb.SeqbootWarning, match="level 0.8000, not the 0.95"):
        sb.coverage(rule, stats.norm(), thetas=[0], methods=[sb.Repeated()], n_trials=5, rng=1)


def test_a_result_that_an_executor_loses_is_computed_again():
    class Losing(ThreadPoolExecutor):
        lost = False

        def submit(self, function, task):
            first, self.lost = not self.lost, True
            return super().submit(*((int, "lost") if first else (function, task)))

    run = partial(sb.simulate, sb.FixedSample(5), stats.norm(), n_trials=2500, rng=1)
    with Losing(1) as executor:
        assert run(workers=executor).to_dict() == run().to_dict()
