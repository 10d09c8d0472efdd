"""The compiled samplers, against SciPy's laws."""

import numpy as np
import plain
import pytest
from sampler_checks import PATHS, assert_follows, sums
from scipy import stats

from seqboot._core.walk import _walk as sources
from seqboot._models import Counts

COIN = np.array([[1.0], [0.0]])


@pytest.mark.parametrize("n", [1, 12, 60, 5000, 10**7])
@pytest.mark.parametrize("p", [0.0, 0.002, 0.3, 0.93, 1.0])
def test_binomial_counts_follow_their_law(n, p):
    weights = np.array([p, 1 - p])
    assert_follows(sums(sources.MultinomialSampler(COIN, weights), n)[0], stats.binom(n, p))
    tabulated = sources.BinomialSampler(COIN, p, np.array([3, n, 10**7 + 1]))
    assert_follows(sums(tabulated, n)[0], stats.binom(n, p))


def test_later_rows_of_a_multinomial_have_their_share():
    sampler = sources.MultinomialSampler(np.eye(4)[:, 2:3].copy(), np.array([4.0, 1.0, 2.0, 3.0]))
    assert_follows(sums(sampler, 500)[0], stats.binom(500, 0.2))


@pytest.mark.parametrize("mean", [0.01, 3.0, 10.0, 47.5, 1e6])
def test_poisson_counts_follow_their_law(mean):
    assert_follows(sums(sources.PoissonSampler(mean / 2), 2)[0], stats.poisson(mean))


@pytest.mark.parametrize("n", [1, 2, 300])
def test_sums_of_exponential_times_follow_their_law(n):
    assert_follows(sums(sources.ExponentialSampler(2.5), n)[0], stats.gamma(n, scale=2.5))


def test_weighted_rows_come_up_by_their_weights():
    law = stats.binom(30, 0.2)
    sampler = sources.RowSampler(np.arange(31.0)[:, None], law.pmf(np.arange(31)))
    assert_follows(sums(sampler, 1)[0], law)


def states(sampler, size, first=0, count=PATHS):
    source = sources.SumSource([sampler], np.full((2, 1), size, dtype=np.int64), 2)
    return sources.record(source, 1, first, count)


@pytest.mark.parametrize("width", range(1, 10))
@pytest.mark.parametrize("size", [1, 2, 33])
def test_every_column_of_a_row_is_added_in_the_order_drawn(width, size):
    table = np.random.default_rng(width).normal(size=(23, width))
    found = states(sources.RowSampler(table), size, 3, 21)[0]
    for path in (0, 20):
        assert (found[path] == table[plain.indices(1, 3 + path, 23, size)].cumsum(axis=0)[-1]).all()


def test_rows_of_no_weight_are_never_drawn():
    weights = np.array([0, 5, 0, 0, 1e-3, 2, 0])
    drawn = states(sources.RowSampler(np.eye(7), weights), 100)[0].sum(axis=0)
    assert stats.chisquare(drawn[weights > 0], drawn.sum() * weights[weights > 0] / 7.001)[1] > 1e-4
    assert not drawn[weights == 0].any()


def split(share, size, factor):
    rare, width = sources.RowSampler(np.array([[1.0], [0.0]])), np.zeros(1)
    return sources.SplitSampler(rare, share, np.array([size]), width, factor, width)


@pytest.mark.parametrize("share", [0.0, 0.004, 0.3, 1.0])
def test_rare_rows_beside_equal_ones_have_their_exact_law(share):
    assert_follows(sums(split(share, 90, np.empty((1, 0))), 90)[0], stats.binom(90, share / 2))


def test_a_sum_by_moments_is_normal_far_into_its_tails():
    found = states(split(0.0, 25, np.array([[0.2]])), 25, count=2_000_000)[0, :, 0]
    assert_follows(found, stats.norm())
    assert (
        stats.binomtest(int((np.abs(found) > 4).sum()), len(found), 2 * stats.norm.sf(4)).pvalue
        > 1e-4
    )


def test_a_path_is_the_same_whichever_paths_are_drawn_with_it():
    sampler = split(0.3, 90, np.array([[0.2]]))
    assert (states(sampler, 90, 0, 600)[:, 261:270] == states(sampler, 90, 261, 9)).all()


@pytest.mark.parametrize("mean", [1e-3, 0.7, 499.0, 501.0])
@pytest.mark.parametrize("size", [1, 16, 17])
def test_poisson_counts_follow_their_law_however_they_are_drawn(mean, size):
    sampler = Counts().sampler(mean, lambda rows: rows, np.array([size]))
    assert_follows(sums(sampler, size)[0], stats.poisson(mean * size))
