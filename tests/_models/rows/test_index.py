"""Many covariates, resampled as one index."""

import numpy as np
import pytest
from carried_cases import tails_of
from index_cases import CASES, analysed, normal, tails_with_every_slope

import seqboot as sb


def features_carried(result):
    return tails_of(result).family.sums.layout.n_features


@pytest.mark.parametrize("name", CASES)
def test_resamples_that_fit_every_slope_put_the_same_tails_at_its_limits(name, monkeypatch):
    monkeypatch.setattr("seqboot._models.rows.covariates._index._MOST_LEVERAGE", 1)
    assert features_carried(analysed(name, 6, n_resamples=999)) == 2 + (name == "plain rule")
    paths = 20_000
    error = np.sqrt(2 * 0.025 * 0.975 / paths)
    assert tails_with_every_slope(name, 6, paths) == pytest.approx(0.025, abs=4 * error)


def test_the_index_leaves_the_estimate_as_it_was():
    result = analysed("ratio", 8, n_resamples=999)
    sums = tails_of(result).family.sums
    assert sums.whole.estimate[0] == pytest.approx(result.naive_estimate, rel=1e-10)


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize(
    ("count", "in_arm", "approximate", "carried"),
    [
        (6, 150, True, 2),
        (5, 150, True, 6),
        (6, 149, True, 7),
        (6, 150, False, 7),
        (24, 150, True, 2),
    ],
)
def test_it_needs_many_covariates_and_enough_rows(count, in_arm, approximate, carried):
    size = 2 * in_arm + 50
    data = sb.TwoArms(normal(np.random.default_rng(1), (size, count + 1)), np.arange(size) < in_arm)
    monitor = sb.MeanDifference(column=0, covariates=list(range(1, count + 1)))
    method = sb.Hybrid(n_resamples=99, family="pooled", approximate_sums=approximate)
    result = sb.confidence_interval(data, sb.FixedSample(size, monitor=monitor), method=method)
    assert features_carried(result) == carried
    assert ("one index" in " ".join(str(result).split())) == (carried == 2)


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize(("size", "noise", "carried"), [(6, 1, 2), (4, 1, 11), (6, 10, 11)])
def test_slopes_that_rest_on_few_or_noisy_rows_are_all_fitted(size, noise, carried):
    rng = np.random.default_rng(1)
    rare = np.arange(400)[:, None] // size == np.arange(10)
    outcome = rng.normal(size=400) * np.where(rare.any(axis=1), noise, 1)
    data = sb.TwoArms(np.column_stack([outcome, rare]), np.arange(400) % 2)
    rule = sb.FixedSample(400, monitor=sb.MeanDifference(column=0, covariates=list(range(1, 11))))
    assert features_carried(sb.confidence_interval(data, rule, n_resamples=99, rng=1)) == carried
