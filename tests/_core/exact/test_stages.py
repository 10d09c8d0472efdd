"""Dunnett's table and the backward image, against plain integration and simulation."""

import numpy as np
import pytest
from cases import quick
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from staged_cases import combined, dunnett

from seqboot._core.exact import StagedLaw, dunnett_for, normal_law

TIMES = np.array([1.0, 2.0, 4.0])
UPPER, LOWER = np.array([2.5, 2.3, 2.1]), np.array([-0.5, 0.3, -np.inf])


@pytest.mark.parametrize("sizes", [[1, 1, 1], [10, 990, 10, 40], [900, 100, 100], [1] * 11])
@pytest.mark.parametrize("z", [-2.1, 0.0, 1.37, 3.3, 9.0])
def test_dunnetts_deviate_matches_integration(sizes, z):
    shares, test = [size / (size + sizes[0]) for size in sizes[1:]], dunnett_for(sizes)
    found = test.deviate(np.array(z), 2 ** len(shares) - 1)
    assert found == pytest.approx(dunnett(z, shares), abs=5e-5)
    assert test.deviate(np.array(z), 0b11) == pytest.approx(dunnett(z, shares[:2]), abs=5e-5)
    assert test.deviate(np.array(z), 0b10) == z
    assert found + test.cost(found) == pytest.approx(z, abs=2e-3)


def above(start, means, stage, look, total):
    """The chance of an outcome as high as this, from a sum before a stage with the first mean."""
    gain, root = np.diff(TIMES, prepend=0)[stage], np.sqrt(TIMES[stage])
    centre, sd = start + means[0], np.sqrt(gain)
    if stage == look:
        return stats.norm.sf(total, centre, sd)

    def later(x):
        return np.exp(-(((x - centre) / sd) ** 2) / 2) * above(x, means[1:], stage + 1, look, total)

    going = integrate.fixed_quad(
        np.vectorize(later), LOWER[stage] * root, UPPER[stage] * root, n=20
    )
    return stats.norm.sf(UPPER[stage] * root, centre, sd) + going[0] / sd / np.sqrt(2 * np.pi)


def test_three_stages_match_the_image_in_plain_python():
    z, means, drift = np.array([1.0, 0.8, 1.2]), np.array([0.4, 1.1, 0.2]), 0.4
    weights = np.sqrt(np.diff(TIMES, prepend=0))
    sums, planned = np.cumsum(weights * z), drift * weights**2
    last = sums[2] - weights[2] * means[2] + planned[2]
    chance = above(sums[0], [weights[1] * means[1], planned[2]], 1, 2, last)
    image = optimize.brentq(lambda x: above(sums[0], planned[1:], 1, 2, x) - chance, -20, 20)
    found = StagedLaw(TIMES, LOWER, UPPER, combined(z, TIMES)).tails(z - means, drift)
    assert found[0] == pytest.approx(above(0, planned, 0, 2, image), abs=1e-8)
    assert sum(found) == pytest.approx(1)


@quick
@given(st.floats(-0.4, 2.4), st.floats(0.4, 2.2), st.floats(-4, 6), st.floats(-2, 3))
def test_stages_that_go_as_planned_have_the_plans_tails(first, second, third, drift):
    z, law = np.array([first, second, third]), normal_law(TIMES, LOWER, UPPER)
    weights = np.sqrt(np.diff(TIMES, prepend=0))
    deviates = np.diff(z * np.sqrt(TIMES), prepend=0) / weights - drift * weights
    below, over = law.tails(drift, law.stagewise_thresholds(third * 2))
    for nudge in (0, 1e-8):  # which makes it take every image
        found = StagedLaw(TIMES, LOWER, UPPER, z).tails(deviates + nudge, drift)
        assert found == pytest.approx((over[0], below[0]), rel=1e-5)


def test_the_tail_is_uniform_however_the_sizes_are_chosen():
    rng, drift, found = np.random.default_rng(1), 0.7, []
    for noise in rng.normal(size=(1500, 3)):
        z = [noise[0] + drift]
        while len(z) < 3 and LOWER[len(z) - 1] < combined(z, TIMES)[-1] < UPPER[len(z) - 1]:
            z.append(noise[len(z)] + drift * (0.1 if z[-1] > drift else 6))
        law = StagedLaw(TIMES, LOWER, UPPER, combined(z, TIMES))
        found.append(law.tails(noise[: len(z)], drift)[0])
    assert stats.kstest(found, "uniform").pvalue > 0.001


@pytest.mark.parametrize("shift", [-1e4, -45.0, 45.0, 1e4])
def test_a_theta_far_away_has_a_tail_of_nothing(shift):
    z = np.array([1.0, 0.8, 1.2])
    law = StagedLaw(TIMES, LOWER, UPPER, combined(z, TIMES))
    found = law.tails(z - shift * np.array([1, 3, 0.5]), shift)
    assert found == pytest.approx((1.0 * (shift > 0), 1.0 * (shift < 0)), abs=1e-9)
