"""A unit root: Dickey and Fuller's quantiles, and simulated coverage."""

import math

import numpy as np
import pytest
from autoregression_cases import fixed, resamples
from series_designs import series

import seqboot as sb


def test_unit_root_quantiles_are_dickey_and_fullers():
    # With no constant and 250 transitions, 5% of roots lie below -1.95 and 95% below 1.29.
    outcome = resamples(series(np.random.default_rng(1), 1.0, 251), fixed(251), 1.0, 20_000)
    roots = sb.NaivePivot().root(outcome, 1.0)
    found = np.mean(np.less.outer(roots, [-1.95, 1.29]), axis=0)
    assert found == pytest.approx([0.05, 0.95], abs=3.5 * math.sqrt(0.05 * 0.95 / 20_000))


@pytest.mark.slow
def test_the_hybrid_holds_its_level_at_a_unit_root_where_the_normal_does_not():
    study = sb.coverage(
        fixed(100),
        sb.Population(series),
        thetas=[1.0],
        methods=[sb.Hybrid(n_resamples=199), sb.NormalApproximation()],
        confidence_level=0.9,
        rng=1,
    )
    errors = study.lower_error[0, 0], study.upper_error[0, 0]
    assert errors == pytest.approx([0.05, 0.05], abs=0.01)
    assert study.upper_error[1, 0] > 0.08
