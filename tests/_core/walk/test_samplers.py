"""The compiled samplers, against SciPy's laws."""

import numpy as np
import pytest
from sampler_checks import assert_follows, sums
from scipy import stats

from seqboot._core.walk import _walk as sources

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
