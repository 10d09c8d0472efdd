"""Resampled survival trials, against plain Python, and with few or one-sided events."""

import math

import numpy as np
import pytest
import survival_oracle as oracle
from scipy import optimize, stats
from series_designs import trial, yearly_rule
from survival_cases import DATES, MONITOR, analyse, cgd, one_look

import seqboot as sb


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
        if gap := read(date, other)[0] - read(date, columns)[0]:
            return gap > 0
        date = end if overrun == "include" else date
        return read(date, other)[1] >= read(date, columns)[1] - 1e-12

    closed = end if overrun == "include" else stop
    others = oracle.resampled_columns(rng, 2000, beta, closed, *columns)
    expected = np.mean([at_least_as_high(other) for other in others])
    error = math.sqrt(expected * (1 - expected) * (1 / 2000 + 1 / 4999))
    assert result.pvalue_function(beta) == pytest.approx(expected, abs=3.5 * error)


@pytest.mark.parametrize("theta", [-0.7, 0.7])
def test_an_early_look_with_events_in_one_arm_leaves_both_limits_finite(theta):
    # The first look has about four events, which are often all in one arm.
    rng, method = np.random.default_rng(1), sb.Hybrid(n_resamples=199)
    trials = (trial(rng, theta, 120) for _ in range(150))
    late = [data for data in trials if yearly_rule().stopping_time(data) > 2]
    limits = [analyse(data, yearly_rule(), method=method).confidence_interval for data in late]
    assert len(limits) > 75 and np.isfinite(limits).all()


def test_an_early_look_with_events_in_one_arm_does_not_make_a_limit_cautious():
    # Ranked beyond the resamples that stopped there, such data can have a limit ten errors out.
    rng, rule, gaps = np.random.default_rng(1), yearly_rule(), []
    while len(gaps) < 40:
        data = trial(rng, 0.0, 120)
        first = data.arm[data.event & (data.entry + data.time <= 1)]
        if len(set(first)) == 1 and rule.stopping_time(data) == 5:
            ours, exact = analyse(data, rule), analyse(data, rule, method=sb.Exact())
            error = np.ptp(exact.naive_interval) / 3.92
            gaps.append(max(ours.high - exact.high, exact.low - ours.low) / error)
    assert max(gaps) < 0.8  # the Monte Carlo error of each is about 0.1


def test_late_data_that_change_little_give_no_warning():
    result = analyse(cgd(), overrun="include")  # the settings make any warning an error
    assert np.ptp(result.confidence_interval) < 1.5 * np.ptp(result.naive_interval)


def test_late_data_bound_a_trial_that_stopped_with_every_event_in_one_arm():
    # By day 7 six controls have failed and no treated patient; in the end 33 and 20.
    arm, time = np.arange(120) % 2, np.full(120, 100.0)
    time[0:66:2], time[1:41:2] = np.r_[1:7, np.linspace(10, 90, 27)], np.linspace(11, 89, 20)
    data = sb.Survival(0 * arm, time, time < 100, arm)
    rule = sb.GroupSequential([7, 100], 2.4, -2.4, monitor=MONITOR)
    with pytest.warns(sb.SeqbootWarning, match="Only 6 of the 53 events came before the stop"):
        result = analyse(data, rule, method=None, overrun="include")
    # The stop counts first, so at the lower limit 2.5% of trials have a treated event by day 7.
    assert result.low == pytest.approx(math.log(0.025 / 6), abs=0.3)
    assert result.look == 1 and result.low < result.estimate < result.high


def test_large_fixed_trial_agrees_with_wald():
    data = trial(np.random.default_rng(1), -0.3, 600)
    result = analyse(data, one_look(5), method=sb.Hybrid(n_resamples=999))
    allowed = 3.5 * max(result.monte_carlo_error) + 0.01
    assert result.confidence_interval == pytest.approx(result.naive_interval, abs=allowed)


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
