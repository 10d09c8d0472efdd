"""Too few resamples, or a limit that resampling cannot pass, get a warning."""

import numpy as np
import pytest
from small_calls import X, interval

import seqboot as sb


def test_too_few_resamples_for_the_level_give_the_whole_range_and_a_warning():
    with pytest.warns(sb.SeqbootWarning, match="too few.*n_resamples=3999"):
        result = interval(X[:30], sb.FixedSample(30), method=sb.Hybrid(n_resamples=19), rng=1)
    assert result.confidence_interval == (-np.inf, np.inf)


def test_a_limit_at_the_edge_of_the_data_gets_a_warning():
    with pytest.warns(sb.SeqbootWarning, match="edge of what resampling"):
        result = interval(np.arange(1.0, 7.0), sb.FixedSample(6), parameter=sb.Variance(), rng=1)
    assert result.high == pytest.approx(2.5**2, abs=0.01)  # half the weight on each extreme
