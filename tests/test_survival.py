"""Survival trials: the statistics at each look, the family, the ordering and bad input."""

import datetime
import json
import math
import pickle

import numpy as np
import pytest
import survival_oracle as oracle
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from series_designs import trial, yearly_rule

import seqboot as sb

CGD = sb.datasets.cgd()
DATES = ["1989-01-15", "1989-07-15", "1990-02-01"]
MONITOR = sb.LogHazardRatio()
RULE = sb.GroupSequential(DATES, 2.289, -2.289, monitor=MONITOR)
QUICK = sb.Hybrid(n_resamples=499)
WALD = sb.NormalApproximation()


def cgd(**changed):
    columns = CGD | changed
    return sb.Survival(
        *(columns[k] for k in ("entry", "days", "infected", "arm")), control="placebo"
    )


def analyse(data, rule=RULE, **options):
    return sb.confidence_interval(
        data, rule, **{"method": QUICK, "overrun": "ignore", "rng": 1} | options
    )


def one_look(date, **options):
    return sb.GroupSequential([date], monitor=MONITOR, **options)


def course(data, looks, null=None):
    """What a user's rule is shown at each look: (n, z, estimate, standard error)."""
    seen = []

    class Watching(sb.StoppingRule):
        def stops(self, look):
            seen.append((look.n, look.z[0], look.estimate[0], look.standard_error[0]))
            return look.z > np.inf

    Watching(looks, monitor=MONITOR, null=null).stopping_time(data)
    return np.array(seen)


def test_cgd_looks_match_r():
    # R's survival 3.5.3: survdiff, coxph, and coxph's score test with init = -0.5.
    expected = [
        (78, -1.59915758933, -1.6105128722, 1.11887325427),
        (128, -2.94085872982, -1.21719439887, 0.439789906868),
        (128, -3.42673472404, -1.09402281922, 0.334786807284),
    ]
    np.testing.assert_allclose(course(cgd(), DATES), expected, rtol=1e-8)
    shifted = course(cgd(), DATES, null=-0.5)[:, 1]
    np.testing.assert_allclose(shifted, [-1.04405527018, -1.66562741999, -1.79933058738], rtol=1e-8)


def test_cgd_hybrid_matches_a_separate_implementation():
    result = analyse(cgd(), method=None)
    assert (result.look, result.boundary, result.n) == (2, "lower", 128)
    # That implementation printed two decimals and has a Monte Carlo error like this one's.
    allowed = 0.005 + 3 * math.sqrt(2) * max(result.monte_carlo_error)
    assert (result.estimate, result.low, result.high) == pytest.approx(
        (-1.18, -2.18, -0.21), abs=allowed
    )
    assert "By look: 5; 27." in str(result)
    assert f"{math.exp(result.estimate):.4f}" in str(result)


PATIENT = st.tuples(st.integers(0, 6), st.integers(0, 8), st.booleans(), st.integers(0, 1))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(PATIENT, min_size=6, max_size=30), st.integers(3, 14), st.sampled_from([0, 0.7]))
def test_statistics_with_heavy_ties_match_their_definitions(patients, date, null):
    columns = [np.array(column) for column in zip(*patients, strict=True)]
    rows = oracle.known_at(date, *columns)
    ((n, z, estimate, error),) = course(sb.Survival(*columns), [date], null)
    score, variance = oracle.efron(rows, null) if null else oracle.logrank(rows)
    assert n == len(rows)
    if variance < 1e-12:
        assert math.isnan(z)
        return
    assert z == pytest.approx(score / math.sqrt(variance), abs=1e-10)
    assume(oracle.efron(rows, -15)[0] > 0.01 and oracle.efron(rows, 15)[0] < -0.01)
    assert (estimate, error) == pytest.approx(oracle.cox(rows), abs=1e-8)


@pytest.mark.parametrize("overrun", ["ignore", "include"])
def test_pvalue_function_matches_plain_python_resampling(overrun):
    rng, looks, bound, beta = np.random.default_rng(3), [6, 10, 30], 1.5, -0.6
    rule = sb.GroupSequential(looks, bound, -bound, monitor=MONITOR)
    while True:  # until a trial has both a look before its stop and follow-up after it
        entry, arm = rng.integers(0, 8, 40), np.arange(40) % 2
        failure, lost = np.ceil(rng.exponential(6 + 10 * arm)), rng.integers(1, 25, 40)
        columns = entry, np.minimum(failure, lost), failure <= lost, arm
        if rule.stopping_time(sb.Survival(*columns)) == looks[1]:
            break
    result = analyse(
        sb.Survival(*columns), rule, method=sb.Hybrid(n_resamples=4999), overrun=overrun
    )
    stop, end = looks[result.look - 1], max(columns[0] + columns[1])

    def read(date, columns):
        """The side crossed, and the score over the information."""
        score, variance = oracle.logrank(oracle.known_at(date, *columns))
        crossed = variance and abs(score) >= bound * math.sqrt(variance)
        return np.sign(score) * crossed, variance and score / variance

    def at_least_as_high(other):
        date = next(x for x in looks if x == stop or read(x, other)[0])
        if overrun == "include" and date == stop and read(stop, other)[0] == read(stop, columns)[0]:
            date = end
        return read(date, other)[1] >= read(date, columns)[1] - 1e-12

    closed = end if overrun == "include" else stop
    others = oracle.resampled_columns(rng, 2000, beta, closed, *columns)
    expected = np.mean([at_least_as_high(other) for other in others])
    error = math.sqrt(expected * (1 - expected) * (1 / 2000 + 1 / 4999))
    assert result.pvalue_function(beta) == pytest.approx(expected, abs=3.5 * error)


def test_large_fixed_trial_agrees_with_wald():
    data = trial(np.random.default_rng(1), -0.3, 600)
    result = analyse(data, one_look(5), method=sb.Hybrid(n_resamples=999))
    allowed = 3.5 * max(result.monte_carlo_error) + 0.01
    assert result.confidence_interval == pytest.approx(result.naive_interval, abs=allowed)


def test_exact_uses_the_observed_information():
    # The same stagewise interval from the oracle's score and variance at each look.
    days = (CGD["entry"] - np.datetime64(DATES[0])).astype(float)
    columns = days, CGD["days"], CGD["infected"], CGD["arm"] == "interferon"
    score, variance = np.transpose([oracle.logrank(oracle.known_at(x, *columns)) for x in (0, 181)])
    rule = sb.GroupSequential([1, 2, 3], 2.289, -2.289, monitor=MONITOR)
    expected = sb.confidence_interval(sb.Summaries(score / variance, variance**-0.5), rule)
    found = analyse(cgd(), method=sb.Exact())
    assert found.confidence_interval == pytest.approx(expected.confidence_interval, abs=1e-6)


def test_ignoring_the_overrun_equals_cutting_the_file():
    available = (np.datetime64(DATES[1]) - CGD["entry"]).astype(int)
    cut = cgd(
        days=np.minimum(CGD["days"], available),
        infected=CGD["infected"] * (CGD["days"] <= available),
    )
    whole, part = analyse(cgd()), analyse(cut, overrun="raise")
    assert whole.confidence_interval == part.confidence_interval


def test_later_follow_up_is_refused_by_default():
    later = np.count_nonzero(CGD["entry"] + CGD["days"] > np.datetime64(DATES[1]))
    with pytest.raises(ValueError, match=f"look 2 .* {later} patients with later follow-up"):
        analyse(cgd(), overrun="raise")


def test_included_overrun_uses_every_event():
    result = analyse(cgd(), overrun="include")
    assert (result.look, result.naive_estimate) == (2, pytest.approx(-1.09402281922))


def test_entry_after_the_last_look_is_overrun():
    rule = one_look(DATES[0])
    assert analyse(cgd(), rule, method=WALD).n == 78
    assert analyse(cgd(), rule, method=WALD, overrun="include").n == 128


def test_row_order_threads_and_storage_change_nothing():
    order = np.random.default_rng(1).permutation(128)
    result = analyse(cgd())
    assert analyse(cgd(**{k: v[order] for k, v in CGD.items()}), workers=3) == result
    assert pickle.loads(pickle.dumps(result)).pvalue_function(-1) == result.pvalue_function(-1)
    stored = sb.IntervalResult.from_dict(json.loads(json.dumps(result.to_dict())))
    assert (stored, stored.rule, str(stored)) == (result, RULE, str(result))


def test_every_kind_of_date_and_duration_gives_one_result():
    pd = pytest.importorskip("pandas")
    expected = course(cgd(), DATES)
    stamps = pd.Series(pd.to_datetime(CGD["entry"]))
    entries = [
        CGD["entry"].tolist(),
        CGD["entry"].astype(str).tolist(),
        CGD["entry"].astype("datetime64[ns]"),
        stamps,
        stamps.dt.tz_localize("UTC").dt.tz_convert(datetime.timezone(datetime.timedelta(hours=9))),
    ]
    for entry in entries:
        np.testing.assert_array_equal(course(cgd(entry=entry), DATES), expected)
    spans = CGD["days"].astype("timedelta64[D]")
    for days in (spans, spans.tolist(), pd.Series(spans)):
        np.testing.assert_array_equal(course(cgd(days=days), pd.to_datetime(DATES)), expected)


def test_an_event_on_the_look_counts_despite_rounding():
    entry, time, event, arm = [1, 1, 0, 0], [2, 5, 1, 6], [1, 0, 1, 0], [1, 1, 0, 0]
    tenths = sb.Survival(np.divide(entry, 10), np.divide(time, 10), event, arm)
    np.testing.assert_allclose(
        course(tenths, [0.3]), course(sb.Survival(entry, time, event, arm), [3])
    )


def test_a_users_rule_gives_what_the_built_in_does():
    class Either(sb.StoppingRule):
        def stops(self, look):
            return abs(look.z) >= 2.289

    found, expected = analyse(cgd(), Either(DATES, monitor=MONITOR)), analyse(cgd())
    assert (found.boundary, *found.confidence_interval) == ("lower", *expected.confidence_interval)


def test_a_users_rule_sees_coxs_estimate_in_resamples():
    # A one-step estimate would equal z times the standard error.
    gaps = []

    class Wald(sb.StoppingRule):
        def stops(self, look):
            gaps.append(look.estimate / look.standard_error - look.z)
            return abs(look.estimate) > 2.289 * look.standard_error

    assert analyse(cgd(), Wald(DATES, monitor=MONITOR)).look == 2
    assert np.mean(np.abs(gaps[-1]) > 1e-6) > 0.8


@pytest.mark.parametrize("method", [QUICK, sb.Exact()])
def test_an_empty_first_look_changes_nothing(method):
    early = sb.GroupSequential(["1988-01-01", *DATES], 2.289, -2.289, monitor=MONITOR)
    found, expected = (analyse(cgd(), rule, method=method) for rule in (early, RULE))
    assert found.look == 3
    if method is QUICK:
        assert found.confidence_interval == expected.confidence_interval
    assert found.low < found.estimate < found.high < 0


def test_a_look_after_the_last_follow_up_sees_everything():
    near, far = (analyse(cgd(), one_look(x), overrun="raise") for x in (DATES[2], "2050-01-01"))
    assert near.confidence_interval == far.confidence_interval


def test_further_looks_are_yet_to_come_while_patients_are_followed():
    rule = sb.GroupSequential([*DATES, "1991-01-01"], 5, -5, monitor=MONITOR)
    assert rule.stopping_time(cgd()) is None
    with pytest.raises(ValueError, match="has not stopped .* next look is at 1991-01-01"):
        analyse(cgd(), rule)


def test_further_looks_are_reached_when_nobody_is_left():
    data = sb.Survival([0] * 4, [1, 2, 3, 4], [1] * 4, [0, 1, 1, 0])
    assert sb.GroupSequential([5, 6, 7], 5, -5, monitor=MONITOR).stopping_time(data) == 7


@pytest.mark.parametrize("control", [0, 1])
def test_events_in_one_arm_give_a_one_sided_interval(control):
    arm = np.arange(800) % 2
    event = (arm == 0) & (np.arange(800) < 24)
    data = sb.Survival(
        0 * arm, np.where(event, 1 + np.arange(800), 50), event, arm, control=control
    )
    with pytest.warns(sb.SeqbootWarning, match="limit is infinite"):
        result = analyse(data, one_look(50), method=sb.Hybrid(n_resamples=1999))
    limit, end = (result.high, -result.low) if control == 0 else (-result.low, result.high)

    def solve(least):
        """Where one arm has no event and the other `least` or more, with chance 2.5%."""

        def excess(theta):
            mean = 12 * stats.logistic.cdf(theta)  # each arm's events are nearly Poisson
            return math.exp(-mean) * stats.poisson.sf(least - 1, 12 - mean) - 0.025

        return optimize.brentq(excess, -9, 9)

    # Trials with exactly 12 events fall on either side of the observed one.
    allowed = 3.5 * max(result.monte_carlo_error)
    assert solve(13) - allowed < limit < solve(12) + allowed
    assert end == math.inf
    assert result.low < result.estimate < result.high
    assert "one side only" in str(result)
    assert sb.IntervalResult.from_dict(result.to_dict()) == result


def test_few_events_warn():
    with pytest.warns(sb.SeqbootWarning, match="only 5 events"):
        analyse(cgd(), one_look(DATES[0]))


def test_extreme_thetas_have_tail_probabilities():
    tails = analyse(cgd()).pvalue_function([-np.inf, -1e6, 1e6, np.inf])
    np.testing.assert_allclose(tails, [1 / 500, 1 / 500, 1, 1])


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"days": -CGD["days"]}, "cannot be negative"),
        ({"days": CGD["days"][1:]}, "one for every patient"),
        ({"days": np.append(CGD["days"][1:], np.nan)}, "missing value"),
        ({"infected": CGD["infected"] + 1}, "1 for an event and 0 for censoring"),
        ({"entry": [*CGD["entry"].tolist()[1:], None]}, "missing date in entry at position 127"),
        ({"infected": 0 * CGD["infected"]}, "with 0 events"),
        ({"entry": CGD["entry"] + 9999}, "0 control and 0 treated patients had entered"),
        ({"arm": ["placebo"] * 128}, "0 treated patients"),
        ({"entry": np.zeros(128)}, "numbers in entry but dates"),
        ({name: [] for name in CGD}, "no patients"),
    ],
)
def test_bad_data_are_explained(changed, message):
    with pytest.raises(ValueError, match=message):
        analyse(cgd(**changed))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameter": sb.Mean()}, "use LogHazardRatio"),
        ({"rule": sb.GroupSequential(DATES)}, "use LogHazardRatio"),
        ({"rule": sb.GroupSequential(DATES), "parameter": MONITOR}, "no secondary endpoint"),
        ({"rule": sb.FixedSample(128, monitor=MONITOR)}, "dates in entry but numbers"),
        ({"rule": one_look(DATES[1], null=800)}, "log of a hazard ratio"),
        ({"data": [1.0, 2.0], "rule": sb.FixedSample(2, monitor=MONITOR)}, "Pass Survival"),
        ({"method": sb.Bootstrap()}, "Use Hybrid"),
        ({"method": sb.Hybrid(sb.NaivePivot())}, "StagewiseOrdering"),
        (
            {
                "data": trial(np.random.default_rng(1), 0, 50),
                "rule": yearly_rule(),
                "method": sb.NormalApproximation(sb.BiasCorrectedPivot()),
            },
            "NaivePivot",
        ),
    ],
)
def test_pairs_with_no_meaning_name_one_that_works(options, message):
    with pytest.raises(ValueError, match=message):
        analyse(**{"data": cgd()} | options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")  # few resamples, or few events
@pytest.mark.parametrize("overrun", ["ignore", "include"])
def test_pvalues_at_the_truth_hold_their_level(overrun):
    rng, theta, count = np.random.default_rng(1), math.log(0.5), 2000
    options = {"method": sb.Hybrid(n_resamples=39), "overrun": overrun, "confidence_level": 0.9}
    results = (
        analyse(trial(rng, theta, 120), yearly_rule(), rng=seed, **options) for seed in range(count)
    )
    upper = np.array([result.pvalue_function(theta) for result in results])
    error = math.sqrt(0.05 * 0.95 / count)
    assert np.mean(upper <= 0.05) == pytest.approx(0.05, abs=3.5 * error)
    assert np.mean(upper > 0.95) == pytest.approx(0.05, abs=3.5 * error)
