"""The search for limits finds the outermost crossings, and spans holes in a confidence set."""

import numpy as np
import pytest
from cases import limits, normal_sample, paper_rule, skewed
from exact_cases import summaries
from normal_cases import PAPER_RULE
from numpy.testing import assert_allclose
from one_mean_cases import both_tails

import seqboot as sb


def test_general_search_finds_the_same_limits_within_monte_carlo_error():
    fast, general = both_tails(skewed(4), paper_rule(True), sb.Hybrid())
    found = general.invert(0.95, "two-sided")
    assert found.pvalue == fast.pvalue
    gaps = [found.low, found.estimate, found.high] - limits(fast)
    assert np.abs(gaps).max() < min(fast.monte_carlo_error) / 2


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
