"""Promises of the public interface that cut across rules, parameters and methods."""

import json
import pickle

import numpy as np
import pytest
from cases import paper_rule, pocock
from scipy import stats

import seqboot as sb
from seqboot.study import _trials

pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
COIN = sb.Population(lambda rng, theta, size: rng.random(size) < theta)
COUNTS = sb.Population(lambda rng, theta, size: rng.poisson(theta, size))


def test_messages_count_summaries_and_single_observations_in_words():
    with pytest.raises(ValueError, match="not stopped after the last summary given: at look 1"):
        sb.confidence_interval(sb.Summaries([0.1], [0.2]), pocock(25))
    with pytest.raises(ValueError, match=r"go on for 1 more analysis\."):
        sb.confidence_interval(sb.Summaries([0.9, 0.8], [0.2, 0.1]), pocock(25))
    with pytest.raises(ValueError, match="not stopped after 1 observation:"):
        sb.confidence_interval([1.0], sb.FixedSample(3))
    with pytest.raises(ValueError, match=r"go on for 1 more observation\."):
        sb.confidence_interval([1, 2, 4, 8], sb.FixedSample(3))


@pytest.mark.parametrize("looks", [[0.5, 1.0], [2.5, 7.5], ["2020-01-01", "2021-01-01"]])
def test_looks_that_are_not_counts_give_no_degrees_of_freedom(looks):
    data, rule = sb.Summaries([0.2, 0.3], [0.2, 0.1]), sb.GroupSequential(looks, 2.2)
    with pytest.raises(ValueError, match="needs the number of observations"):
        sb.confidence_interval(data, rule, method=sb.StudentT(ddof=0))


def test_survival_refusals_give_the_real_reason():
    cgd = sb.datasets.cgd()
    data = sb.Survival(cgd["entry"], cgd["days"], cgd["infected"], cgd["arm"], control="placebo")
    rule = sb.GroupSequential(["1989-07-15", "1990-02-01"], 2.2, -2.2, monitor=sb.LogHazardRatio())
    with pytest.raises(ValueError, match=r"bootstrap does not apply to LogHazardRatio\(\)"):
        sb.confidence_interval(data, rule, method=sb.Bootstrap())
    with pytest.raises(ValueError, match="which dates do not give"):
        sb.confidence_interval(data, rule, method=sb.StudentT(sb.BiasCorrectedPivot()))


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
def test_exact_studies_in_a_batch_equal_those_trial_by_trial(rule, population, theta, monkeypatch):
    pivots = sb.NaivePivot, sb.LikelihoodRatioOrdering, sb.SampleMeanOrdering, sb.ScoreOrdering
    methods = [sb.Exact(), sb.Exact(mid_p=True), *(sb.Exact(pivot()) for pivot in pivots)]

    def errors():
        options = {"methods": methods, "n_trials": 40, "confidence_level": 0.4, "rng": 1}
        study = sb.coverage(rule, population, thetas=[theta], **options)
        return np.array([study.lower_error, study.upper_error])

    with monkeypatch.context() as patch:
        patch.setattr(_trials.Chunk, "each", lambda self: pytest.fail("went trial by trial"))
        together = errors()
    monkeypatch.setattr(sb.Exact, "_rejects_each", lambda *arguments: None)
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


def test_a_stream_refuses_a_bad_value_between_looks_and_after_the_stop():
    stream = sb.FixedSample(3, monitor=sb.Proportion(), null=0.5).stream()
    for value in (1, 0, 1, 1):
        with pytest.raises(ValueError, match="0/1 outcomes"):
            stream.update(2)
        stream.update(value)
    assert stream.data.tolist() == [1, 0, 1, 1]


def squared_gap(m):
    return (m[2] - m[0]) ** 2


def squared_length(m):
    return m[0] ** 2 + m[1] ** 2


def awkward_calls():
    rng, arm = np.random.default_rng(2), np.arange(80) % 2
    rows = rng.normal(size=(80, 2)) @ [[1, 0.6], [0, 0.8]] + 0.9 * arm[:, None]
    arms, wins = sb.TwoArms(rows, arm), rng.random(80) < 0.4 + 0.4 * arm
    first, second = sb.MeanDifference(column=0), sb.MeanDifference(column=1)
    span = {"n_min": 20, "n_max": 70}
    wald = {"alpha": 0.05, "beta": 0.2, **span}
    return {
        "secondary arms": (arms, pocock(18, first), second),
        "smooth arms": (arms, sb.SmoothRule(squared_gap, 20, **span, monitor=second), None),
        "smooth rows": (rows, sb.SmoothRule(squared_length, 12, **span), sb.Correlation()),
        "truncated": (rows[:, 0] - 0.45, paper_rule(False).truncated(33), None),
        "t bounds": (arms, pocock(18, first).with_t_quantiles().truncated(60), None),
        "SPRT": (sb.TwoArms(wins, arm), sb.SPRT(effect=1, **wald, monitor=sb.LogOddsRatio()), None),
        "precision": (rows, sb.FixedPrecision(0.1, **span, monitor=sb.Correlation()), None),
        "counts": (wins, sb.SPRT(effect=0.2, **wald, monitor=sb.Proportion(), null=0.4), None),
    }


@pytest.mark.parametrize("overrun", ["ignore", "include"])
@pytest.mark.parametrize("name", awkward_calls())
def test_one_sided_limits_match_two_sided_ones_and_results_travel(name, overrun):
    data, rule, parameter = awkward_calls()[name]
    options = {"parameter": parameter, "overrun": overrun, "rng": 1}
    options["method"] = sb.Hybrid(sb.BiasCorrectedPivot(), n_resamples=99)
    both = sb.confidence_interval(data, rule, confidence_level=0.8, **options)
    greater = sb.confidence_interval(
        data, rule, confidence_level=0.9, alternative="greater", **options
    )
    assert greater.low == pytest.approx(both.low, abs=0.02 * (both.high - both.low))
    assert greater.high == both.parameter.bounds[1]
    assert both.n == (80 if overrun == "include" else rule.stopping_time(data))
    twin = pickle.loads(pickle.dumps(greater))
    assert (twin, str(twin)) == (greater, str(greater))
    assert json.loads(json.dumps(greater.to_dict(), allow_nan=False))["low"] == greater.low
