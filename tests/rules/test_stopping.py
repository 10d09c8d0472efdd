"""Where the built-in rules stop, against their definitions."""

import copy
import math
import pickle

import numpy as np
import plain
import pytest
from cases import paper_rule, quick, skewed
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import seqboot as sb
from seqboot.study._paper import example_g

NORMAL = sb.NormalApproximation()


def analyse(x, rule):
    return sb.confidence_interval(x, rule, method=NORMAL, overrun="ignore")


@quick
@given(seed=st.integers(0, 2**32), mu=st.floats(-1, 1), known=st.booleans(), null=st.floats(-9, 9))
def test_repeated_significance_test_stops_at_the_first_crossing(seed, mu, known, null):
    x = skewed(seed, mu)
    assert paper_rule(known, null=null).stopping_time(x + null) == plain.stop(x, known)


@pytest.mark.parametrize("sigma", [None, 1.3])
@pytest.mark.parametrize("effect", [0.5, -0.5])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:.*skewed:seqboot.SeqbootWarning")
def test_sprt_stops_when_the_log_likelihood_ratio_passes_the_corrected_bounds(sigma, effect, seed):
    x = 2 + skewed(seed, 0.3 * effect)
    rule = sb.SPRT(
        effect=effect, alpha=0.05, beta=0.2, n_min=10, n_max=400, monitor=sb.Mean(sigma), null=2
    )
    for n in range(10, 401):
        sd = sigma or x[:n].std(ddof=1)
        ratio = (stats.norm.logpdf(x[:n], 2 + effect, sd) - stats.norm.logpdf(x[:n], 2, sd)).sum()
        inward = 0.583 * abs(effect) / sd
        excess = ratio - (math.log(0.8 / 0.05) - inward), math.log(0.2 / 0.95) + inward - ratio
        if max(excess) >= 0:
            break
    result = analyse(x, rule)
    assert (result.n, result.overshoot) == (n, pytest.approx(max(excess)))
    assert result.boundary == ("upper" if (excess[0] >= 0) == (effect > 0) else "lower")


def test_sprt_for_a_proportion_uses_the_bernoulli_likelihood():
    rule = sb.SPRT(effect=0.2, alpha=0.05, beta=0.1, n_max=99, monitor=sb.Proportion(), null=0.3)
    inward = 0.583 * math.sqrt(0.21) * math.log(0.5 * 0.7 / (0.3 * 0.5))
    assert rule.stopping_time(np.ones(99)) == math.ceil(
        (math.log(18) - inward) / math.log(0.5 / 0.3)
    )


def test_triangular_test_reports_its_overshoot_on_the_scale_of_the_sum():
    rule = sb.TriangularTest(
        intercept=3, upper_slope=0.1, lower_slope=0.3, n_max=50, monitor=sb.Mean(1.0)
    )
    result = analyse(np.full(50, -0.5), rule)  # -0.5 n first reaches -3 + 0.3 n at n = 4
    assert (result.n, result.boundary, result.overshoot) == (4, "lower", pytest.approx(0.2))


@pytest.mark.parametrize("seed", range(3))
def test_smooth_rule_of_example_1_stops_by_its_definition(seed):
    x = np.random.default_rng(seed).normal(0.3, size=72)
    values = [n * float(example_g([x[:n].mean()])) for n in range(1, 73)]
    n = next(n for n, value in enumerate(values, 1) if value >= 9)
    result = analyse(x, sb.SmoothRule(example_g, 9, n_max=72, monitor=sb.Mean(1.0)))
    assert (result.n, result.overshoot) == (n, pytest.approx(values[n - 1] - 9))


def test_smooth_rule_reads_vectors_whatever_its_monitor():
    rows = np.random.default_rng(1).normal([0.3, -0.4, 0.1], size=(200, 3))
    squares = (rows.cumsum(axis=0) ** 2).sum(axis=1) / np.arange(1, 201)
    rule = sb.SmoothRule(lambda m: m[0] ** 2 + m[1] ** 2 + m[2] ** 2, 15, n_min=5, n_max=200)
    assert rule.stopping_time(rows) == 5 + np.argmax(squares[4:] >= 15)


def test_fixed_precision_stops_when_the_standard_error_is_small_enough():
    x = skewed(3)
    n = next(n for n in range(10, 400) if stats.sem(x[:n]) <= 0.12)
    result = analyse(x, sb.FixedPrecision(0.12, n_min=10, n_max=400))
    assert (result.n, result.boundary) == (n, None)
    assert result.overshoot == pytest.approx(0.12 - stats.sem(x[:n]))


def test_z_on_a_bound_up_to_rounding_stops():
    rule = sb.GroupSequential([9, 18], upper=[0.3, 2], monitor=sb.Mean(1.0))
    assert rule.stopping_time(np.full(9, 0.1) - 1e-15) == 9
    assert rule.stopping_time(np.full(9, 0.1) - 1e-7) is None


@pytest.mark.filterwarnings("ignore:.*skewed:seqboot.SeqbootWarning")
def test_last_look_always_stops():
    result = analyse(skewed(1, 0), sb.GroupSequential([10, 20], [9, 9]))
    assert (result.n, result.look, result.boundary, result.overshoot) == (20, 2, None, 0)


def test_later_data_cannot_move_a_stop():
    x = np.append(skewed(2)[:60], 1e90)
    assert paper_rule(False).stopping_time(x) == plain.stop(x, False) < 60


@pytest.mark.parametrize("n", [10, 15, 40])
def test_truncated_rule_stops_at_its_new_end(n):
    rule, x = paper_rule(True).truncated(n), skewed(1, 0)[:n]
    assert rule.stopping_time(x) == rule.n_max == n
    rebuilt = sb.IntervalResult.from_dict(analyse(x, rule).to_dict()).rule
    assert rebuilt == rule and rebuilt != paper_rule(True)


def test_truncation_between_looks_keeps_earlier_bounds_and_invents_none():
    rule = sb.GroupSequential([10, 20, 30], [3, 2.5, 2]).truncated(25)
    assert (rule.looks.tolist(), rule.upper.tolist()) == ([10, 20, 25], [3, 2.5, np.inf])


@pytest.mark.parametrize(
    "duplicate", [lambda r: r, copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))]
)
def test_rules_are_immutable(duplicate):
    looks = np.array([10, 20])
    rule = duplicate(sb.GroupSequential(looks, [3.0, 2.0]))
    looks[0] = 5
    assert rule.looks[0] == 10
    with pytest.raises(AttributeError, match="read-only"):
        rule.null = 1
    with pytest.raises(ValueError, match="read-only"):
        rule.upper[0] = 1


@pytest.mark.parametrize("effect", [0.5, -0.4, 30.0])
def test_compiled_sprt_with_an_estimated_variance_stops_as_its_python_form_does(effect):
    class InPython(sb.SPRT):
        def stops(self, look):
            return super().stops(look)

    arguments = {"effect": effect, "alpha": 0.05, "beta": 0.1, "n_min": 3, "n_max": 150}
    compiled, plain = (
        sb.simulate(kind(**arguments), stats.expon(), theta=effect / 2, n_trials=3000, rng=1)
        for kind in (sb.SPRT, InPython)
    )
    assert (compiled.n == plain.n).all() and len(set(compiled.boundary)) > 1
