"""The hybrid agrees with the exact method where both apply."""

import numpy as np
import pytest
from cases import limits, normal_sample, paper_rule, pocock
from row_cases import FAMILY_SAMPLES

import seqboot as sb


@pytest.mark.parametrize(
    ("n", "z", "exact"),
    [
        (15, 3.05, (0.3115, 0.7536, 1.1850)),
        (20, 3.10, (0.2558, 0.6359, 1.0114)),
        (30, 3.05, (0.1779, 0.4988, 0.8104)),
        (40, 3.10, (0.1573, 0.4370, 0.7078)),
        (75, 2.50, (0.0783, 0.2786, 0.4721)),
    ],
)
def test_hybrid_on_normal_residuals_gives_the_limits_of_exact_integration(n, z, exact):
    method = sb.Hybrid(sb.NaivePivot(), n_resamples=200_000)
    result = sb.confidence_interval(
        normal_sample(n, z), paper_rule(True), method=method, confidence_level=0.9, rng=1
    )
    assert limits(result) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize(
    "ordering",
    [
        sb.StagewiseOrdering(),
        sb.LikelihoodRatioOrdering(),
        sb.SampleMeanOrdering(),
        sb.ScoreOrdering(),
    ],
    ids=repr,
)
def test_hybrid_agrees_with_exact_integration_under_each_ordering(ordering):
    rule = sb.GroupSequential([30, 60, 90], 2.289, -2.289, monitor=sb.Mean(1.0))
    x = normal_sample(60, 2.9)
    exact = sb.confidence_interval(x, rule, method=sb.Exact(ordering))
    hybrid = sb.confidence_interval(x, rule, method=sb.Hybrid(ordering, n_resamples=49_999), rng=1)
    assert limits(hybrid) == pytest.approx(limits(exact), abs=4 * max(hybrid.monte_carlo_error))


@pytest.mark.parametrize(("monitor", "x"), FAMILY_SAMPLES, ids=lambda x: type(x).__name__)
def test_hybrid_from_a_parametric_family_agrees_with_the_exact_method(monitor, x):
    options = {"rule": pocock(20, monitor, 0.3), "overrun": "ignore"}
    exact = sb.confidence_interval(x, **options)
    hybrid = sb.confidence_interval(x, method=sb.Hybrid(sb.StagewiseOrdering()), rng=1, **options)
    gaps = np.subtract(hybrid.confidence_interval, exact.confidence_interval)
    assert (np.abs(gaps) < 4 * np.array(hybrid.monte_carlo_error)).all()
