"""The compiled random streams and samplers, against SciPy's laws and plain resampling."""

import numpy as np
import plain
import pytest
from cases import limits
from scipy import stats

import seqboot as sb
from seqboot._core import _sources as sources
from seqboot._core._residuals import residual_table
from seqboot._core._walk import record

PATHS = 40_000
COIN = np.array([[1.0], [0.0]])


def sums(sampler, size, seed=1, steps=1):
    source = sources.SumSource([sampler], np.full((steps, 1), size, dtype=np.int64), steps)
    return record(source, seed, 0, PATHS)[..., 0]


def assert_follows(values, law):
    """Kolmogorov's bound at level 1e-4, which is conservative for a discrete law."""
    points, counts = np.unique(values, return_counts=True)
    distance = np.abs(counts.cumsum() / len(values) - law.cdf(points)).max()
    assert distance < np.sqrt(np.log(2 / 1e-4) / (2 * len(values)))


def test_plain_generator_gives_the_values_worked_by_hand():
    # From (1, 2, 3, 4): rotl(1 + 4, 7) + 1; the state is then (7, 0, 1026, 12288).
    bits = plain.xoshiro([1, 2, 3, 4])
    assert [next(bits), next(bits)] == [5 * 128 + 1, (7 + 12288) * 128 + 7]


def test_rows_are_drawn_from_each_paths_own_stream():
    drawn = np.diff(sums(sources.RowSampler(np.arange(37.0)[:, None]), 1, 9, 5), axis=0, prepend=0)
    for path in (0, 1, 17, PATHS - 1):
        assert drawn[:, path].tolist() == plain.indices(9, path, 37, 5)


def test_neighbouring_paths_steps_and_seeds_are_uncorrelated():
    sampler = sources.RowSampler(np.arange(1000.0)[:, None])
    first, other = (np.diff(sums(sampler, 1, seed, 3), axis=0, prepend=0) for seed in (0, 1))
    series = [*first, *other, np.roll(first[0], 1), np.roll(first[0], 16)]
    correlations = np.corrcoef(series)[np.triu_indices(len(series), 1)]
    assert np.abs(correlations).max() < 4.5 / np.sqrt(PATHS)
    assert_follows(first[0], stats.randint(0, 1000))


@pytest.mark.parametrize("n", [1, 12, 60, 5000, 10**7])
@pytest.mark.parametrize("p", [0.0, 0.002, 0.3, 0.93, 1.0])
def test_binomial_counts_follow_their_law(n, p):
    weights = np.array([p, 1 - p])
    assert_follows(sums(sources.MultinomialSampler(COIN, weights), n)[0], stats.binom(n, p))
    tabulated = sources.BinomialSampler(COIN, weights, np.array([3, n, 10**7 + 1]))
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
    sampler = sources.WeightedRowSampler(np.arange(31.0)[:, None], law.pmf(np.arange(31)))
    assert_follows(sums(sampler, 1)[0], law)


@pytest.mark.parametrize("n", [3, 9, 16, 17, 40, 999])
def test_smoothed_table_follows_its_formula(n):
    x = np.random.default_rng(n).lognormal(size=n)
    table, scale = residual_table(x, True)
    np.testing.assert_allclose(x.mean() + scale * table, plain.smoothed_table(x), atol=1e-9)
    np.testing.assert_allclose(residual_table(-x, True)[0], -table[::-1], atol=1e-9)


HEAVY = {
    "lognormal": lambda rng, n: rng.lognormal(sigma=2, size=n),
    "pareto": lambda rng, n: rng.pareto(2.1, size=n),
    "one outlier": lambda rng, n: np.append(rng.exponential(50, n - 1), 50_000.0),
}


@pytest.mark.parametrize("name", HEAVY)
@pytest.mark.parametrize("family", ["plain", "tilted"])
@pytest.mark.filterwarnings("ignore:.*too few for data this skewed")
def test_sums_drawn_by_moments_agree_with_plain_resampling_on_heavy_tails(name, family):
    x = HEAVY[name](np.random.default_rng(3), 3000)
    rule = sb.GroupSequential([1000, 2000, 3000], 9.0, -9.0, null=float(x.mean()))
    count = 19_999 if family == "plain" else 4999
    methods = [
        sb.Hybrid(n_resamples=count, family=family, approximate_sums=a) for a in (True, False)
    ]
    results = [sb.confidence_interval(x, rule, method=methods[0], overrun="ignore", rng=1)]
    if family == "plain":
        results.append(sb.confidence_interval(x, rule, method=methods[1], overrun="ignore", rng=2))
        errors = np.hypot(*(result.monte_carlo_error for result in results))
        assert (np.abs(np.subtract(*map(limits, results)))[[0, 2]] < 4 * errors).all()
        assert "by their moments" not in str(results[1]).replace("\n", " ")
    else:  # every row is drawn again for each theta, so only the limits are tested
        trial = results[0]._live().trial
        upper = [methods[1].tails(trial, theta)[0] for theta in results[0].confidence_interval]
        assert upper == pytest.approx([0.025, 0.975], abs=4 * np.sqrt(2 * 0.025 / count))
    assert "by their moments" in " ".join(str(results[0]).split())


def test_few_distinct_values_are_drawn_exactly_however_large_the_groups():
    x = np.random.default_rng(1).integers(1, 6, size=200_000).astype(float)
    result = sb.confidence_interval(x, sb.FixedSample(len(x)), rng=1)
    assert "moments" not in str(result)
    gaps = np.subtract(result.confidence_interval, result.naive_interval)
    assert (np.abs(gaps) < 4 * np.array(result.monte_carlo_error)).all()
