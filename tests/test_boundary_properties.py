"""What a boundary rule says of itself: t quantiles, power, sample size, b and its table."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb
from seqboot.inference._stored import restore

KNOWN = sb.Mean(sigma=1.0)


def walk_until_stop(rule, theta, trials):
    """The sample size and z at the stop, for unit normal data, in plain NumPy."""
    steps = np.diff(rule.looks, prepend=0)
    draws = np.random.default_rng(0).normal(theta * steps, np.sqrt(steps), (trials, len(steps)))
    z = draws.cumsum(axis=1) / np.sqrt(rule.looks)
    look = ((z >= rule.upper) | (z <= rule.lower) | (rule.looks == rule.looks[-1])).argmax(axis=1)
    return look, z[np.arange(trials), look]


def test_t_statistic_stops_as_given_and_goes_on_under_t_quantiles():
    spread = np.array([-2.0, -1, 0, 1, 2])  # a standard error of 1 for the difference
    data = sb.TwoArms(np.append(spread, spread + 3.0), np.repeat([0, 1], 5))
    rule = sb.GroupSequential([10, 20], upper=[2.797, 1.977], monitor=sb.MeanDifference())
    assert rule.stopping_time(data) == 10
    assert rule.with_t_quantiles().stopping_time(data) is None
    assert rule.with_t_quantiles().upper[0] == pytest.approx(3.8106, abs=5e-5)


def test_t_quantiles_apply_to_any_boundary_rule_once():
    rule = sb.RepeatedSignificanceTest(3.0, n_min=5, n_max=9).with_t_quantiles()
    bound, x = stats.t.isf(stats.norm.sf(3.0), 4), np.array([-2.0, -1, 0, 1, 2]) * np.sqrt(2)
    assert rule.with_t_quantiles() == rule
    assert rule.stopping_time(x - bound - 1e-6) == 5
    assert rule.stopping_time(x - bound + 1e-6) is None


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (sb.GroupSequential([5, 9], 2.0, monitor=KNOWN), "not a t statistic"),
        (sb.GroupSequential([0.5, 1], 2.0), "must count observations"),
        (sb.GroupSequential([2, 9], 2.0, monitor=sb.MeanDifference()), "start at 3"),
        (sb.SPRT(effect=1, alpha=0.1, beta=0.1, n_min=5, n_max=9), "no fixed bounds"),
    ],
)
def test_t_quantiles_are_refused_where_they_mean_nothing(rule, message):
    with pytest.raises(ValueError, match=message):
        rule.with_t_quantiles()


@pytest.mark.parametrize(
    "change",
    [
        lambda rule: rule,
        lambda rule: rule.truncated(25),
        lambda rule: rule.with_t_quantiles(),
        lambda rule: rule.with_t_quantiles().truncated(20),
        lambda rule: rule.truncated(25).with_t_quantiles(),
    ],
)
@pytest.mark.parametrize(
    "rule",
    [
        sb.GroupSequential.pocock([10, 20, 30], alpha=0.05, alternative="less", futility=[1, 0]),
        sb.GroupSequential.alpha_spending([10, 20, 30], alpha=0.05, spending=lambda t: t),
        sb.GroupSequential.alpha_spending([10, 20, 30], alpha=0.05, n_planned=np.int64(31)),
        sb.RepeatedSignificanceTest(2.5, n_min=10, n_max=30),
    ],
)
@pytest.mark.filterwarnings("ignore:The rule's bounds give a repeated interval")
def test_rules_survive_storage_with_their_design(rule, change):
    def analysis(rule):
        return sb.confidence_interval(sb.Summaries(0.2, 1.0), rule, method=sb.Repeated(), rng=0)

    rule = change(rule)
    for twin in restore(json.loads(json.dumps(rule.to_dict()))), pickle.loads(pickle.dumps(rule)):
        assert twin == rule
        assert str(twin) == str(rule)
        assert analysis(twin) == analysis(rule)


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


def test_power_matches_jennison_and_turnbull_table_2_2():
    # Five Pocock looks need 1.207 times the fixed sample for a power of 0.9.
    fixed = (stats.norm.isf(0.025) + stats.norm.isf(0.1)) ** 2
    rule = sb.GroupSequential.pocock(np.arange(1, 6) * fixed * 1.207 / 5, alpha=0.05)
    assert_allclose(rule.power([[-2.0, 2.0]], sd=2.0), [[0.9, 0.9]], atol=3e-4)


@pytest.mark.parametrize(
    ("monitor", "options", "message"),
    [(sb.Mean(), {}, "Pass sd="), (KNOWN, {"sd": 1.0}, "leave sd out")],
)
def test_power_needs_exactly_one_standard_deviation(monitor, options, message):
    with pytest.raises(ValueError, match=message):
        sb.GroupSequential([5, 9], 2.0, monitor=monitor).power(0.5, **options)


@pytest.mark.parametrize("theta", [-0.6, 0.2, 0.45, 0.9])
def test_b_is_the_mean_of_the_naive_root_over_that_of_one_over_root_t(theta):
    rule = sb.GroupSequential.pocock([15, 30, 45, 60, 75], alpha=0.05, monitor=KNOWN)
    look, z = walk_until_stop(rule, theta, 400_000)
    root_n = np.sqrt(rule.looks[look])
    b = rule._bias_curve()(np.array([theta]))[0]
    gaps = z - theta * root_n - b / root_n
    assert gaps.mean() == pytest.approx(0, abs=4 * stats.sem(gaps))


def test_b_from_thinned_looks_is_close_to_b_from_all():
    rule = sb.GroupSequential(range(10, 1500), 3.0, -3.0)
    effects = np.linspace(-2, 2, 81)
    exact = rule._normal_law.root_bias(effects)
    # One per cent of the largest b is a hundredth of a standard error or so.
    assert_allclose(rule._bias_curve()(effects), exact, atol=0.01 * exact.max())


def test_b_approaches_the_papers_for_a_rule_with_very_many_looks():
    effects = np.array([-0.3, 0.2, 0.5])
    curve = sb.GroupSequential(range(1, 100_001), 12.0, -12.0)._bias_curve()
    assert_allclose(curve(effects), 1 / effects, rtol=0.03)


def test_table_shows_bounds_nominal_levels_and_error_spent():
    rule = sb.GroupSequential.alpha_spending([1, 2, 4], alpha=0.04, spending=lambda t: t)
    heading, *rows = str(rule).splitlines()[-4:]
    _, n, lower, upper, nominal, spent = np.array([row.split() for row in rows], float).T
    assert heading.split() == ["look", "n", "lower", "upper", "nominal", "p", "error", "spent"]
    assert_allclose([n, -lower, upper], [rule.looks, rule.upper, rule.upper], atol=5e-5)
    assert_allclose([nominal, spent], [2 * stats.norm.sf(rule.upper), n / 100], atol=1e-6)


@pytest.mark.parametrize("looks", [range(1, 5001), np.arange(30).astype("datetime64[D]")])
def test_long_tables_leave_out_the_middle(looks):
    lines = str(sb.GroupSequential(looks, 3.0)).splitlines()
    assert len(lines) < 20
    assert lines[-1].split()[0] == f"{len(looks):,}"
