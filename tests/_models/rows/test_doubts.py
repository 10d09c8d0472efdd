"""Warnings that belong to the data, and looks at which an arm is too short."""

import numpy as np
import pytest
from two_arm_cases import at_one_look, heard, table

import seqboot as sb

ARM = np.arange(400) % 2
CALM = np.random.default_rng(1).normal(10, size=400)
METHODS = [None, sb.Bootstrap(), sb.StudentT(), sb.Exact(), sb.Conditional(), sb.Repeated()]


def said_of(values, monitor, method, arm=ARM):
    rule = sb.GroupSequential([400], 1.959964, -1.959964, monitor=monitor)
    return heard(sb.TwoArms(values, arm), rule, method=method)[1]


@pytest.mark.parametrize("monitor", [sb.MeanDifference(), sb.MeanDifference(1.0), sb.MeanRatio()])
@pytest.mark.parametrize("method", METHODS)
def test_each_arm_is_judged_whatever_the_parameter_and_method(monitor, method):
    assert not said_of(CALM, monitor, method)
    outlier = CALM.copy()
    outlier[1] = 10 + np.sqrt(0.79 / 0.21 * 200) * CALM[1::2].std()
    assert "One of the 200 rows in the treatment arm (1) has 79%" in said_of(
        outlier, monitor, method
    )
    thin = np.where((ARM == 0) & (np.arange(400) > 4), 0, CALM)
    said = said_of(thin, monitor, method)
    assert "Only 3 of the 200 values in the control arm" in said and "200 rows" not in said


def test_skewed_arms_do_not_cancel_each_other():
    half = np.exp(1.1 * np.linspace(-2.2, 2.6, 30) ** 3 / 4 + np.linspace(0, 1, 30))
    said = at_one_look(np.repeat(half, 2), ARM[:60], sb.MeanDifference(), method=sb.StudentT())[1]
    assert "control arm" in said and "treatment arm" in said


@pytest.mark.parametrize(("events", "warns"), [(4, True), (5, False), (195, False), (196, True)])
@pytest.mark.parametrize("method", [sb.NormalApproximation(), sb.Exact()])
def test_few_events_are_doubted_only_where_counts_are_taken_to_be_normal(events, warns, method):
    values, arm = table(events, 200, 100, 200)
    assert ("4 events" in (said := said_of(values, sb.RiskRatio(), method, arm))) == (events == 4)
    assert bool(said) == warns
    assert not said_of(values, sb.RiskRatio(), None, arm)


def test_one_buyer_is_not_taken_for_a_fixed_price():
    values = np.append(np.zeros(39), 37.2)
    assert "Only 1 of the 40 values" in heard(values, sb.FixedSample(40))[1]


def test_one_row_can_upset_a_correlation():
    rows = np.append(CALM.reshape(-1, 2), [[22.0, -3.0]], axis=0)
    rule = sb.FixedSample(201, monitor=sb.Correlation())
    assert "One of the 201 rows" in heard(rows, rule, method=sb.StudentT())[1]


def test_point_estimates_warn_too():
    with pytest.warns(sb.SeqbootWarning, match="One of the 401 rows"):
        sb.point_estimates(np.append(CALM, 99), sb.FixedSample(401), rng=1)


def test_normal_arms_seldom_get_a_warning():
    rng, method = np.random.default_rng(2), sb.NormalApproximation()
    said = [
        at_one_look(rng.normal(size=n), ARM[:n], sb.MeanDifference(), method=method)[1]
        for n in (10, 20, 40, 100) * 100
    ]
    assert np.mean([bool(text) for text in said]) < 0.04


LATE = np.append(np.zeros(25, int), np.random.default_rng(3).random(375) < 0.05)


@pytest.mark.parametrize(
    "monitor", [sb.MeanDifference(), sb.MeanDifference(1.0), sb.MeanRatio(), sb.RiskRatio()]
)
@pytest.mark.parametrize("method", [None, sb.Exact()])
def test_a_look_with_an_empty_arm_cannot_stop(monitor, method):
    data = sb.TwoArms(CALM > 10 if monitor == sb.RiskRatio() else CALM, LATE)
    # Any z at all would reach a bound at the first look.
    rule = sb.GroupSequential([20, 400], [0, 2], [0, -2], monitor=monitor)
    result, fixed = (
        heard(data, one, method=method)[0] for one in (rule, sb.FixedSample(400, monitor=monitor))
    )
    assert result.look == 2
    width = np.ptp(fixed.confidence_interval)
    assert result.confidence_interval == pytest.approx(fixed.confidence_interval, abs=0.05 * width)


def test_a_stream_goes_on_past_a_look_with_an_empty_arm():
    rule = sb.GroupSequential([20, 400], [0, 2], [0, -2], monitor=sb.MeanDifference())
    stream = rule.stream()
    stops = [stream.update(value, arm) for value, arm in zip(CALM, LATE, strict=True)]
    assert stops.index(True) == 399


def test_rows_sorted_by_arm_get_a_warning():
    rule = sb.GroupSequential([120, 400], 9, -9, monitor=sb.MeanDifference())
    assert "order of arrival" in heard(sb.TwoArms(CALM, np.sort(ARM)), rule, method=sb.Exact())[1]


def test_features_that_depend_on_other_rows_get_a_warning():
    x = np.random.default_rng(1).normal(3, size=100)

    def analyse(features):
        monitor = sb.SmoothFunction(lambda m: m[0], features=features)
        return sb.confidence_interval(x, sb.FixedSample(100, monitor=monitor), method=sb.StudentT())

    with pytest.warns(sb.SeqbootWarning, match="depend on the other rows"):
        analyse(lambda x: x / x.std())
    assert analyse(lambda x: x / 2).estimate == pytest.approx(x.mean() / 2)


@pytest.mark.parametrize("scale", [1, 1e2, 1e5])
def test_each_feature_is_compared_on_its_own_scale(scale):
    x = scale * np.random.default_rng(1).normal(3, size=100)

    def analyse(first):
        monitor = sb.SmoothFunction(lambda m: m[0], features=lambda x: (first(x), x**2))
        return sb.confidence_interval(x, sb.FixedSample(100, monitor=monitor), method=sb.StudentT())

    def rounded_by_batch(x):
        return x if len(x) == 100 else x.astype(np.float32)

    with pytest.warns(sb.SeqbootWarning, match="depend on the other rows"):
        analyse(lambda x: x / x.std())
    assert analyse(rounded_by_batch).estimate == pytest.approx(x.mean())
