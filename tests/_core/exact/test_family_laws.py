"""Stopped binomial, Poisson and gamma sums, against plain enumeration and closed forms."""

import numpy as np
import pytest
from exact_cases import expected_size
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

from seqboot._core.exact import Bernoulli, Exponential, Poisson, StoppedLaw

INF = np.inf
COUNTS = {
    "bernoulli": (Bernoulli(), stats.binom.pmf),
    "poisson": (Poisson(), lambda s, n, theta: stats.poisson.pmf(s, n * theta)),
}


def enumerate_stops(pmf, sizes, lower, upper, theta):
    """P(stop at look k with sum s) as a table, by convolving and removing what stops."""
    sums = np.arange(2 * sizes[-1] + 40)
    alive, table = (sums == 0).astype(float), []
    for k, step in enumerate(np.diff(sizes, prepend=0)):
        alive = signal.convolve(alive, pmf(sums, step, theta))[: len(sums)]
        stops = (sums <= lower[k]) | (sums >= upper[k]) | (k == len(sizes) - 1)
        table.append(alive * stops)
        alive = alive * ~stops
    return sums, np.array(table)


def z_bounds(sizes, mean, variance, z):
    margin = z * np.sqrt(sizes * variance)
    return sizes * mean - margin, sizes * mean + margin


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("mid_p", [False, True])
@pytest.mark.parametrize(
    "sizes", [np.arange(5, 120), np.array([40, 300, 301, 900]), np.array([30_000, 60_000, 90_000])]
)
def test_tails_match_plain_enumeration(name, sizes, mid_p):
    family, pmf = COUNTS[name]
    lower, upper = z_bounds(sizes, 0.3, 0.21, 2.4)
    theta = 0.3 + 0.8 / np.sqrt(sizes[-1])
    thresholds = np.ceil(upper) + 1
    sums, table = enumerate_stops(pmf, sizes, lower, upper, theta)
    tie = table[sums == thresholds[:, None]].sum() * (0.5 if mid_p else 1)
    expected = [
        table[side(sums, thresholds[:, None])].sum() + tie for side in (np.less, np.greater)
    ]
    tails = StoppedLaw(family, sizes, lower, upper).tails(theta, thresholds, mid_p=mid_p)
    assert_allclose(np.ravel(tails), expected, atol=3e-8)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    st.sampled_from(sorted(COUNTS)),
    st.lists(
        st.tuples(st.integers(1, 80), st.floats(-0.3, 0.6), st.floats(0.2, 1.3) | st.just(INF)),
        min_size=1,
        max_size=5,
    ),
    st.floats(0.001, 0.999) | st.sampled_from([0.0, 1.0]),
)
def test_any_plan_matches_plain_enumeration(name, looks, theta):
    family, pmf = COUNTS[name]
    steps, low, high = map(np.array, zip(*looks, strict=True))
    sizes = np.cumsum(steps)
    lower, upper = np.round(low * sizes), np.round(high * sizes)
    sums, table = enumerate_stops(pmf, sizes, lower, upper, theta)
    law = StoppedLaw(family, sizes, lower, upper)
    exits = law.exit_probabilities(theta)
    assert_allclose(sum(exits)[0], table.sum(axis=1), atol=1e-7)
    assert_allclose(exits.upper[0], (table * (sums >= upper[:, None])).sum(axis=1), atol=1e-7)
    assert_allclose(law.expected_estimate(theta), (table @ sums / sizes).sum(), atol=1e-7)


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("theta", [0.1, 0.35, 0.6])
def test_umvue_is_unbiased_over_the_enumerated_outcomes(name, theta):
    family, pmf = COUNTS[name]
    sizes, lower, upper = np.array([10, 25, 90, 200]), [0, 4, 20, 60], [7, 14, 45, 61]
    _, table = enumerate_stops(pmf, sizes, lower, upper, theta)
    law = StoppedLaw(family, sizes, lower, upper)
    mean = sum(table[k, s] * law.umvue(k, s) for k, s in np.argwhere(table > 1e-14))
    assert mean == pytest.approx(theta, abs=1e-8)


def test_conditional_tails_match_plain_enumeration():
    sizes, lower, upper = np.array([11, 41, 60]), [2, 9, 20], [INF, 19, 21]
    _, table = enumerate_stops(stats.binom.pmf, sizes, lower, upper, 0.3)
    tails = StoppedLaw(Bernoulli(), sizes, lower, upper).conditional_log_tails(0.3, 1, 20)
    expected = np.array([table[1, :21].sum(), table[1, 20:].sum()]) / table[1].sum()
    assert_allclose(np.exp(tails)[:, 0], expected, rtol=1e-9)


@pytest.mark.parametrize("n", [1, 7, 400, 10**7])
@pytest.mark.parametrize("z", [-0.9, 0.3, 6.0])
def test_one_look_has_the_textbook_tails(n, z):
    for family, law in [
        (Bernoulli(), stats.binom(n, 0.4)),
        (Poisson(), stats.poisson(0.4 * n)),
        (Exponential(), stats.gamma(n, scale=0.4)),
    ]:
        total = law.mean() + z * law.std()
        total = np.round(total) if family.cell else total
        tails = StoppedLaw(family, [n], [-INF], [INF]).tails(0.4, [total])
        # SciPy's Poisson survival function is off by 0.1% six deviations above a mean of 4e6.
        above = law.pmf(total + np.arange(30_000)).sum() if family.cell else law.sf(total)
        assert_allclose(np.ravel(tails), [law.cdf(total), above], rtol=1e-7)


@pytest.mark.parametrize("theta", [0.2, 1.0, 9.0])
def test_waiting_times_pass_a_fixed_total_after_a_poisson_number(theta):
    n = np.arange(1, 61)
    law = StoppedLaw(Exponential(), n, np.full(60, -INF), np.full(60, 8.0))
    expected = stats.poisson.pmf(n - 1, 8 / theta)
    assert_allclose(law.exit_probabilities(theta).upper[0], expected, atol=1e-8)


@pytest.mark.parametrize("theta", [0.6, 1.0, 3.0])
def test_waiting_times_pass_a_line_by_borels_law(theta):
    # S_n >= n first at n: the busy period of a queue with unit service times.
    n = np.arange(1, 41)
    law = StoppedLaw(Exponential(), n, np.full(40, -INF), n)
    borel = stats.poisson.pmf(n - 1, n / theta) / n
    assert_allclose(law.exit_probabilities(theta).upper[0], borel, atol=1e-8)


@pytest.mark.parametrize("step", [1, 2, 5])
def test_two_sided_gamma_plan_matches_simulation(step):
    sizes = np.arange(3, 40, step)
    lower, upper = z_bounds(sizes, 1.0, 1.0, 1.5)
    trials = 100_000
    sums = np.random.default_rng(0).gamma(np.diff(sizes, prepend=0), 0.8, (trials, len(sizes)))
    sums = sums.cumsum(axis=1)
    look = ((sums <= lower) | (sums >= upper) | (sizes == sizes[-1])).argmax(axis=1)
    estimates = sums[np.arange(trials), look] / sizes[look]
    law = StoppedLaw(Exponential(), sizes, lower, upper)
    assert sum(law.exit_probabilities(0.8)).sum() == pytest.approx(1, abs=1e-7)
    for exact, draws in [
        (expected_size(law, 0.8), sizes[look]),
        (law.expected_estimate(0.8), estimates),
        (law.tails(0.8, 0.6 * sizes).below, estimates <= 0.6),
    ]:
        assert exact[0] == pytest.approx(draws.mean(), abs=4 * draws.std() / np.sqrt(trials))


def test_an_impossible_outcome_has_no_umvue():
    with pytest.raises(ValueError, match="No path reaches look 2"):
        StoppedLaw(Bernoulli(), [5, 10], [2, 5], [INF, 6]).umvue(1, 1)


@pytest.mark.parametrize(("family", "theta"), [(Bernoulli(), 1.1), (Exponential(), 0.0)])
def test_theta_must_lie_in_the_family(family, theta):
    with pytest.raises(ValueError, match="between 0 and"):
        StoppedLaw(family, [5], [-INF], [INF]).tails(theta, [1])
