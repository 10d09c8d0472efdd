"""The search for limits finds the outermost crossings, and spans holes in a confidence set."""

import numpy as np
import pytest
from cases import limits, normal_sample, paper_rule, skewed
from exact_cases import summaries
from normal_cases import PAPER_RULE
from numpy.testing import assert_allclose
from one_mean_cases import both_tails, general_tails
from scipy import stats

import seqboot as sb
from seqboot._core._invert import verdict_so_far


def test_general_search_finds_the_same_limits_within_monte_carlo_error():
    fast, general = both_tails(skewed(4), paper_rule(True), sb.Hybrid())
    general.closeness = 0.0  # so that it finds the very crossing of these paths
    found = general.invert(0.95, "two-sided")
    assert found.pvalue == fast.pvalue
    gaps = [found.low, found.estimate, found.high] - limits(fast)
    assert np.abs(gaps).max() < min(fast.monte_carlo_error) / 2


def test_interpolating_from_a_dozen_values_adds_no_error():
    x, rule = skewed(4), paper_rule(True)
    truth = limits(both_tails(x, rule, sb.Hybrid(n_resamples=10**6))[0])
    errors, tested = [], 0
    for seed in range(40):
        fast = sb.confidence_interval(x, rule, method=sb.Hybrid(), overrun="ignore", rng=seed)
        general = general_tails(fast)
        found = general.invert(0.95, "two-sided")
        errors.append(np.array([limits(fast), [found.low, found.estimate, found.high]]) - truth)
        tested += len(general.undefined)
    exact, interpolated = np.sqrt(np.mean(np.square(errors), axis=0))
    # The two differ by about 0.3 of either, so their ratio has a standard error of 0.3 / sqrt(40).
    assert (interpolated / exact < 1 + 3 * 0.3 / np.sqrt(40)).all()
    assert tested / 40 < 12


def test_hybrid_spans_the_hole_that_exact_integration_finds():
    # The exact upper tail is 0.00877 at 0, 0.00856 at 0.02 and 0.00879 at 0.04.
    x, method = normal_sample(15, 3.01), sb.Hybrid(n_resamples=2_000_000)
    curve = sb.confidence_interval(x, paper_rule(True), method=method, rng=1).pvalue_function
    assert curve(0.02) < min(curve([0.0, 0.04]))
    level = 1 - curve(0.0) - curve(0.02)
    result = sb.confidence_interval(
        x, paper_rule(True), method=method, confidence_level=level, rng=1
    )
    assert result.low < 0


def test_interval_spans_a_hole_in_the_confidence_set():
    result = sb.confidence_interval(
        summaries([15], [3.01]),
        PAPER_RULE,
        method=sb.Exact(sb.NaivePivot()),
        confidence_level=1 - 2 * 0.0087,
    )
    assert_allclose(result.pvalue_function([0, 0.02, 0.04]), [0.00877, 0.00856, 0.00879], atol=1e-5)
    assert result.low < 0
    assert result.pvalue_function(result.low) == pytest.approx(0.0087, abs=1e-8)


@pytest.mark.parametrize(("paths", "needed"), [(199, 5), (999, 50), (999, 250)])
def test_a_study_that_ends_a_test_early_almost_never_changes_its_verdict(paths, needed):
    # With a true theta every final count is equally likely, and so is every count on the way.
    going, changed = np.ones(1), 0.0
    for done in range(1, paths + 1):
        up = going * np.arange(1, done + 1) / (done + 1)
        going = np.append(going - up, 0) + np.append(0, up)
        if done % 16 and done < paths:
            continue
        counts = np.arange(done + 1)
        verdicts = np.array([verdict_so_far(count, done, needed, paths) for count in counts])
        later = stats.betabinom(paths - done, counts + 1, done - counts + 1)
        short = later.cdf(needed - 1 - counts) if done < paths else 1.0 * (counts < needed)
        changed += going @ ((verdicts > 0) * short + (verdicts < 0) * (1 - short))
        going = going * (verdicts == 0)
    assert not going.any() and 0 < changed < 1 / 50_000
