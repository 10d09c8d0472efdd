"""The recursive integration for a normal mean, against closed forms and plain quadrature."""

import math
import pickle

import numpy as np
import pytest
from exact_cases import expected_size
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from seqboot._core.exact import MAX_EXACT_LOOKS, Normal, StoppedLaw, normal_law

INF = np.inf


def simpson_tails(information, lower, upper, drift, z):
    """Armitage, McPherson and Rowe's forward recursion on a fine grid: P(stop at k, Z >= z)."""
    points, masses, before, above = np.zeros(1), np.ones(1), 0.0, []
    for k, n in enumerate(information):
        step, root = n - before, math.sqrt(n)
        increment = stats.norm(points + drift * step, math.sqrt(step))
        low, high = (lower[k], upper[k]) if k < len(information) - 1 else (-INF, -INF)
        chance = increment.sf(max(high, z) * root)
        chance += np.maximum(increment.cdf(low * root) - increment.cdf(z * root), 0)
        above.append(masses @ chance)
        if low < high:
            grid = np.linspace(max(low, -12) * root, min(high, 12) * root, 601)
            weights = np.r_[1, np.tile([4, 2], 300)[:-1], 1] * (grid[1] - grid[0]) / 3
            points, masses, before = grid, weights * (increment.pdf(grid[:, None]) @ masses), n
    return sum(above)


@pytest.mark.parametrize("z", [-30.0, -3.0, 0.0, 0.4, 9.0, 36.0])
def test_one_look_has_normal_tails_to_relative_accuracy(z):
    below, above = normal_law([4.0], [-INF], [1.0]).tails(0.25, [2 * z + 1])
    assert_allclose([below[0], above[0]], [special.ndtr(z), special.ndtr(-z)], rtol=1e-9)


@pytest.mark.parametrize(
    ("information", "lower", "upper"),
    [
        ([10, 25, 30, 60], [-2.5] * 4, [2.5] * 4),
        ([10, 25, 30, 60], [-INF] * 4, [4.0, 3.0, 2.4, 2.0]),
        ([10, 25, 30, 60], [-0.5, -INF, 1.0, 2.0], [INF, 2.0, INF, 2.0]),
        ([10, 25, 30, 60], [-INF, -1.0, -INF, -INF], [INF, 1.0, INF, INF]),
        ([0.01, 25, 60], [-1.0, -3.0, -2.0], [0.5, 3.0, 2.0]),
    ],
)
@pytest.mark.parametrize(("drift", "z"), [(0.0, 2.8), (0.3, 0.7), (-0.4, -2.7)])
def test_tails_match_the_forward_recursion(information, lower, upper, drift, z):
    tails = normal_law(information, lower, upper).tails(drift, z * np.sqrt(information))
    expected = simpson_tails(information, lower, upper, drift, z)
    assert_allclose([tails.above[0], tails.below[0]], [expected, 1 - expected], atol=3e-8)


@pytest.mark.parametrize("first", [1e-9, 0.5, 0.999, 1 - 1e-6, 1 - 1e-10])
def test_crossing_zero_between_two_looks_follows_sheppards_formula(first):
    law = normal_law([first, 1.0], [-INF, -INF], [0.0, 0.0])
    expected = math.atan(math.sqrt((1 - first) / first)) / (2 * math.pi)
    assert_allclose(law.exit_probabilities(0.0).upper[0], [0.5, expected], rtol=1e-7)


def test_staying_below_zero_follows_sparre_andersens_law_for_2000_looks():
    n = np.arange(1, MAX_EXACT_LOOKS + 1)
    law = normal_law(n, np.full(MAX_EXACT_LOOKS, -INF), np.zeros(MAX_EXACT_LOOKS))
    staying = np.cumprod(1 - 0.5 / n)  # C(2n, n) / 4**n
    assert_allclose(law.exit_probabilities(0.0).upper[0], -np.diff(staying, prepend=1), rtol=1e-6)


def test_peak_is_found_when_the_search_starts_an_ulp_inside_a_bound():
    information = [0.0026811453273456807, 0.0029445093716728003, 0.20288714743256278]
    lower = [-INF, -0.06473555158484293, -INF]
    law = StoppedLaw(Normal(), information, lower, [0.0685978375246962, 0.16997700879789138, INF])
    assert_allclose(sum(law.exit_probabilities([0.0, 57.0])).sum(axis=1), 1, atol=1e-7)


def test_bounds_that_meet_end_the_trial():
    exits = normal_law([1, 2, 3], [-1, 0.5, -2], [1, 0.5, 2]).exit_probabilities(0.3)
    outside = stats.norm.sf(0.7) + stats.norm.cdf(-1.3)
    assert_allclose(sum(exits)[0], [outside, 1 - outside, 0], atol=1e-9)


@pytest.mark.parametrize("drift", [-50.0, -2.152214, 0.0, 0.6])
def test_conditional_tails_at_the_first_look_are_truncated_normal(drift):
    root = math.sqrt(50)
    law = normal_law([50, 100], [-INF, -INF], [2.797, 1.977])
    tails = law.conditional_log_tails(drift, 0, 3.0 * root)
    above = special.log_ndtr(drift * root - 3.0) - special.log_ndtr(drift * root - 2.797)
    assert_allclose(tails.above, above, rtol=1e-8)
    assert_allclose(tails.below, np.log1p(-np.exp(above)), atol=1e-8)


@pytest.mark.parametrize(("z", "drift"), [(2.2, 0.2), (20.0, 3.7), (60.0, 11.5)])
def test_conditional_tails_far_beyond_an_earlier_bound_match_quadrature(z, drift):
    def log_density(x):  # of z at the second look, on paths with z < 2.8 at the first
        return special.log_ndtr(2.8 * math.sqrt(2) - x) - (x - 10 * drift) ** 2 / 2

    def mass(low, high):
        return integrate.quad(lambda x: math.exp(log_density(x) - log_density(z)), low, high)[0]

    below, above = mass(z - 12, z), mass(z, z + 12)
    tails = normal_law([50, 100], [-INF, -INF], [2.8, 2]).conditional_log_tails(drift, 1, 10 * z)
    assert_allclose(np.exp(tails)[:, 0], np.array([below, above]) / (below + above), rtol=1e-6)


def test_mean_of_the_stopped_estimate_has_emersons_closed_form_for_two_looks():
    drifts = np.linspace(-1, 1.5, 11)
    law = normal_law([9, 25], [-1, -2], [2.5, 2])
    bias = (stats.norm.pdf(2.5 - 3 * drifts) - stats.norm.pdf(-1 - 3 * drifts)) * 16 / (25 * 3)
    assert_allclose(law.expected_estimate(drifts), drifts + bias, atol=1e-9)


@pytest.mark.parametrize("total", [-30.0, 2.0, 12.0, 200.0])
def test_umvue_at_the_second_look_is_a_truncated_normal_mean(total):
    centre, spread = total * 9 / 25, math.sqrt(9 * 16 / 25)
    first = stats.truncnorm((-3 - centre) / spread, (7.5 - centre) / spread, centre, spread)
    law = normal_law([9, 25], [-1, -2], [2.5, 2])
    assert law.umvue(1, total) == pytest.approx(first.mean() / 9, abs=1e-8)


def test_root_bias_is_the_slope_of_the_log_mean_of_one_over_root_t():
    n = np.arange(15.0, 76)
    law = normal_law(n, np.full(61, -3.0), np.full(61, 3.0))
    drifts, h = np.array([-0.5, 0.0, 0.2, 0.7, 2.0]), 1e-4
    high, low = (np.log(sum(law.exit_probabilities(drifts + d)) @ n**-0.5) for d in (h, -h))
    assert_allclose(law.root_bias(drifts), (high - low) / (2 * h), atol=1e-5)


@st.composite
def designs(draw):
    looks = draw(st.integers(1, 6))

    def column(elements):
        return np.array(draw(st.lists(elements, min_size=looks, max_size=looks)))

    information = np.cumprod(1 + 10 ** column(st.floats(-7, 2)))
    lower = column(st.floats(-8, 2) | st.just(-INF))
    upper = column(st.floats(-2, 8) | st.just(INF))
    return information, lower, upper, draw(st.floats(-10, 10)) / math.sqrt(information[-1])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(designs())
def test_any_design_has_total_probability_one_and_obeys_walds_identity(design):
    information, lower, upper, drift = design
    law = normal_law(information, lower, upper)
    chances, sums = law._stops(drift)
    assert chances.sum() == pytest.approx(1, abs=1e-7)
    assert (chances * sums).sum() == pytest.approx(
        drift * expected_size(law, drift)[0], abs=1e-6 * math.sqrt(information[-1])
    )


@settings(max_examples=40, derandomize=True, deadline=None)
@given(designs(), st.floats(-4, 4))
def test_mirroring_a_design_swaps_its_tails(design, z):
    information, lower, upper, drift = design
    thresholds = z * np.sqrt(information)
    tails = normal_law(information, lower, upper).tails(drift, thresholds)
    mirrored = normal_law(information, -upper, -lower).tails(-drift, -thresholds)
    assert_allclose(tails, mirrored[::-1], atol=1e-7)


def test_law_pickles():
    law = normal_law([1, 2], [-2, -2], [2, 2])
    assert expected_size(pickle.loads(pickle.dumps(law)), 0.0) == pytest.approx(2 - 0.04550026)


@pytest.mark.parametrize(
    ("information", "bound", "message"),
    [
        (np.arange(1, 2002), 3.0, "2,001 looks; exact calculations take at most 2,000"),
        ([2, 1], 3.0, "positive and increasing"),
        ([0, 1], 3.0, "positive and increasing"),
        ([1, 1 + 1e-15], 3.0, "merge looks"),
        ([1, 2], np.nan, "not NaN"),
    ],
)
def test_bad_designs_are_refused(information, bound, message):
    with pytest.raises(ValueError, match=message):
        normal_law(information, -bound, bound)


@pytest.mark.parametrize("drift", [np.nan, INF, -INF])
def test_drift_must_be_finite(drift):
    with pytest.raises(ValueError, match="finite number"):
        normal_law([1], [-2], [2]).tails(drift, [0.0])
