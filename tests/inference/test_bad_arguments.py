"""A bad call of confidence_interval gets an error that says what to do."""

import numpy as np
import pytest
from cases import paper_rule, pocock
from small_calls import X, interval

import seqboot as sb

DIFFERENCE = sb.MeanDifference()


def arms(values, arm, monitor=DIFFERENCE, **options):
    return interval(
        sb.TwoArms(values, arm), sb.FixedSample(len(values), monitor=monitor), **options
    )


BAD_CALLS = [
    (lambda: interval(confidence_level=95), "pass 0.95"),
    (lambda: interval(alternative="both"), "'two-sided', 'greater', 'less'"),
    (lambda: interval(overrun=True), "'raise', 'ignore', 'include'"),
    (lambda: interval(rng=-1), "rng=-1"),
    (lambda: interval(rng=1.5), "rng=1.5"),
    (lambda: interval(workers=0), "workers=0"),
    (lambda: interval(rule=4), "StoppingRule"),
    (lambda: interval(method=sb.Hybrid), r"call it: Hybrid\(\)"),
    (lambda: interval(method=sb.NaivePivot()), "IntervalMethod"),
    (lambda: interval(method=sb.StudentT(ddof=4)), "no degrees of freedom"),
    (lambda: interval(method=sb.StudentT(sb.ScoreOrdering())), r"Use Hybrid\(ScoreOrdering\(\)\)"),
    (lambda: interval(method=sb.Bootstrap(sb.StagewiseOrdering())), "Use Hybrid"),
    (lambda: interval([0.1] * 10, sb.FixedSample(10, monitor=sb.Mean(1.0))), "no spread"),
    (lambda: interval([1.0] * 20, paper_rule(False)), "no spread"),
    (lambda: interval(X[:20] * 0.1, paper_rule(True)), r"at look 6 \(20\), z = 0\.\d+.*at 21"),
    (lambda: interval(X[:1], sb.FixedSample(1)), "look 1.*at least 2"),
    (lambda: interval(X, sb.GroupSequential([0.5, 1.0], 2)), "Fractions need Summaries"),
    (lambda: interval(rule=sb.FixedSample(4, monitor=sb.Proportion(), null=0.5)), "0/1.*Mean"),
    (lambda: interval(rule=sb.FixedSample(4, monitor=sb.PoissonRate(), null=1)), "counts"),
    (lambda: interval(rule=sb.FixedSample(4, monitor=DIFFERENCE)), r"TwoArms\(values, arm\)"),
    (lambda: interval(parameter=sb.Correlation()), "two columns"),
    (lambda: interval(method=sb.StudentT()).pvalue_function(np.nan), "NaN"),
    (lambda: interval(parameter=sb.SmoothFunction(lambda m: 1.0)), r"h\(m\) gave float"),
    (lambda: interval(parameter=sb.SmoothFunction(sum, features=lambda x: x[:2])), "for 4 obs"),
    (lambda: interval(parameter=sb.Variance(), method=sb.Hybrid(family="smoothed")), "plain"),
    (lambda: arms([1.0, 1.0, 2.0, 3.0], [0, 1, 1, 1]), r"look 1 .* control arm \(0\) has 1 obs"),
    (lambda: arms([1.0, 2.0, 3.0], [1, 1, 1]), r"look 1 .* control arm \(0\) has 0 obs"),
    (lambda: arms([1, 1, 1, 1], [0, 1, 0, 1], sb.LogOddsRatio()), r"is 1.*ProportionDifference"),
    (lambda: arms([0, 0, 0, 0], [0, 1, 0, 1], sb.RiskRatio()), r"is 0.*ProportionDifference"),
    (lambda: arms([-5, 4, -6, 5], [0, 1, 0, 1], sb.MeanRatio()), r"one sign.*MeanDifference"),
    (lambda: sb.MeanRatio(statistic="score"), r"statistic='score'.*fieller"),
    (lambda: interval(method=sb.Hybrid(family="pooled")), "no pooled family"),
    (lambda: arms(X[:4], [0, 1, 0, 1], sb.Mean()), r"monitor=MeanDifference\(\)"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[m for _, m in BAD_CALLS])
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_messages_count_summaries_and_single_observations_in_words():
    with pytest.raises(ValueError, match="not stopped after the last summary given: at look 1"):
        sb.confidence_interval(sb.Summaries([0.1], [0.2]), pocock(25))
    with pytest.raises(ValueError, match=r"go on for 1 more analysis\."):
        sb.confidence_interval(sb.Summaries([0.9, 0.8], [0.2, 0.1]), pocock(25))
    with pytest.raises(ValueError, match="not stopped after 1 observation:"):
        sb.confidence_interval([1.0], sb.FixedSample(3))
    with pytest.raises(ValueError, match=r"go on for 1 more observation\."):
        sb.confidence_interval([1, 2, 4, 8], sb.FixedSample(3))
