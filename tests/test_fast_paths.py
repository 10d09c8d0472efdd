"""Each fast path is selected, and agrees with the general walk and with plain Python."""

import os
import subprocess
import sys

import numpy as np
import plain
import pytest
from cases import PIVOTS, limits, paper_rule, pocock, quick, skewed, stopped
from hypothesis import given
from hypothesis import strategies as st

import seqboot as sb
from seqboot._core._shift import available_kernels
from seqboot._core._statistics import CallbackStatistic
from seqboot._core._walk import walk
from seqboot.methods._resampled import HybridTails
from seqboot.methods._steps import StepTails, shift_design
from seqboot.parameters._mean_model import MeanModel
from seqboot.parameters._row_model import RowModel, _Measure
from seqboot.samples._rows import Rows


def both_tails(x, rule, method, seed=1):
    fast = sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=seed)
    tails = fast._live().inference.tails
    assert type(tails) is StepTails
    return fast, HybridTails(tails.trial, method.pivot, tails.family, method.n_resamples)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("name", PIVOTS)
def test_pvalue_function_equals_plain_python_path_for_path(known, name):
    x = stopped(paper_rule(known), skewed(2))
    method = sb.Hybrid(PIVOTS[name], n_resamples=199)
    result = sb.confidence_interval(x, paper_rule(known), method=method, rng=5)
    for mu in (-0.4, 0.1, 0.3, 0.55):
        assert result.pvalue_function(mu) == plain.upper_tail(x, mu, known, name, 5, 199)


@pytest.mark.parametrize("known", [True, False])
def test_included_overrun_equals_plain_python_path_for_path(known):
    x = skewed(2)[: paper_rule(known).stopping_time(skewed(2)) + 6]
    method = sb.Hybrid(PIVOTS["R1"], n_resamples=199)
    result = sb.confidence_interval(x, paper_rule(known), method=method, overrun="include", rng=5)
    assert result.n == len(x)
    for mu in (0.1, 0.3, 0.55):
        assert result.pvalue_function(mu) == plain.upper_tail(x, mu, known, "R1", 5, 199, extra=6)


RULES = [
    lambda m: sb.RepeatedSignificanceTest(2.6, n_min=5, n_max=40, monitor=m, null=0.2),
    lambda m: sb.TriangularTest.design(effect=-0.6, alpha=0.05, power=0.8, n_min=8, monitor=m),
    lambda m: sb.SPRT(effect=0.5, alpha=0.05, beta=0.1, n_max=60, n_min=3, monitor=sb.Mean(1.3)),
    lambda m: sb.GroupSequential([9, 20, 24, 50], [None, 2.8, 2.2, 2], [-1, 0, None, 2], monitor=m),
    lambda m: sb.FixedSample(70, monitor=m),
]


@quick
@given(
    seed=st.integers(0, 2**32),
    mu=st.floats(-1, 1),
    make=st.sampled_from(RULES),
    monitor=st.sampled_from([sb.Mean(), sb.Mean(0.9), sb.Mean(ddof=0)]),
    name=st.sampled_from(list(PIVOTS)),
    family=st.sampled_from(["plain", "smoothed"]),
    coarse=st.booleans(),
)
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_one_pass_gives_the_general_walks_counts(seed, mu, make, monitor, name, family, coarse):
    x = skewed(seed, mu)
    if coarse:  # so that some resamples have no spread
        x = np.round(x) + 0.137
        x[:2] = 0.137, 1.137
    method = sb.Hybrid(PIVOTS[name], n_resamples=501, family=family)
    fast, general = both_tails(x, make(monitor), method, seed)
    thetas = fast.naive_estimate + np.linspace(-1.21, 1.23, 15)
    np.testing.assert_array_equal(fast.pvalue_function(thetas), general.upper(thetas))


def test_limits_are_the_outermost_crossings_of_the_pvalue_function():
    result = sb.confidence_interval(skewed(2), paper_rule(False), overrun="ignore", rng=1)
    below, above = np.linspace(-3, result.low, 5000), np.linspace(result.high, 3, 5000)
    assert (
        result.pvalue_function(below - 1e-9).max()
        <= 0.025
        < result.pvalue_function(result.low + 1e-9)
    )
    assert (
        result.pvalue_function(above + 1e-9).min()
        > 0.975
        >= result.pvalue_function(result.high - 1e-9)
    )


def test_general_search_finds_the_same_limits_within_monte_carlo_error():
    fast, general = both_tails(skewed(4), paper_rule(True), sb.Hybrid())
    found = general.invert(0.95, "two-sided")
    assert found.pvalue == fast.pvalue
    gaps = [found.low, found.estimate, found.high] - limits(fast)
    assert np.abs(gaps).max() < min(fast.monte_carlo_error) / 2


@pytest.mark.parametrize("size", [5, 16, 17, 32, 33, 64, 65, 1000])
@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("name", PIVOTS)
def test_all_instruction_sets_give_identical_flips(size, known, name):
    table = np.random.default_rng(size).exponential(size=size) - 1
    found = []
    for kernel in available_kernels():
        design = shift_design(paper_rule(known), PIVOTS[name], kernel)
        found.append([np.sort(side) for side in design.flips(table, 7, 3, 205, 0.5, 1.0, 0.1, 5.0)])
    assert len(found[0][0]) - len(found[0][1]) == 205
    for other in found[1:]:
        np.testing.assert_array_equal(np.concatenate(other), np.concatenate(found[0]))


SCRIPT = """
import seqboot as sb
sb.show_config()
rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, null=299792.458)
speeds = sb.datasets.michelson()["speed"]
print(sb.confidence_interval(speeds, rule, overrun="ignore", rng=1).to_dict())
for monitor in (sb.Mean(), sb.Mean(1.0)):
    rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=monitor)
    methods = [sb.Hybrid(p, n_resamples=199) for p in (sb.NaivePivot(), sb.BiasCorrectedPivot())]
    print(sb.coverage(rule, lambda r, n: r.normal(size=n), thetas=[0.3], methods=methods,
                      n_trials=2000, confidence_level=0.5, rng=1).to_dict())
"""


def run_with(kernel):
    environment = os.environ | {"SEQBOOT_SIMD": kernel}
    command = [sys.executable, "-P", "-c", SCRIPT]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_environment_variable_forces_a_kernel_without_changing_results():
    results = set()
    for kernel in available_kernels():
        config, _, result = run_with(kernel).stdout.partition(f"SIMD kernel: {kernel}\n")
        assert "seqboot" in config and "lower_error" in result
        results.add(result)
    assert len(results) == 1


def test_unknown_kernel_is_refused_with_the_choices():
    assert "SEQBOOT_SIMD='mmx'; this machine and build offer" in run_with("mmx").stderr


@pytest.mark.parametrize(
    "method",
    [sb.Hybrid(n_resamples=70_001), sb.Bootstrap(), sb.Hybrid(sb.ScoreOrdering(), n_resamples=999)],
)
def test_workers_do_not_change_the_result(method):
    one, three = (
        sb.confidence_interval(
            skewed(2), paper_rule(False), method=method, overrun="ignore", rng=3, workers=w
        )
        for w in (1, 3)
    )
    assert one == three


def _twin_cases():
    rng = np.random.default_rng(1)
    arm, x = np.arange(80) % 3 == 0, rng.lognormal(size=(80, 2))
    rare = sb.TwoArms(np.arange(80) % 7 == 0, arm)
    yield from [
        (sb.Mean(), 1.5, x[:, 0]),
        (sb.Mean(2.0, column=1), 1.5, x),
        (sb.Variance(), 3.0, x[:, 0]),
    ]
    yield from [
        (sb.Ratio(), 1.0, x),
        (sb.Correlation(), 0.1, x),
        (sb.ExponentialMean(), 1.5, x[:, 0]),
    ]
    yield from [(sb.Proportion(), 0.1, x[:, 0] > 3), (sb.PoissonRate(), 0.1, x[:, 0] // 4)]
    for monitor in (sb.MeanDifference(), sb.MeanDifference((1.0, 2.0)), sb.MeanRatio()):
        yield monitor, 0.9, sb.TwoArms(x[:, 0], arm)
    yield from [(sb.ProportionDifference(), 0.05, rare), (sb.LogOddsRatio(), -0.3, rare)]


@pytest.mark.parametrize(
    ("monitor", "null", "data"), list(_twin_cases()), ids=lambda x: type(x).__name__
)
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_compiled_statistic_agrees_with_numpy(monitor, null, data):
    rule = pocock(20, monitor, null)
    result = sb.confidence_interval(data, rule, method=sb.NormalApproximation(), overrun="ignore")
    world = result._live().trial._plain_family.at(result.naive_estimate * 1.1)
    assert not isinstance(world.statistic, CallbackStatistic)

    class Spy(sb.StoppingRule):
        def stops(self, look):
            self.seen.append([look.estimate, look.standard_error, look.z])
            return np.zeros(len(look.z), dtype=bool)

    spy = Spy(rule.looks, monitor=monitor, null=null)
    spy.seen = []
    for statistic in (
        world.statistic,
        CallbackStatistic(_Measure(world.model, world.layout, world.schedule)),
    ):
        walk(world.source, statistic, spy._judge(world), 1, 0, 300)
    np.testing.assert_allclose(spy.seen[:4], spy.seen[4:], rtol=1e-8, atol=1e-10)


@quick
@given(
    seed=st.integers(0, 2**32),
    monitor=st.sampled_from([sb.Mean(), sb.Mean(0.9), sb.Mean(ddof=0)]),
    precise=st.booleans(),
)
def test_quick_reading_of_one_mean_agrees_with_the_general_one(seed, monitor, precise):
    rule = RULES[0](monitor)
    if precise:
        rule = sb.FixedPrecision(0.2, n_min=5, n_max=40, monitor=monitor)
    sample, plan = Rows(skewed(seed)[:30]), rule._plan(corrected=True)
    models = monitor._row_model(sample, plan), RowModel(sample, monitor, plan)
    assert type(models[0]) is MeanModel
    found = []
    for model in models:
        course, reading = model.course(), model.observed(3)
        found.append(
            np.concatenate(
                [
                    course.estimate,
                    course.standard_error,
                    course.z,
                    reading.standard_error,
                    reading.monitored().z,
                    reading.effect_covariance(),
                    rule._bias(reading),
                ]
            )
        )
    np.testing.assert_allclose(*found, rtol=1e-6, atol=1e-9)
