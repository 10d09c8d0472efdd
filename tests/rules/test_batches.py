"""`every=` on the fully sequential rules."""

import numpy as np
import pytest
from cases import limits, rate_error
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb

KNOWN = {"monitor": sb.Mean(1.0)}
RULES = [
    lambda **looks: sb.FixedPrecision(0.1, **looks),
    lambda **looks: sb.RepeatedSignificanceTest(2.5, **looks),
    lambda **looks: sb.SPRT(effect=0.3, alpha=0.05, beta=0.1, **looks),
    lambda **looks: sb.TriangularTest(intercept=9, upper_slope=0.1, lower_slope=0.3, **looks),
    lambda **looks: sb.SmoothRule(lambda m: m[0] ** 2, 6, **looks),
]


@pytest.mark.parametrize("make", RULES)
def test_looks_follow_each_batch_and_end_at_the_last(make):
    assert make(n_min=20, n_max=100, every=30).looks.tolist() == [20, 50, 80, 100]
    assert make(n_min=20, n_max=80, every=30).looks.tolist() == [20, 50, 80]
    assert len(make(n_min=20, n_max=10**7, every=1000).looks) == 10_001
    with pytest.raises(ValueError, match="with every="):
        make(n_min=20, n_max=10**7)
    with pytest.raises(ValueError, match="every=0"):
        make(n_min=20, n_max=100, every=0)


def test_a_simulation_run_in_batches_until_it_is_precise_has_no_overrun():
    rng, x = np.random.default_rng(1), np.empty(0)
    while len(x) < 50 or stats.sem(x) > 0.06:
        x = np.append(x, rng.exponential(size=50))
    rule = sb.FixedPrecision(0.06, n_min=50, n_max=5000, every=50)
    result = sb.confidence_interval(x, rule, rng=1)
    assert result.n == len(x) > sb.FixedPrecision(0.06, n_min=50, n_max=5000).stopping_time(x)
    opened = sb.IntervalResult.from_dict(result.to_dict()).rule
    assert opened.every == 50 and (opened.looks == rule.looks).all()


@pytest.mark.parametrize("method", [None, sb.Exact()], ids=repr)
def test_a_repeated_test_in_batches_is_a_group_sequential_one(method):
    x = np.random.default_rng(1).normal(0.3, size=100)
    batches = sb.RepeatedSignificanceTest(2.4, n_min=25, n_max=100, every=25)
    found, expected = (
        sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=1)
        for rule in (batches, sb.GroupSequential([25, 50, 75, 100], 2.4, -2.4))
    )
    assert_allclose(limits(found), limits(expected), atol=1e-5)


@pytest.mark.parametrize("every", [5, 20])
def test_designs_keep_their_error_rates_in_batches(every):
    wald = sb.SPRT(effect=0.2, alpha=0.05, beta=0.1, n_max=3000, every=every, **KNOWN)
    triangle = sb.TriangularTest.design(effect=0.2, alpha=0.05, power=0.95, every=every, **KNOWN)
    for rule, power in ((wald, 0.9), (triangle, 0.95)):
        assert rule.looks[0] == every and set(np.diff(rule.looks)) == {every}
        for theta, chance in ((0.0, 0.05), (0.2, power)):
            trials = sb.simulate(rule, stats.norm(), theta=theta, n_trials=20_000, rng=1)
            found = np.mean(trials.boundary == "upper")
            assert found == pytest.approx(chance, abs=4 * rate_error(chance, 20_000))


def test_the_compiled_test_with_an_estimated_variance_stops_where_the_plain_one_does():
    rule = sb.SPRT(effect=0.3, alpha=0.05, beta=0.1, n_min=20, n_max=400, every=20)
    x = np.random.default_rng(1).normal(0.15, size=(200, 400))
    rows = iter(x)
    trials = sb.simulate(rule, sb.Population(lambda *_: next(rows)), theta=0.15, n_trials=200)
    assert trials.n.tolist() == [rule.stopping_time(one) for one in x]
