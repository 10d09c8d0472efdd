"""Futility bounds that do not bind, against rules that lack them or that make them bind."""

import json
import pickle

import numpy as np
import pytest
from cases import limits, rate_error
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb
from seqboot import lowlevel, testing
from seqboot._restore import restore

GS, N = sb.GroupSequential, np.array([100, 200, 300])
FUTILITY = {"greater": [0, 0.5], "less": [0, -0.5], "two-sided": [0.2, 0.6]}
each_side = pytest.mark.parametrize("alternative", FUTILITY)


def made(alternative="greater", make=GS.alpha_spending, **options):
    futility = {"futility": FUTILITY[alternative], "binding": False}
    return make(N, alpha=0.025, alternative=alternative, **futility | options)


def with_z(*z):
    """Skewed rows of unit variance whose sums give about these z at the looks."""
    noise = np.random.default_rng(1).gamma(9, 1 / 3, (len(z), 100))
    steps = np.diff(z * np.sqrt(N[: len(z)]), prepend=0) / 100
    return (stats.zscore(noise, axis=1) + steps[:, None]).ravel()


def bound(rule):
    """The same bounds, with futility made binding."""
    return GS(N, rule.upper, rule.lower, futility=rule.futility, monitor=rule.monitor)


def test_a_trial_that_went_on_past_futility_claims_its_effect_without_it():
    data = sb.Summaries([-0.01, 0.08, 0.114], N**-0.5)
    with pytest.raises(ValueError, match="binding futility bound.*binding=False"):
        sb.confidence_interval(data, made(binding=True))
    result = sb.confidence_interval(data, made())
    found = result.low, result.estimate, result.pvalue
    assert_allclose(found, [-0.00095, 0.1130, 0.0519], atol=5e-5)
    obeyed = sb.confidence_interval(sb.Summaries([0.114], [300**-0.5], look=3), bound(made()))
    assert result.high == pytest.approx(obeyed.high)
    assert "The estimate ignores it" in " ".join(str(result).split())


def test_a_trial_that_obeyed_futility_has_stopped():
    result = sb.confidence_interval(sb.Summaries([0.04, 0.02], N[:2] ** -0.5), made())
    assert result.low == pytest.approx(-0.1186, abs=5e-5)
    # At the upper limit, a stop at the first look or a lower z at the second has the chance 2.5%.
    first, second = 0 - 10 * result.high, (0.02 - result.high) * 200**0.5
    both = stats.multivariate_normal.cdf([first, second], cov=[[1, 0.5**0.5], [0.5**0.5, 1]])
    assert stats.norm.cdf([first, second]).sum() - both == pytest.approx(0.025, abs=5e-5)
    assert (result.look, result.boundary) == (2, "lower")
    assert result.overshoot == pytest.approx(0.5 - 0.02 * 200**0.5)
    assert "At look 2 of 3 (200) with z = 0.2828, at a futility bound" in str(result)


@each_side
@pytest.mark.parametrize(
    "make",
    [
        GS.pocock,
        GS.obrien_fleming,
        GS.alpha_spending,
        lambda *looks, **options: GS.wang_tsiatis(*looks, delta=0.2, **options),
    ],
)
def test_efficacy_bounds_ignore_futility_which_the_rule_keeps(alternative, make):
    rule, plain = made(alternative, make), made(alternative, make, futility=None)
    assert (rule.upper == plain.upper).all() and (rule.lower == plain.lower).all()
    assert rule.futility.tolist() == FUTILITY[alternative] and plain.futility is None
    by_hand = GS(N, rule.upper, rule.lower, futility=rule.futility, binding=False)
    assert by_hand.power(0.1, sd=1) == rule.power(0.1, sd=1) and not by_hand.binding


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_binding_bounds_are_kept_as_futility_too(alternative):
    rule, free = made(alternative, binding=True), made(alternative)
    assert rule.binding and rule.futility.tolist() == FUTILITY[alternative]
    by_hand = GS(N, free.upper, free.lower, futility=free.futility)
    assert_allclose(by_hand.power([-0.1, 0.1], sd=1), free.power([-0.1, 0.1], sd=1))


METHODS = [None, sb.Exact(), sb.Exact(sb.LikelihoodRatioOrdering()), sb.Bootstrap()]
METHODS += [sb.Hybrid(sb.StagewiseOrdering()), sb.Hybrid(sb.NaivePivot(), family="tilted")]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("late", [0, 30])
def test_one_limit_takes_a_futile_stop_as_the_planned_end_and_one_as_binding(sign, method, late):
    alternative, x = ("less", "greater")[sign > 0], sign * with_z(1.5, 0.3, 0.0)[: 200 + late]
    rule, plain = made(alternative, GS.pocock), made(alternative, GS.pocock, futility=None)
    found, ignoring, obeying = (
        sb.confidence_interval(x, one, method=method, overrun="include", rng=1)
        for one in (rule, plain.truncated(200), bound(rule))
    )
    expected = np.append(limits(ignoring)[::sign][0], limits(obeying)[::sign][1:])
    assert_allclose(limits(found)[::sign], expected, atol=1e-6 + 4 * max(found.monte_carlo_error))
    assert found.boundary == ("upper", "lower")[sign > 0]


@each_side
@pytest.mark.parametrize("method", METHODS[:3], ids=repr)
def test_the_p_value_that_claims_an_effect_ignores_futility(alternative, method):
    x, asked = with_z(1.0, 1.5, 2.2) * (-1 if alternative == "less" else 1), alternative
    found, plain = (
        sb.confidence_interval(x, rule, method=method, alternative=asked, rng=1).pvalue
        for rule in (made(alternative), made(alternative, futility=None))
    )
    assert found == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", [sb.Exact(), sb.Hybrid(sb.StagewiseOrdering())], ids=repr)
def test_beside_a_wedge_the_outer_limit_follows_the_paths_on_both_sides_of_it(sign, method):
    rule, count = made("two-sided", futility=[0.05, 0.6], monitor=sb.Mean(1.0)), 400_000
    result = sb.confidence_interval(sign * with_z(1.0, 1.0, 0.5), rule, method=method, rng=1)
    inner, _, outer = sign * limits(result)[::sign]
    z = np.random.default_rng(1).normal(10 * outer, 1, (count, 3)).cumsum(axis=1) / np.sqrt(
        [1, 2, 3]
    )
    above, below = z >= rule.upper, (z <= rule.lower) | (abs(z) <= [0.05, 0.6, -1])
    below[:, 2] = z[:, 2] <= 0.5
    lower = below[np.arange(count), (above | below | (N == 300)).argmax(axis=1)].mean()
    paths = count if method == sb.Exact() else 9999
    assert lower == pytest.approx(0.025, abs=4 * rate_error(0.025, paths))
    plain = made("two-sided", futility=None, monitor=sb.Mean(1.0))
    ignoring = sb.confidence_interval(sign * with_z(1.0, 1.0, 0.5), plain, method=method, rng=1)
    assert inner == pytest.approx(sign * limits(ignoring)[::sign][0], abs=1e-6)


def test_the_conditional_interval_takes_futility_as_binding_unless_it_was_overruled():
    method, rule = sb.Conditional(), made(monitor=sb.Mean(1.0))
    found, expected = (
        sb.confidence_interval(with_z(0.5, 1.0, 1.5), one, method=method)
        for one in (rule, bound(rule))
    )
    assert_allclose(limits(found), limits(expected))
    with pytest.warns(sb.SeqbootWarning, match="went on past a futility bound"):
        sb.confidence_interval(with_z(-0.5, 1.0, 1.5), rule, method=method)


def test_point_estimates_take_futility_as_binding_if_the_trial_never_overruled_it():
    rule, x = made(monitor=sb.Mean(1.0)), with_z(0.5, 1.0, 1.5)
    assert sb.point_estimates(x, rule, rng=1) == sb.point_estimates(x, bound(rule), rng=1)


def test_data_stop_for_futility_only_at_the_last_look_that_they_reach():
    rule, x = made(), with_z(-1.0, 1.0, 1.0)
    assert [rule.stopping_time(x[:n]) for n in (99, 100, 199, 200, 300)] == [
        None,
        100,
        100,
        None,
        300,
    ]
    stream = rule.stream()
    assert [stream.update(part) for part in np.split(x, 6)] == [
        False,
        True,
        True,
        False,
        False,
        True,
    ]
    with pytest.raises(ValueError, match="stopped at look 1 .* 50 more observations"):
        sb.confidence_interval(x[:150], rule)
    with pytest.raises(ValueError, match="Use Exact"):
        sb.confidence_interval(x[:100], rule, method=sb.Conditional())
    options = {"method": sb.Repeated(), "confidence_level": 0.95}
    found, plain = (
        sb.confidence_interval(x[:100], r, **options) for r in (rule, made(futility=None))
    )
    assert found.confidence_interval == plain.confidence_interval


@each_side
@pytest.mark.parametrize("theta", [0.0, 0.12])
def test_power_size_and_simulation_obey_futility_as_a_plain_walk_does(alternative, theta):
    rule, count = made(alternative, monitor=sb.Mean(1.0)), 400_000
    z = np.random.default_rng(1).normal(10 * theta, 1, (count, 3)).cumsum(axis=1) / np.sqrt(
        [1, 2, 3]
    )
    rejects, bounds = (z >= rule.upper) | (z <= rule.lower), np.append(rule.futility, np.nan)
    futile = {"greater": z <= bounds, "less": z >= bounds, "two-sided": abs(z) <= bounds}
    look = (rejects | futile[alternative] | (N == 300)).argmax(axis=1)
    power, size = rejects[np.arange(count), look].mean(), N[look]
    assert rule.power(theta) == pytest.approx(power, abs=4 * rate_error(power, count) + 1e-5)
    assert rule.expected_sample_size(theta) == pytest.approx(size.mean(), abs=4 * stats.sem(size))
    trials = sb.simulate(rule, stats.norm(), theta=theta, n_trials=5000, rng=1)
    assert trials.n.mean() == pytest.approx(size.mean(), abs=4 * stats.sem(trials.n))


def test_a_wedge_of_no_width_leaves_the_exact_power():
    rule = made("two-sided", futility=[0, None])
    assert rule.power(0.1, sd=1) == pytest.approx(
        made("two-sided", futility=None).power(0.1, sd=1), abs=1e-7
    )


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_both_limits_hold_when_futility_is_obeyed(alternative):
    options = {
        "methods": [sb.Exact(), sb.Hybrid(n_resamples=99)],
        "confidence_level": 0.9,
        "rng": 1,
    }
    # Ignoring so high a bound would make the upper limit miss 8% of the time at this theta.
    rule = made(alternative, futility=[1.0, 1.5], monitor=sb.Mean(1.0))
    study = sb.coverage(rule, stats.norm(), thetas=[0.23], n_trials=1500, **options)
    worst = max(study.lower_error.max(), study.upper_error.max())
    assert worst < 0.05 + 3 * rate_error(0.05, 1500)


@each_side
@pytest.mark.parametrize(
    "change",
    [lambda r: r, lambda r: r.truncated(250), lambda r: r.with_t_quantiles().truncated(200)],
)
def test_rules_keep_their_futility_through_storage_and_changes(alternative, change):
    rule = change(made(alternative))
    for copied in restore(json.loads(json.dumps(rule.to_dict()))), pickle.loads(pickle.dumps(rule)):
        assert copied == rule != change(made(alternative, futility=None)) and str(copied) == str(
            rule
        )
    assert len(rule.futility) == len(rule.looks) - 1 and "does not bind" in " ".join(
        str(rule).split()
    )
    testing.check_stopping_rule(rule)


def test_t_quantiles_convert_futility_too():
    expected = stats.t.ppf(stats.norm.cdf(FUTILITY["two-sided"]), N[:2] - 1)
    assert_allclose(made("two-sided").with_t_quantiles().futility, expected)


def test_a_subclass_keeps_attributes_of_these_names():
    class Own(GS):
        def __init__(self, futility):
            super().__init__(N, 2.5, futility)
            self.futility, self.binding = futility, "yes"

    assert (Own(0.1).futility, Own(0.1).binding, Own(0.1).stopping_time(with_z(0.0))) == (
        0.1,
        "yes",
        100,
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: made("two-sided", binding=True), "pass binding=False"),
        (lambda: made("two-sided", futility=[-1, 0.5]), "none can be negative"),
        (lambda: made(futility=[0, 3]), "past the efficacy bound"),
        (lambda: made("less", futility=[0, -3]), "past the efficacy bound"),
        (lambda: made(futility=[0, 0, 0]), "needs 2 z values"),
        (lambda: GS(N, futility=0, binding=False), "no bound that rejects"),
        (lambda: lowlevel.Design(made()), "does not take futility"),
    ],
)
def test_bad_futility_is_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("monitor", [sb.Proportion(), sb.PoissonRate()], ids=repr)
def test_power_around_a_wedge_is_exact_for_counts(monitor):
    rule = GS.pocock(
        [10, 20, 30], alpha=0.05, futility=0.3, binding=False, monitor=monitor, null=0.2
    )
    binary = monitor == sb.Proportion()
    steps = np.indices([11 if binary else 30] * 3).reshape(3, -1).T
    chances = (stats.binom(10, 0.4) if binary else stats.poisson(4)).pmf(steps).prod(axis=1)
    z = (steps.cumsum(axis=1) - 0.2 * rule.looks) / np.sqrt(rule.looks * (0.16 if binary else 0.2))
    rejects = abs(z) >= rule.upper
    look = (rejects | (abs(z) <= 0.3) | (rule.looks == 30)).argmax(axis=1)
    assert rule.power(0.4) == pytest.approx(chances @ rejects[np.arange(len(z)), look])
    assert rule.expected_sample_size(0.4) == pytest.approx(chances @ rule.looks[look])


@pytest.mark.parametrize("binding", [True, False])
def test_bounds_that_meet_at_the_last_look_are_still_one_sided(binding):
    rule = GS([100, 200], [2.96, 1.97], [None, 1.97], futility=[0.5], binding=binding)
    assert sb.interim(sb.Summaries([-0.1], [0.1]), rule).stopped and rule.lower[-1] == 1.97
