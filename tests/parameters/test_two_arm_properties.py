"""What must hold for every comparison of two arms, by every method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from two_arm_cases import heard

import seqboot as sb

SIZE, RESAMPLES = 300, 1999
few = settings(max_examples=3, derandomize=True, deadline=None, database=None)
SEEDS = st.integers(0, 10**6)
BINARY = [sb.ProportionDifference, sb.RiskRatio, sb.LogOddsRatio]
KINDS = [sb.MeanDifference, sb.MeanRatio, *BINARY]
METHODS = {
    "default": None,
    "hybrid": sb.Hybrid(n_resamples=RESAMPLES),
    "corrected": sb.Hybrid(sb.BiasCorrectedPivot(), n_resamples=RESAMPLES),
    "bootstrap": sb.Bootstrap(n_resamples=RESAMPLES),
    "normal": sb.NormalApproximation(sb.RenormalizedPivot()),
    "t": sb.StudentT(),
    "exact": sb.Exact(),
    "exact, by the mean": sb.Exact(sb.SampleMeanOrdering()),
    "conditional": sb.Conditional(),
    "repeated": sb.Repeated(),
}
every_kind = pytest.mark.parametrize("kind", KINDS)
every_method = pytest.mark.parametrize("name", METHODS)


def draw(kind, seed, size=SIZE, rate=0.3):
    """One row in three is a control. Amounts are skewed, and most are 0."""
    rng, arm = np.random.default_rng(seed), np.arange(size) % 3 > 0
    events = rng.random(size) < rate * np.where(arm, 1.1, 1)
    return events * (1.0 if kind in BINARY else rng.gamma(2, size=size)), arm


def analyse(values, arm, monitor, name, **options):
    rule = sb.GroupSequential([SIZE // 2, len(arm)], [3.5, 2], [-3.5, -2], monitor=monitor)
    method = METHODS[name]
    if method is None:
        pooled = type(options.get("parameter", monitor)) not in BINARY
        method = sb.Hybrid(n_resamples=RESAMPLES, family="pooled" if pooled else "plain")
    return heard(sb.TwoArms(values, arm), rule, method=method, overrun="ignore", **options)[0]


def additive(result):
    """The lower limit, the estimate and the upper limit, on a scale that swapping negates."""
    values = np.array([result.low, result.estimate, result.high])
    return np.log(values) if result.parameter.default_null == 1 else values


def noise_of(result):
    """As a share of the width: five Monte Carlo errors of a difference of limits, or rounding."""
    return 5 * np.sqrt(2) * 0.07 / 4 if any(result.monte_carlo_error) else 1e-5


def assert_near(found, expected, share):
    assert np.abs(found - expected).max() <= share * np.ptp(expected)


@every_kind
@every_method
@few
@given(seed=SEEDS)
def test_swapping_the_arms_mirrors_the_result(kind, name, seed):
    values, arm = draw(kind, seed)
    result, swapped = (analyse(values, labels, kind(), name) for labels in (arm, ~arm))
    assert result.n == swapped.n
    assert_near(-additive(swapped)[::-1], additive(result), noise_of(result))


@every_kind
@every_method
@few
@given(seed=SEEDS)
def test_one_more_typical_row_moves_a_limit_little(kind, name, seed):
    values, arm = draw(kind, seed)
    result = analyse(values, arm, kind(), name)
    longer = analyse(np.append(values, np.median(values)), np.append(arm, False), kind(), name)
    assert_near(additive(longer), additive(result), 0.03 + noise_of(result))


@every_kind
@every_method
@few
@given(seed=SEEDS, rate=st.sampled_from([0.02, 0.9]))
def test_limits_stay_in_the_possible_range(kind, name, seed, rate):
    values, arm = draw(kind, seed, rate=rate)
    values[:6] = [1, 1, 1, 0, 0, 0]  # both outcomes in each arm, which some methods need
    result, (low, high) = analyse(values, arm, kind(), name), kind.bounds
    assert low <= result.low <= result.estimate <= result.high <= high


@every_kind
@pytest.mark.parametrize("name", ["default", "hybrid", "bootstrap", "t"])
@few
@given(seed=SEEDS, rate=st.sampled_from([0.08, 0.3]))
def test_an_unrelated_secondary_endpoint_agrees_with_the_same_data_as_primary(
    kind, name, seed, rate
):
    values, arm = draw(kind, seed, rate=rate)
    if (name, kind) == ("hybrid", sb.MeanDifference):  # whose plain family shifts only a primary
        values = np.random.default_rng(seed).normal(size=SIZE)
    rows = np.column_stack([np.random.default_rng(seed + 1).normal(size=SIZE), values])
    secondary = analyse(rows, arm, sb.MeanDifference(column=0), name, parameter=kind(column=1))
    primary = analyse(values, arm, kind(), name)
    assert_near(additive(secondary), additive(primary), 0.03 + noise_of(primary))


@pytest.mark.parametrize("first_look", [80, 1000, 2000])
def test_nothing_jumps_with_the_size_of_the_first_look(first_look):
    values, arm = draw(sb.MeanDifference, 1, first_look + 1, rate=8 / first_look)
    found = [
        heard(sb.TwoArms(values[:n], arm[:n]), sb.FixedSample(n, monitor=sb.MeanDifference()))[0]
        for n in (first_look - 1, first_look, first_look + 1)
    ]
    for other in found[::2]:
        assert_near(additive(other), additive(found[1]), 0.08)
