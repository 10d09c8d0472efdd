"""Power and expected sample size, against simulation and enumeration."""

import numpy as np
import pytest
from binomial_cases import ON_Z, OUTCOMES
from cases import rate_error
from exact_cases import chances
from normal_cases import KNOWN
from normal_walks import walk_until_stop
from scipy import stats

import seqboot as sb


@pytest.mark.parametrize("theta", [0.0, 0.3])
def test_power_and_sample_size_match_simulation_and_ignore_futility_stops(theta):
    rule = sb.GroupSequential.alpha_spending(
        [30, 50, 100], alpha=0.025, alternative="greater", futility=[-0.5, 0.3], monitor=KNOWN
    )
    look, z = walk_until_stop(rule, theta, 200_000)
    for exact, draws in [
        (rule.power(theta), z >= rule.upper[look]),
        (rule.expected_sample_size(theta), rule.looks[look]),
    ]:
        assert exact == pytest.approx(draws.mean(), abs=4 * stats.sem(draws))


@pytest.mark.parametrize(
    ("monitor", "options", "message"),
    [(sb.Mean(), {}, "Pass sd="), (KNOWN, {"sd": 1.0}, "leave sd out")],
)
def test_power_needs_exactly_one_standard_deviation(monitor, options, message):
    with pytest.raises(ValueError, match=message):
        sb.GroupSequential([5, 9], 2.0, monitor=monitor).power(0.5, **options)


def test_power_and_sample_size_match_plain_enumeration():
    sizes = np.array([len(x) for x, _ in OUTCOMES])
    z = (np.array([sum(x) for x, _ in OUTCOMES]) - 0.4 * sizes) / np.sqrt(0.24 * sizes)
    for p in (0.0, 0.4, 0.7):
        weights = chances(OUTCOMES, p)
        assert ON_Z.power(p) == pytest.approx(weights @ (abs(z) >= ON_Z.upper[0]))
        assert ON_Z.expected_sample_size(p) == pytest.approx(weights @ sizes)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("n_max", [18, 60, 100, 400])
def test_accepting_the_null_is_no_rejection_however_soon_a_sequential_test_ends(n_max, sign):
    common = {"alpha": 0.05, "n_max": n_max, "monitor": sb.Mean(1.0)}
    for rule in (
        sb.SPRT(effect=0.2 * sign, beta=0.1, **common),
        sb.TriangularTest.design(effect=0.3 * sign, power=0.9, **common),
    ):
        stops = sb.simulate(rule, stats.norm(), n_trials=4000, rng=1).boundary
        rejected = np.mean(stops == ("upper" if sign > 0 else "lower"))
        assert rule.power(0) == pytest.approx(rejected, abs=4 * rate_error(0.05, 4000))


def test_a_bound_that_rejects_only_by_its_sign_gets_a_warning():
    rule = sb.GroupSequential([50, 100], [3, 2], [-0.5, -0.5], monitor=sb.Mean(1.0))
    with pytest.warns(sb.SeqbootWarning, match="lower bound ends at z = -0.5"):
        rule.power(0)
    assert "futility=" in str(rule)
