"""Simulated error rates and overshoot of the SPRT and the triangular test."""

import numpy as np
import pytest
from cases import rate_error
from scipy import stats

import seqboot as sb

DESIGNS = {
    "sprt": (
        sb.SPRT(effect=1.0, alpha=0.05, beta=0.1, n_max=200, monitor=sb.Mean(2.0), null=3),
        0.05,
        0.1,
    ),
    "triangular": (
        sb.TriangularTest.design(effect=1.0, alpha=0.025, power=0.9, monitor=sb.Mean(2.0), null=3),
        0.025,
        0.1,
    ),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_corrected_designs_hold_their_error_rates(name):
    (rule, alpha, beta), trials = DESIGNS[name], 40_000
    null, effect = (
        sb.simulate(rule, stats.norm(scale=2), theta=theta, n_trials=trials, rng=1)
        for theta in (3, 4)
    )
    assert np.mean(null.boundary == "upper") == pytest.approx(
        alpha, abs=4 * rate_error(alpha, trials)
    )
    assert np.mean(effect.boundary != "upper") == pytest.approx(
        beta, abs=4 * rate_error(beta, trials)
    )


def test_overshoot_of_a_normal_walk_is_siegmunds_constant():
    rule = sb.TriangularTest(
        intercept=8, upper_slope=0, lower_slope=0, n_max=900, monitor=sb.Mean(1.0)
    )
    overshoot = sb.simulate(rule, stats.norm(), theta=0, n_trials=10_000, rng=1).overshoot
    assert overshoot.mean() == pytest.approx(0.583, abs=4 * overshoot.std() / 100)
