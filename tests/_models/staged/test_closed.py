"""The closed test of treatments that may be dropped."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from staged_cases import GS, ONE_SIDED, by_stage, closed_test

import seqboot as sb

KNOWN, PLANNED = sb.MeanDifference(1.0), np.array([200, 400, 600])


def plan(make=GS.pocock, **options):
    return make(PLANNED, monitor=KNOWN, **ONE_SIDED | options)


def random_trial(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(30, 70, (3, 4))
    n[0] = 50
    means = rng.normal([0, 0.3, 0.3, 0.15], n**-0.5)
    for arm in rng.permutation([1, 2, 3])[:2]:
        means[rng.integers(1, 4) :, arm] = np.nan
    return np.where(np.isnan(means), 0, n), means


@pytest.mark.parametrize("seed", range(10))
def test_rejections_match_plain_python_and_turn_with_the_sign(seed):
    n, means = random_trial(seed)
    with np.errstate(divide="ignore"):
        z = (means[:, 1:] - means[:, :1]) / np.sqrt(1 / n[:, 1:] + 1 / n[:, :1])
    looks = n.sum(axis=1).cumsum()
    up = sb.compare_arms(by_stage(n, means), plan().adapted(looks))
    assert list(up.rejected.values()) == closed_test(z, n, PLANNED, plan().upper)
    for other in (plan(alternative="less"), plan(alternative="two-sided", alpha=0.05)):
        down = sb.compare_arms(by_stage(n, -means), other.adapted(looks))
        assert down.rejected == up.rejected
        assert_allclose(-np.array(down.intervals[1])[::-1], up.intervals[1], atol=1e-4)
    assert all(up.rejected[arm] for arm, own in up.intervals.items() if own.low > 0)


def test_a_plan_for_several_treatments_does_not_pay_for_them_twice():
    n, means = random_trial(1)
    data = by_stage(n, means)
    several, one = (sb.compare_arms(data, plan(n_treatments=k).adapted(data.looks)) for k in (3, 1))
    assert (several.rejected, several.intervals) == (one.rejected, one.intervals)
    assert several.joint_level == pytest.approx(0.95, abs=1e-4)
    with pytest.raises(ValueError, match="plan is for 3 treatments"):
        sb.interim(by_stage(100, [[0, 0.1]]), plan(n_treatments=3).adapted())


@pytest.mark.filterwarnings("ignore:The rule's bounds give a repeated interval of level")
@pytest.mark.parametrize("binding", [True, False])
def test_a_set_that_met_binding_futility_is_never_rejected(binding):
    data = by_stage(50, [[0, -0.9, 0.3, -0.2], [0, None, None, 2.0]])
    rule = plan(GS.obrien_fleming, futility=[0, 0], binding=binding).adapted(data.looks)
    result, report = sb.compare_arms(data, rule), sb.interim(data, rule)
    assert result.rejected == {1: False, 2: False, 3: not binding} and result.winner == 3
    assert (report.stopped, report.boundary) == (True, "lower" if binding else "upper")


def test_a_winner_that_was_dropped_has_the_interval_of_its_last_look():
    data = by_stage(50, [[0, 0.1, 0.45, 0.2], [0, None, None, None]])
    result = sb.compare_arms(data, plan().adapted(data.looks))
    first = sb.interim(by_stage(50, [[0, 0.1, 0.45, 0.2]]), plan().adapted())
    assert result.winner == 2
    assert_allclose(result.best.confidence_interval, first.intervals[2])
    assert_allclose(list(result.intervals.values()), list(first.intervals.values()))


def test_a_plan_that_does_not_change_rejects_at_its_own_bounds():
    data, rule = by_stage(50, [[0, 0.1, 0.6, -0.7]]), plan(n_treatments=3)
    assert sb.compare_arms(data, rule, n_resamples=999).rejected == {1: False, 2: True, 3: False}
    fixed = sb.compare_arms(data, sb.FixedSample(200, monitor=KNOWN), n_resamples=999)
    assert fixed.rejected == {1: False, 2: True, 3: True}


def test_too_many_treatments_are_refused():
    with pytest.raises(ValueError, match="11 treatments.*at most 10"):
        sb.interim(by_stage(10, [[0] * 12]), plan().adapted([120]))
