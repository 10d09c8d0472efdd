"""Ratios and odds ratios, against closed forms and enumeration; and the z that rules get."""

import json

import numpy as np
import pytest
from cases import pocock, rate_error
from numpy.testing import assert_allclose
from scipy import optimize, stats
from two_arm_cases import at_one_look, heard, table

import seqboot as sb

ARM = np.arange(60) % 3 > 0
NOISE = np.random.default_rng(1).normal(size=60)


def fieller(control, treated, quantile):
    """The roots of (m1 - theta m0)**2 = quantile**2 (v1 + theta**2 v0)."""
    (m0, v0), (m1, v1) = ((x.mean(), x.var(ddof=1) / len(x)) for x in (control, treated))
    return np.sort(np.roots([m0**2 - quantile**2 * v0, -2 * m0 * m1, m1**2 - quantile**2 * v1]))


@pytest.mark.parametrize("method", [sb.NormalApproximation(), sb.Exact(), sb.Conditional()])
@pytest.mark.parametrize("sign", [1, -1])
def test_mean_ratio_gets_fiellers_limits(method, sign):
    values = sign * (NOISE + 1 + ARM)
    result, said = at_one_look(values, ARM, sb.MeanRatio(), method=method)
    expected = fieller(values[~ARM], values[ARM], stats.norm.isf(0.025))
    assert_allclose(result.confidence_interval, expected, rtol=1e-6)
    assert not said


def test_hybrid_for_a_ratio_of_normal_arms_is_near_fiellers_with_t_quantiles():
    values = NOISE + 3 + ARM
    result, _ = at_one_look(values, ARM, sb.MeanRatio())
    expected = fieller(values[~ARM], values[ARM], stats.t.isf(0.025, 30))
    assert_allclose(result.confidence_interval, expected, atol=0.05 * np.ptp(expected))


def test_a_negative_baseline_gives_what_the_negated_data_do():
    rule, values = pocock(15, sb.MeanRatio()), NOISE - 10 + ARM
    negative, positive = (
        heard(sb.TwoArms(x, ARM), rule, overrun="ignore")[0] for x in (values, -values)
    )
    assert (negative.n, negative.boundary) == (positive.n, positive.boundary)
    assert_allclose(negative.confidence_interval, positive.confidence_interval, rtol=1e-6)


@pytest.mark.parametrize("control_mean", [0.2, 0.0, -0.2])
@pytest.mark.parametrize("method", [None, sb.StudentT(), sb.Exact()])
def test_a_control_mean_that_could_be_zero_leaves_no_upper_limit(control_mean, method):
    values = NOISE - NOISE[~ARM].mean() + control_mean + 5 * ARM
    result, said = at_one_look(values, ARM, sb.MeanRatio(), method=method)
    assert 1 < result.low < result.high == np.inf
    assert "control arm (False) could be 0" in said and "could be 0" in result.summary()
    assert sb.IntervalResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_a_ratio_of_two_means_that_could_both_be_zero_is_unbounded_either_way_round():
    values, arm = np.random.default_rng(3).normal(size=200), np.arange(200) % 2 == 1
    for labels, estimate in ((arm, np.inf), (~arm, 0.0)):
        result, said = at_one_look(values, labels, sb.MeanRatio())
        assert (result.low, result.estimate, result.high) == (0.0, estimate, np.inf)
        assert "could be 0" in said and "could be 0" in result.summary()
        assert sb.IntervalResult.from_dict(json.loads(json.dumps(result.to_dict()))) == result


@pytest.mark.parametrize("monitor", [sb.RiskRatio(), sb.MeanRatio()])
def test_the_corrected_root_ranks_resamples_with_an_empty_arm_as_it_does_the_data(monitor):
    rule = sb.RepeatedSignificanceTest(2.5, n_min=100, n_max=200, monitor=monitor)
    arm = np.arange(100) % 2 == 1
    data = sb.TwoArms(1.0 * (arm & (np.arange(100) < 22)), arm)
    corrected, naive = (heard(data, rule, method=one)[0] for one in (None, sb.Hybrid()))
    assert corrected.method.pivot == sb.BiasCorrectedPivot()
    assert corrected.high == np.inf
    assert corrected.low == pytest.approx(naive.low, rel=0.25)


def constrained(counts, treated_rate, most=1.0):
    """The most likely rates, found numerically."""

    def loss(p):
        return -stats.binom.logpmf(counts[::2], counts[1::2], [p, treated_rate(p)]).sum()

    p = optimize.minimize_scalar(loss, bounds=(0, most), options={"xatol": 1e-13}).x
    return p, treated_rate(p)


def koopman(counts, theta):
    x0, n0, x1, n1 = counts
    p0, p1 = constrained(counts, lambda p: theta * p, min(1, 1 / theta))
    return (x1 / n1 - theta * x0 / n0) / np.sqrt(p1 * (1 - p1) / n1 + theta**2 * p0 * (1 - p0) / n0)


def test_risk_ratio_inverts_koopmans_score():
    # The example of Koopman (1984), Biometrics 40, 513-517; the score is maximised numerically.
    counts = 16, 80, 36, 40
    result, _ = at_one_look(*table(*counts), sb.RiskRatio(), method=sb.NormalApproximation())
    z = [koopman(counts, limit) for limit in result.confidence_interval]
    assert_allclose(z, stats.norm.isf([0.025, 0.975]), atol=1e-5)


def enumerated_tails(counts, rates, root):
    """The chances of a root at least and at most the observed one, over all tables."""
    x0, n0, x1, n1 = counts
    first, second = np.meshgrid(np.arange(n0 + 1), np.arange(n1 + 1))
    chances = stats.binom.pmf(first, n0, rates[0]) * stats.binom.pmf(second, n1, rates[1])
    excess = root(first / n0, second / n1) - root(np.array(x0 / n0), np.array(x1 / n1))
    return chances[excess > -1e-9].sum(), chances[excess < 1e-9].sum()


def odds_score(rates, sizes, theta):
    """Cornfield's statistic, with the expected number of treated events found by bisection."""
    (n0, n1), events = sizes, rates[0] * sizes[0] + rates[1] * sizes[1]
    low, high = np.maximum(events - n0, 0), np.minimum(events, n1)
    for _ in range(60):
        x = (low + high) / 2
        cells = np.array([x, n1 - x, events - x, n0 - events + x])
        over = cells[0] * cells[3] > np.exp(theta) * cells[1] * cells[2]
        low, high = np.where(over, low, x), np.where(over, x, high)
    return (rates[1] * n1 - x) * np.sqrt((1 / np.maximum(cells, 1e-300)).sum(axis=0))


@pytest.mark.parametrize("counts", [(7, 40, 21, 60), (1, 50, 9, 50), (0, 50, 12, 50)])
def test_hybrid_for_a_log_odds_ratio_leaves_the_enumerated_tails(counts):
    result, _ = at_one_look(*table(*counts), sb.LogOddsRatio())
    sizes = counts[1::2]
    for side, theta in enumerate(filter(np.isfinite, result.confidence_interval)):

        def root(*rates, theta=theta):
            p = [np.clip(x, 0.5 / n, 1 - 0.5 / n) for x, n in zip(rates, sizes, strict=True)]
            variance = sum(1 / (n * x * (1 - x)) for x, n in zip(p, sizes, strict=True))
            wald = (np.log(p[1] / (1 - p[1]) / p[0] * (1 - p[0])) - theta) / np.sqrt(variance)
            empty = ((rates[0] % 1 == 0) | (rates[1] % 1 == 0)) & (rates[0] != rates[1])
            return np.where(empty, odds_score(rates, sizes, theta), wald)

        rates = constrained(counts, lambda p, t=theta: 1 / (1 + (1 / p - 1) * np.exp(-t)))
        # Counts make the tail jump, by up to about half a point here.
        tail = enumerated_tails(counts, rates, root)[side]
        assert abs(tail - 0.025) < 4 * rate_error(0.025, 9999) + 0.005


def test_hybrid_for_a_ratio_of_rare_events_leaves_the_enumerated_tails():
    counts = 2, 1000, 20, 1000
    result, _ = at_one_look(*table(*counts), sb.MeanRatio())
    assert 2.3 < result.low < 3
    for side, theta in enumerate(result.confidence_interval):

        def root(p0, p1, theta=theta):
            variance = (p1 * (1 - p1) + theta**2 * p0 * (1 - p0)) / 999
            return (p1 - theta * p0) / np.sqrt(variance + 1e-300)

        rates = constrained(counts, lambda p, theta=theta: theta * p, 1 / theta)
        tail = enumerated_tails(counts, rates, root)[side]
        assert abs(tail - 0.025) < 4 * rate_error(0.025, 9999) + 0.002


@pytest.mark.parametrize("kind", [sb.LogOddsRatio, sb.RiskRatio, sb.MeanRatio])
def test_an_empty_cell_gives_a_one_sided_interval_and_says_why(kind):
    result, said = at_one_look(*table(0, 50, 12, 50), kind())
    assert kind.default_null < result.low < result.estimate < result.high == np.inf
    assert "control arm (0) is 0" in said and "no upper limit" in said
    assert sb.IntervalResult.from_dict(result.to_dict()) == result
    with pytest.raises(ValueError, match=r"Use Hybrid\(\)"):
        at_one_look(*table(0, 50, 12, 50), kind(), method=sb.Bootstrap())


@pytest.mark.parametrize("kind", [sb.LogOddsRatio, sb.RiskRatio, sb.MeanRatio])
@pytest.mark.parametrize("late", [6, 13])
@pytest.mark.parametrize("swapped", [False, True])
def test_an_empty_cell_after_a_long_overshoot_gives_a_limit_near_the_conditional_one(
    kind, late, swapped
):
    # With rare events, and given their number k, all fall in one arm with the chance
    # (ratio / (1 + ratio))**k; a tie with the data counts about half.
    values, arm = np.hstack([table(0, 100, 5, 100), table(0, 100, late, 100)])
    rule = sb.GroupSequential(np.arange(1, 11) * 200, 2.4, -2.4, monitor=kind())
    result, _ = heard(sb.TwoArms(values, arm != swapped), rule)
    found = np.array([result.high if swapped else result.low, result.estimate])
    found = (np.exp(found) if kind is sb.LogOddsRatio else found) ** (-1.0 if swapped else 1.0)
    shares = np.array([0.05, 0.5]) ** (1 / (5 + late))
    assert_allclose(found, shares / (1 - shares), rtol=0.3)
    assert result.pvalue < 0.02
    if not swapped:
        assert result.pvalue_function(result.low) == pytest.approx(0.025, abs=0.006)


@pytest.mark.parametrize("kind", [sb.LogOddsRatio, sb.RiskRatio])
def test_an_empty_cell_beyond_every_resample_gets_a_cautious_limit_and_a_warning(kind):
    values, arm = np.hstack([table(0, 100, 1, 100)] * 3 + [table(0, 100, 40, 100)])
    rule = sb.GroupSequential(np.arange(1, 11) * 200, 2.4, -2.4, monitor=kind())
    result, said = heard(sb.TwoArms(values, arm), rule)
    assert "Few resamples went" in said and result.low < kind.default_null < result.estimate


@pytest.mark.filterwarnings("ignore:The data bound the parameter on one side")
def test_point_estimates_of_an_infinite_ratio_can_be_stored():
    rule = sb.FixedSample(100, monitor=sb.RiskRatio())
    found = sb.point_estimates(sb.TwoArms(*table(0, 50, 12, 50)), rule, rng=1)
    assert found.naive == np.inf and 1 < found.median_unbiased < np.inf and "inf" in str(found)
    stored = json.dumps(found.to_dict(), allow_nan=False)
    assert sb.PointEstimates.from_dict(json.loads(stored)) == found


def _revenue(rng, theta, size):
    return sb.TwoArms((rng.random(size) < 0.02) * rng.lognormal(3, 1, size), np.arange(size) % 2)


def _correlated(rng, theta, size):
    return rng.normal(size=(size, 2)) @ [[1, 0.8], [0, 0.6]]


@pytest.mark.parametrize(
    ("kind", "null", "step", "draw"),
    [
        (sb.MeanRatio, 1.0, 2000, _revenue),
        (sb.Ratio, 1.0, 50, lambda rng, theta, size: rng.lognormal(size=(size, 2))),
        (sb.Variance, 1.0, 100, lambda rng, theta, size: rng.normal(size=size)),
        (sb.Correlation, 0.8, 100, _correlated),
    ],
)
def test_a_rule_has_about_its_printed_alpha_unless_it_uses_walds_z(kind, null, step, draw):
    def shares(monitor):
        found = sb.simulate(
            pocock(step, monitor, null), sb.Population(draw), theta=null, n_trials=4000, rng=1
        )
        return np.array([np.mean(found.boundary == side) for side in ("lower", "upper")])

    assert np.abs(shares(kind()) - 0.025).max() < 0.01 + 3 * rate_error(0.025, 4000)
    wald = shares(kind(statistic="wald"))
    assert wald.max() > 2.5 * wald.min()


def _parting_trial():
    """Data that Wald's z stops at the first look, and Fieller's never does."""
    values, arm = table(20, 200, 10, 200)
    later = np.append(values[arm == 0], 1 * (np.arange(200) < 30)), np.repeat([0, 1], 200)
    return sb.TwoArms(np.append(values, later[0]), np.append(arm, later[1]))


def test_a_study_that_walds_z_stopped_is_analysed_only_with_that_z():
    data, rule = _parting_trial(), sb.GroupSequential([400, 800], 2.3, -2.3, monitor=sb.MeanRatio())
    first = sb.TwoArms(data.values[:400], data.arm[:400])
    with pytest.raises(ValueError, match="not stopped"):
        sb.confidence_interval(first, rule)
    wald = sb.GroupSequential([400, 800], 2.3, -2.3, monitor=sb.MeanRatio(statistic="wald"))
    assert sb.confidence_interval(first, wald, rng=1).boundary == "lower"

    rule = sb.GroupSequential([400, 800], 1.8, -9, monitor=sb.MeanRatio())
    with pytest.raises(ValueError, match="go on for"):
        sb.confidence_interval(sb.TwoArms(data.values, 1 - data.arm), rule)


def test_a_ratio_of_columns_warns_of_a_denominator_near_zero():
    rows = np.column_stack([NOISE[::-1] + 3, NOISE - NOISE.mean() + 0.1])
    rule = sb.FixedSample(60, monitor=sb.Ratio())
    assert "two standard errors of 0" in heard(rows, rule, method=sb.StudentT())[1]
    assert not heard(rows + 1, rule, method=sb.StudentT())[1]
