"""Bad input gets an error that says what to do, and doubtful results get a warning."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import limits, paper_rule, skewed

import seqboot as sb

X, FOUR = skewed(2), sb.FixedSample(4)
DIFFERENCE = sb.MeanDifference()


def interval(data=X[:4], rule=FOUR, **options):
    return sb.confidence_interval(data, rule, **options)


def arms(values, arm, monitor=DIFFERENCE, **options):
    return interval(
        sb.TwoArms(values, arm), sb.FixedSample(len(values), monitor=monitor), **options
    )


BAD_DATA = [
    ([1, 2, np.nan, 4], ValueError, r"missing value \(NaN\) in data at position 2"),
    ([1, None, 3, 4], ValueError, r"missing value \(None\) in data at position 1"),
    (np.ma.array([1, 2, 3, 4], mask=[0, 0, 0, 1]), ValueError, r"masked.*position 3"),
    (pd.Series([1, None, 3, 4], dtype="Int64"), ValueError, "missing.*position 1"),
    (pd.Series([True, None, True, False], dtype="boolean"), ValueError, "missing.*position 1"),
    (pl.Series([1, 2, None, 4]), ValueError, "missing.*position 2"),
    ([1, 2, np.inf, 4], ValueError, "inf in data at position 2"),
    ([1, 2, 10**400, 4], ValueError, "position 2"),
    ([1, 2j, 3, 4], TypeError, "complex"),
    (["1", "2", "3", "4"], TypeError, "text"),
    (pd.Series([1, "2", 3, 4]), TypeError, "'2' in data at position 1"),
    (np.arange(4).astype("datetime64[D]"), TypeError, "datetime64"),
    (None, TypeError, "NoneType as data"),
    ({1, 2, 3, 4}, TypeError, "set as data"),
    ([[1, 2], [3]], ValueError, "unequal length"),
    (np.ones((4, 2)), ValueError, "2 columns.*column="),
    (np.ones((4, 1, 1)), ValueError, r"shape \(4, 1, 1\)"),
    ([], ValueError, "no observations"),
    (range(10**9), ValueError, "the limit is"),
    ([1.0] * 4, ValueError, "no spread"),
    ([0.1] * 4, ValueError, "no spread"),
    ([1, 2, 3], ValueError, r"next look is at 4.*rule\.truncated\(n\).*Repeated\(\)"),
    ([1, 2, 3, 4, 5], ValueError, 'overrun="ignore".*overrun="include"'),
]


@pytest.mark.parametrize(("data", "error", "message"), BAD_DATA, ids=range(len(BAD_DATA)))
def test_bad_data_are_refused(data, error, message):
    with pytest.raises(error, match=message):
        interval(data)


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
    (lambda: sb.Hybrid(n_resamples=10**7 + 1), "10,000,000"),
    (lambda: sb.Hybrid(n_resamples=99.5), "whole number"),
    (lambda: sb.Hybrid("R1"), "Pivot"),
    (lambda: sb.Mean(sigma=0), "positive"),
    (lambda: sb.FixedSample(True), "real number"),
    (lambda: sb.FixedSample(4, monitor=sb.Proportion()), "null="),
    (lambda: sb.FixedSample(4, monitor=sb.Proportion(), null=1), "strictly between 0 and 1"),
    (lambda: sb.FixedSample(4).truncated(5), "at most the last look"),
    (lambda: sb.RepeatedSignificanceTest(3, n_min=9, n_max=5), "n_min must not exceed"),
    (lambda: sb.RepeatedSignificanceTest(3, n_min=2, n_max=10**8), "the limit is 100,000"),
    (lambda: sb.SPRT(effect=1, alpha=0.05, beta=0.1, n_max=9), "needs n_min.*12 to 18%"),
    (lambda: sb.SPRT(effect=0, alpha=0.05, beta=0.1, n_min=5, n_max=9), "must not be 0"),
    (lambda: sb.TriangularTest.design(effect=1, alpha=0.05, power=0.9), "needs n_min"),
    (lambda: sb.GroupSequential([20, 10], 2), "must increase"),
    (lambda: sb.GroupSequential([10, 20], [3, 2, 1]), "one bound for each look"),
    (lambda: sb.GroupSequential([10, 20], -2, 2), "swapped"),
    (lambda: sb.GroupSequential([10, 20], [np.nan, 2]), "NaN"),
    (lambda: sb.TwoArms([1, 2], ["a", "b"]), "control="),
    (lambda: sb.TwoArms([1, 2], ["a", "b"], control="c"), r"one of the arm labels \['a', 'b'\]"),
    (lambda: sb.TwoArms([1, 2, 3], ["a", "b", "c"], control="a"), "third arm label, 'c'"),
    (lambda: sb.TwoArms([1, 2, 3], ["a", np.nan, "a"], control="a"), "missing.*position 1"),
    (lambda: sb.TwoArms([1, 2], pd.Series(["a", None], dtype="string"), control="a"), "missing"),
    (lambda: sb.TwoArms([1, 2, 3], [0, 1]), "3 values but 2 arm labels"),
    (lambda: arms([1.0, 1.0, 2.0, 3.0], [0, 1, 1, 1]), r"look 1 .* control arm \(0\) has 1 obs"),
    (lambda: arms([1.0, 2.0, 3.0], [1, 1, 1]), r"look 1 .* control arm \(0\) has 0 obs"),
    (
        lambda: arms([0, 1, 0, 0], [0, 1, 0, 1], sb.LogOddsRatio()),
        r"control arm.*ProportionDifference",
    ),
    (lambda: arms([0, 1, 0, 2], [0, 1, 0, 1], sb.MeanRatio()), r"control arm.*MeanDifference"),
    (lambda: arms(X[:4], [0, 1, 0, 1], sb.Mean()), r"monitor=MeanDifference\(\)"),
]


@pytest.mark.parametrize(("call", "message"), BAD_CALLS, ids=[m for _, m in BAD_CALLS])
def test_bad_arguments_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("convert", [list, tuple, pd.Series, pl.Series, np.ma.array, pd.DataFrame])
def test_every_kind_of_column_gives_the_same_result(convert):
    x = X[:30]
    assert interval(convert(x), sb.FixedSample(30), rng=1) == interval(x, sb.FixedSample(30), rng=1)


def test_inputs_are_neither_changed_nor_shared():
    x = skewed(1)[:60][::2]
    before = x.copy()
    result = interval(
        x, sb.FixedSample(30, monitor=sb.Mean(2.0)), method=sb.Hybrid(sb.ScoreOrdering())
    )
    assert x.flags.writeable and (x == before).all()
    expected = result.pvalue_function(0.3)
    x[:] = 0
    assert result.pvalue_function(0.3) == expected


@pytest.mark.parametrize(
    "method", [sb.Hybrid(), sb.Bootstrap(), sb.Hybrid(sb.StagewiseOrdering())], ids=repr
)
def test_resamples_with_no_spread_give_limits_and_a_warning(method):
    with pytest.warns(sb.SeqbootWarning) as caught:
        result = interval([0, 0, 0, 1], method=method, rng=1)
    messages = " ".join(str(warning.message) for warning in caught)
    assert "32.0% of resamples have no spread" in messages  # 0.75 ** 4 + 0.25 ** 4
    assert "2 distinct values" in messages and caught[0].filename == __file__
    assert result.low < 0.25 < result.high


def test_a_rare_resample_with_no_spread_passes_quietly():
    rule = sb.RepeatedSignificanceTest(3.0, n_min=5, n_max=75, null=299792.458)
    speeds = sb.datasets.michelson()["speed"]
    result = interval(speeds, rule, method=sb.Hybrid(), overrun="ignore", rng=1)
    assert np.isfinite(limits(result)).all()


def test_too_few_resamples_for_the_level_give_the_whole_range_and_a_warning():
    with pytest.warns(sb.SeqbootWarning, match="too few.*n_resamples=3999"):
        result = interval(X[:30], sb.FixedSample(30), method=sb.Hybrid(n_resamples=19), rng=1)
    assert result.confidence_interval == (-np.inf, np.inf)


def test_a_small_skewed_sample_gets_a_warning():
    x = np.exp(2 * np.linspace(-1.7, 1.7, 15))
    with pytest.warns(sb.SeqbootWarning, match="too few for data this skewed"):
        assert "skewed" in str(interval(x, sb.FixedSample(15), rng=1))


def test_a_limit_at_the_edge_of_the_data_gets_a_warning():
    with pytest.warns(sb.SeqbootWarning, match="edge of what resampling"):
        result = interval(np.arange(1.0, 7.0), sb.FixedSample(6), parameter=sb.Variance(), rng=1)
    assert result.high == pytest.approx(2.5**2, abs=0.01)  # half the weight on each extreme
