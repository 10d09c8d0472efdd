"""The bias-corrected root of an autoregression is centred."""

import math

import numpy as np
import pytest
from autoregression_cases import PRECISE, fixed, resamples
from series_designs import series

import seqboot as sb


@pytest.mark.parametrize("rule", [fixed(60), PRECISE], ids=["fixed", "precision"])
def test_the_bias_corrected_root_has_mean_zero(rule):
    # Without the correction it is -0.1 for the fixed sample; without the rule's term, 0.1 for the
    # other.
    outcome = resamples(series(np.random.default_rng(1), 0.6, 150), rule, 0.6, 20_000)
    roots = sb.BiasCorrectedPivot().root(outcome, 0.6)
    assert roots.mean() == pytest.approx(0, abs=3.5 * roots.std() / math.sqrt(20_000))
