"""Resampled limits vary with the seed as reported, and not with the number of workers."""

import numpy as np
import pytest
from cases import paper_rule, skewed
from michelson_case import michelson

import seqboot as sb


@pytest.mark.parametrize(
    "method",
    [
        sb.Hybrid(n_resamples=1999),
        sb.Bootstrap(n_resamples=1999),
        sb.Hybrid(sb.StagewiseOrdering(), n_resamples=999),
    ],
    ids=repr,
)
def test_monte_carlo_errors_are_within_a_factor_of_two_of_the_spread_between_seeds(method):
    results = [michelson(method=method, confidence_level=0.9, rng=seed) for seed in range(30)]
    spread = np.std([result.confidence_interval for result in results], axis=0, ddof=1)
    ratios = np.array([result.monte_carlo_error for result in results]) / spread
    assert ((np.median(ratios, axis=0) > 0.5) & (np.median(ratios, axis=0) < 2)).all()
    assert np.mean((ratios > 0.5) & (ratios < 2)) > 0.85


@pytest.mark.parametrize(
    "method",
    [sb.Hybrid(n_resamples=70_001), sb.Bootstrap(), sb.Hybrid(sb.ScoreOrdering(), n_resamples=999)],
)
def test_workers_do_not_change_the_result(method):
    one, three = (
        sb.confidence_interval(
            skewed(2), paper_rule(False), method=method, overrun="ignore", rng=3, workers=w
        )
        for w in (1, 3)
    )
    assert one == three
