"""Exact for a normal estimate, against closed forms and on hard inputs."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import limits
from exact_cases import ORDERINGS, last_look_only, summaries
from hypothesis import given, settings
from hypothesis import strategies as st
from normal_cases import KNOWN, TWO_LOOKS, two_look_tail
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb

INF = np.inf


# Information, upper, lower, null, look, z; then low, estimate, high and the upper tail.
HARD_INPUTS = {
    "a margin": (
        ([100, 150], [2.5093, 1.9929], -INF, -0.2, 1, 2.6),
        (-0.135996, 0.06, 0.255996, 0.004661),
    ),
    "benefit points down": (
        ([50, 100], INF, [-2.797, -1.977], 0.0, 2, -2.3),
        (-0.424876, -0.228158, -0.029891, 1 - 0.012175),
    ),
    "a look with no test": (
        ([30, 60, 90], [INF, 2.5, 2.0], -INF, 0.0, 3, 2.2),
        (0.018297, 0.228122, 0.436022, 0.016628),
    ),
    "looks very close": (
        ([99.9, 100], [1.97, 2.0], -INF, 0.0, 2, 2.1),
        (0.001004, 0.197099, 0.393193, 0.0244192),
    ),
    "daily looks": (
        (np.arange(1, 366), 3.0, -3.0, 0.0, 200, 3.05),
        (0.009169, 0.186176, 0.334310, 0.042412 / 2),
    ),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", HARD_INPUTS)
def test_hard_inputs_and_their_mirror_images(name, sign):
    (information, upper, lower, null, look, z), (*expected, tail) = HARD_INPUTS[name]
    upper, lower = (sign * np.array(side) for side in (upper, lower)[::sign])
    rule = sb.GroupSequential(information, upper, lower, null=sign * null)
    data = summaries(information, [None] * (look - 1) + [sign * z], sign * null)
    result = sb.confidence_interval(data, rule)
    assert_allclose(sign * limits(result)[::sign], expected, rtol=0, atol=1e-6)
    one_sided = sb.confidence_interval(data, rule, alternative="greater" if sign > 0 else "less")
    assert one_sided.pvalue == pytest.approx(tail, abs=1e-6)


@pytest.mark.parametrize("pivot", [*ORDERINGS.values(), sb.NaivePivot()])
def test_fixed_sample_gives_the_z_interval(pivot):
    rule = sb.FixedSample(4, monitor=sb.Mean(sigma=3.0), null=1.0)
    result = sb.confidence_interval([1, 2, 3, 6], rule, method=sb.Exact(pivot))
    assert_allclose(limits(result), stats.norm.ppf([0.025, 0.5, 0.975], 3, 1.5), atol=1e-7)
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(2 / 1.5))


def test_overrun_replaces_the_look_that_stopped():
    rule = sb.GroupSequential([50, 100, 150], upper=[3.0, 2.4, 2.0], monitor=KNOWN)
    x = np.concatenate([np.zeros(50), np.full(50, 0.5), np.full(20, -0.1)])
    late = x.sum() / np.sqrt(120)
    for data in (x, summaries([50, 100, 120], [0.0, 2.5, late])):
        result = sb.confidence_interval(data, rule, method=sb.Exact(), overrun="include")
        assert (result.look, result.boundary) == (2, "upper")
        assert two_look_tail([50, 120], 3.0, late, result.low) == pytest.approx(0.025, abs=2e-5)
        assert "deletion" in str(result)


def test_estimated_variance_is_plugged_in_and_the_summary_says_so():
    x = np.random.default_rng(0).normal(0.1, 2.0, 100)
    result = sb.confidence_interval(x, TWO_LOOKS, method=sb.Exact())
    z = x.mean() / stats.sem(x)
    information = np.array([50, 100]) / x.var(ddof=1)
    assert two_look_tail(information, 2.797, z, result.low) == pytest.approx(0.025, abs=2e-5)
    assert "variance is plugged in" in " ".join(str(result).split())


@pytest.mark.parametrize("ddof", [0, 1])
def test_t_quantiles_give_students_interval_at_the_first_look(ddof):
    x = np.array([4.1, 5.0, 3.8, 5.6, 4.4])
    rule = sb.GroupSequential.pocock([5, 10], alpha=0.05, monitor=sb.Mean(ddof=ddof))
    result = sb.confidence_interval(x, rule.with_t_quantiles(), method=sb.Exact())
    assert_allclose(result.confidence_interval, stats.ttest_1samp(x, 0).confidence_interval())


def test_sprt_with_estimated_variance_matches_the_one_that_knows_it():
    x = np.random.default_rng(0).normal(0.5, size=20)
    options = {"effect": 0.5, "alpha": 0.3, "beta": 0.3, "n_min": 20, "n_max": 60}
    x += 1.0 - x.mean()
    plugged, known = (
        sb.confidence_interval(x, sb.SPRT(**options, monitor=m), method=sb.Exact(sb.NaivePivot()))
        for m in (sb.Mean(), sb.Mean(sigma=x.std(ddof=1)))
    )
    assert_allclose(limits(plugged), limits(known), atol=1e-7)


def test_limits_stay_in_the_parameters_range():
    rule = sb.FixedSample(10, monitor=sb.ProportionDifference())
    assert sb.confidence_interval(sb.Summaries(0.9, 0.2), rule).high == 1.0


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 4), st.floats(0, 30), st.floats(1e-6, 1e6), st.floats(-10, 10))
def test_stagewise_limits_have_the_nominal_tails_in_any_unit(look, excess, unit, null):
    upper = np.array([4.0, 2.9, 2.3, 2.0])
    rule = sb.GroupSequential([0.1, 0.5, 0.75, 1], upper, [-1, 0, None, None], null=null * unit)
    z = [None] * (look - 1) + [upper[look - 1] + excess]
    result = sb.confidence_interval(summaries(rule.looks / unit**2, z, null * unit), rule)
    assert_allclose(result.pvalue_function(limits(result)), [0.025, 0.5, 0.975], atol=1e-7)


def test_threads_sharing_a_rule_get_the_same_limits():
    def limits(rule, look):
        return sb.confidence_interval(last_look_only(rule.looks, look, 3.1), rule).low

    shared, alone = (sb.RepeatedSignificanceTest(3.0, n_min=1, n_max=60) for _ in range(2))
    looks = range(60, 0, -5)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda look: limits(shared, look), looks))
    assert together == [limits(alone, look) for look in looks]


class Halved(sb.NaivePivot):
    def root(self, outcome, theta):
        return super().root(outcome, theta) / outcome.n


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        (TWO_LOOKS, {"method": sb.Exact(sb.BiasCorrectedPivot())}, r"Use Hybrid\(BiasCorr"),
        (TWO_LOOKS, {"method": sb.Exact(Halved())}, "cannot rank outcomes by Halved"),
        (TWO_LOOKS, {"parameter": sb.Variance()}, "secondary endpoint"),
        (TWO_LOOKS, {"method": sb.Hybrid()}, r"Use Exact\(\)"),
        (TWO_LOOKS, {"method": sb.Bootstrap()}, r"Use Exact\(\)"),
        (sb.FixedPrecision(0.2, n_min=5, n_max=9), {}, "does not just compare z"),
        (sb.GroupSequential(range(1, 2002), 2.0), {}, "the limit is 2,000"),
        (sb.GroupSequential([50, 100], [4.0, 2.0]), {}, "next look is at 100"),
        (sb.FixedSample(9, monitor=sb.Proportion(), null=0.5), {}, "must lie between 0 and 1"),
    ],
)
def test_combinations_without_a_meaning_are_explained(rule, options, message):
    with pytest.raises(ValueError, match=message):
        sb.confidence_interval(sb.Summaries([3.0], [1.0]), rule, **options)
