"""What method=None chooses."""

import numpy as np
import pytest
import user_code
from cases import PIVOTS, paper_rule, pocock, skewed

import seqboot as sb

R0, R1 = PIVOTS["R0"], PIVOTS["R1"]
X = skewed(2)
ARMS = sb.TwoArms(np.random.default_rng(1).normal(size=8000), np.arange(8000) % 2)


@pytest.mark.parametrize(
    ("data", "rule", "expected"),
    [
        (X, paper_rule(False), sb.Hybrid(R1, family="smoothed")),
        (X, pocock(20), sb.Hybrid(R1, family="smoothed")),
        (X, user_code.ByStops(user_code.LOOKS), sb.Hybrid(R0, family="smoothed")),
        (X > 0, pocock(20, sb.Proportion(), 0.5), sb.Exact(sb.StagewiseOrdering())),
        (sb.Summaries([3.0], [1.0]), pocock(20), sb.Exact(sb.StagewiseOrdering())),
        (ARMS, pocock(16, sb.MeanDifference()), sb.Hybrid(R0, family="pooled")),
        (ARMS, pocock(2000, sb.MeanDifference()), sb.Hybrid(R0, family="pooled")),
        (ARMS, pocock(80, sb.MeanDifference(1.0)), sb.Hybrid(R0)),
    ],
    ids=range(8),
)
def test_default_is_the_documented_method(data, rule, expected):
    assert sb.confidence_interval(data, rule, overrun="ignore", rng=1).method == expected
