"""Power and expected sample size, against simulation and enumeration."""

import numpy as np
import pytest
from binomial_cases import ON_Z, OUTCOMES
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
