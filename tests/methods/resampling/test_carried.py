"""Paths that are drawn once and carried to every theta, against paths drawn at that theta."""

import io
import sys

import numpy as np
import pytest
from carried_cases import CASES, analysed, plain_tails, tails_of
from cases import limits
from numpy.testing import assert_allclose
from two_arm_cases import heard

import seqboot as sb
from seqboot._models import Change, FamilyOptions, Request
from seqboot.methods.resampling import _replayed
from seqboot.methods.resampling._replayed import ReplayedTails
from seqboot.methods.resampling._reweighted import ReweightedTails

REPLAYED = {"lognormal", "every row", "shifted", "variance"}
REPLAYED |= {"adjusted", "adjusted ratio", "strata", "ratio metric"}
MOVED = [*sorted(REPLAYED), "few buyers", "corrected", "late buyers"]
MOVED += ["secondary", "secondary buyers", "adjusted buyers", "rare ratio metric"]


@pytest.mark.parametrize("name", CASES)
def test_each_family_carries_its_paths_and_needs_few_values_of_theta(name):
    tails = tails_of(analysed(name))
    assert type(tails) is (ReplayedTails if name in REPLAYED else ReweightedTails)
    assert (Change.VALUES in tails.family.changes) == (name in MOVED)
    assert len(tails.undefined) <= 20
    if name not in REPLAYED:  # not every theta fell back on paths of its own
        assert min(tails.variances.values()) < 0.9


@pytest.mark.parametrize("name", CASES)
def test_tails_at_the_limits_and_the_null_are_those_of_plain_paths(name):
    results, count = [analysed(name, rng=seed) for seed in range(6)], 60_000
    plain, (low, _, high) = plain_tails(results[0], count), np.mean(list(map(limits, results)), 0)
    for side, theta in ((0, low), (1, high), (0, plain.trial.null)):
        expected = plain.at(theta)[side]
        found = np.mean([tails_of(result).at(theta)[side] for result in results])
        error = np.sqrt(2 * expected * (1 - expected) / count)  # six times 9,999 are as many
        assert found == pytest.approx(expected, abs=4 * error + 1e-4)
        if theta != plain.trial.null:
            assert expected == pytest.approx(0.025, abs=4 * error)


@pytest.mark.parametrize("name", ["rare events", "first of 28", "secondary buyers", "survival"])
def test_limits_vary_as_reported_and_less_than_plain_paths_would_make_them(name):
    results = [analysed(name, rng=seed) for seed in range(30)]
    spread = np.std([result.confidence_interval for result in results], axis=0, ddof=1)
    reported = np.mean([result.monte_carlo_error for result in results], axis=0)
    assert (np.abs(np.log(spread / reported)) < 4 / np.sqrt(2 * 29)).all()
    assert (
        spread < plain_tails(results[0], 9999).invert(0.95, "two-sided").monte_carlo_error
    ).all()


@pytest.mark.parametrize(
    ("data", "monitor", "null", "theta"),
    [
        (np.linspace(0.17, 3.23, 20), sb.ExponentialMean(), 1.0, 0.935),
        (sb.TwoArms(np.isin(range(20), range(1, 10, 2)), [0, 1] * 10), sb.LogOddsRatio(), 0, -0.24),
    ],
)
def test_a_tail_of_long_paths_that_anchors_seldom_draw_is_not_lost(data, monitor, null, theta):
    rule = sb.GroupSequential(np.arange(1, 101) * 20, 2.4, -2.4, monitor=monitor, null=null)
    method = sb.Hybrid(n_resamples=999)
    results = [heard(data, rule, method=method, rng=seed)[0] for seed in range(40)]
    expected = plain_tails(results[0], 40_000).at(theta)[0]
    found = np.array([tails_of(result).at(theta)[0] for result in results])
    binomial_error = np.sqrt(expected * (1 - expected) / 999)
    # With 40 values, a root mean square is within 1.35 times its aim by three standard errors.
    assert np.sqrt(np.mean((found - 1e-3 - expected) ** 2)) < 1.35 * binomial_error


@pytest.mark.parametrize("name", MOVED)
@pytest.mark.parametrize("away", [-2.5, 0.3, 3.0])
def test_moved_sums_are_those_of_moved_rows_path_for_path(name, away):
    result = analysed(name)
    trial, axis = tails_of(result).trial, tails_of(result).axis
    plain = name in ("shifted", "variance", "ratio metric")
    request = Request.PLAIN if plain else Request.POOLED
    family = trial.family(FamilyOptions(request, paths=1))
    theta = axis.theta(axis.centre + away * axis.scale)
    carried = family.carried(theta)
    moved, plain = (
        trial.resample(member, 0, 300)
        for member in (carried.member(carried.source()), family.at(theta))
    )
    assert (moved.look == plain.look).all()
    # A ratio of a mean that is 0, but for rounding, is rounding too.
    sound = (np.abs(plain.estimate) > 1e-9) & (np.abs(plain.estimate) < 1e9)
    for field in ("estimate", "standard_error", "z"):
        assert_allclose(getattr(moved, field)[sound], getattr(plain, field)[sound], 1e-6, 1e-9)
    for pivot in (result.method.pivot, sb.SampleMeanOrdering()):
        roots = [pivot.root(outcome, theta) for outcome in (moved, plain)]
        assert_allclose(*roots, rtol=1e-6, atol=1e-6)
    # What the compiled statistic read is what NumPy makes of the same sums.
    fit = moved._estimates.fit
    known = np.isfinite(fit.standard_error) & sound
    assert_allclose(moved.estimate[known], fit.estimate[known], rtol=1e-8, atol=1e-10)
    assert_allclose(moved.standard_error[known], fit.standard_error[known], rtol=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_neither_threads_nor_what_is_kept_in_memory_change_a_result(name, monkeypatch):
    first = analysed(name)
    monkeypatch.setattr(_replayed, "RECORD_SIZE", 100_000)
    assert analysed(name, workers=3) == first


@pytest.mark.parametrize("name", ["few buyers", "first of 28", "secondary"])
def test_pvalue_function_does_not_depend_on_what_was_asked_before(name):
    result = analysed(name)
    thetas = np.linspace(2 * result.low - result.high, 2 * result.high - result.low, 15)
    forward = result.pvalue_function(thetas)
    assert (analysed(name).pvalue_function(thetas[::-1])[::-1] == forward).all()
    assert result.pvalue == min(1.0, 2 * min(tails_of(result).at(tails_of(result).trial.null)))


def test_a_monitor_that_may_read_the_amounts_gets_new_rows_at_each_theta():
    rng = np.random.default_rng(1)
    rows = rng.lognormal(size=(200, 2)) * (rng.random((200, 2)) < [0.3, 1])
    rule = sb.FixedSample(200, monitor=sb.Ratio())
    result = sb.confidence_interval(rows, rule, parameter=sb.Mean(column=0), rng=1)
    assert tails_of(result).family.changes is None
    assert result.low < rows[:, 0].mean() < result.high


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", ["lognormal", "survival"])
def test_a_long_call_shows_rising_progress_in_a_terminal(name, workers, monkeypatch):
    shares = []
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr("seqboot._core._progress._QUIET_SECONDS", 0.0)
    monkeypatch.setattr("seqboot._core._progress._PlainBar.update", lambda _, n: shares.append(n))
    analysed(name, workers=workers)
    done = np.cumsum(shares)
    assert min(shares) >= 0 and done[-1] == 1000 and 500 < done[-2] < 1000
    assert len(set(done)) > 3


@pytest.mark.parametrize(
    ("stream", "progress", "shown"),
    [(Terminal, None, False), (io.StringIO, True, True), (Terminal, False, False)],
)
def test_a_short_call_shows_progress_only_if_asked(stream, progress, shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr("seqboot._core._progress._QUIET_SECONDS", 1e9 if progress is None else 0)
    sb.confidence_interval(13 * np.arange(30.0) % 30, sb.FixedSample(30), rng=1, progress=progress)
    assert "100%" in sys.stderr.getvalue() if shown else sys.stderr.getvalue() == ""


def test_progress_must_be_true_or_false():
    with pytest.raises(TypeError, match="progress='yes'"):
        sb.confidence_interval(np.arange(30.0), sb.FixedSample(30), progress="yes")


def test_listing_the_stops_of_many_outcomes_shows_progress_before_any_test(monkeypatch):
    shares = []
    monkeypatch.setattr("seqboot._core._progress._Meter.add", lambda _, share: shares.append(share))
    monkeypatch.setattr("seqboot.methods._tails.report_test", lambda: None)
    monkeypatch.setattr(sys, "stderr", Terminal())
    rule = sb.GroupSequential(np.arange(1, 5001) * 4, 6.0, -6.0, monitor=sb.Proportion(), null=0.25)
    sb.confidence_interval(np.arange(20_000) % 4 == 0, rule)
    assert len(shares) >= 4 and 0.3 < sum(shares) < 1
