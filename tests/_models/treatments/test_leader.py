"""Who leads and when the experiment ends, against SciPy's tests of each pair."""

import numpy as np
import pytest
from cases import quick
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import seqboot as sb
from seqboot._core.walk._walk import (
    BoundaryJudge,
    DataSource,
    LeaderStatistic,
    MovedStatistic,
    StoredStatistic,
    walk,
)
from seqboot._models import Efficacy
from seqboot._models.treatments._leader import leaders

pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
LOOKS, MEANS = [40, 80, 120], sb.MeanDifference()
RULES = {
    "greater": {"upper": 2.0, "futility": [0.5, 0.8]},
    "less": {"lower": -2.0, "futility": [-0.5, -0.8]},
    "two-sided": {"upper": 2.2, "lower": -2.2},
}


def plain_run(y, arm, rule, merit):
    for look, n in enumerate(LOOKS):
        parts = [y[:n][arm[:n] == a] for a in range(4)]
        z = np.array([stats.ttest_ind(x, parts[0], equal_var=False).statistic for x in parts[1:]])
        above, below = z >= rule.upper[look], z <= rule.lower[look]
        ended = {"greater": above.any() or below.all(), "less": below.any() or above.all()}
        if ended.get(merit, above.any() or below.any()):
            break
    return n, 1 + {"greater": z, "less": -z, "two-sided": abs(z)}[merit].argmax(), z


@pytest.mark.parametrize("side", RULES)
@quick
@given(seed=st.integers(0, 10**6))
def test_experiment_ends_when_any_is_clear_or_all_are_futile(side, seed):
    rng, rule = np.random.default_rng(seed), sb.GroupSequential(LOOKS, monitor=MEANS, **RULES[side])
    arm = np.append(np.arange(8) % 4, rng.integers(4, size=112))
    y = rng.normal(rng.normal(0, 0.3, 4)[arm], 1 + arm / 3)
    n, winner, z = plain_run(y, arm, rule, side)
    data = sb.ManyArms(y, arm, control=0)
    report = sb.interim(data, rule)
    assert (rule.stopping_time(data), report.leader) == (n, winner)
    assert report.arms["z"][1:] == pytest.approx(z)


@quick
@given(st.integers(0, 10**6), st.sampled_from([-1, 0, 1]))
def test_compiled_leader_is_the_plain_one_with_ties_gaps_and_uneven_bounds(seed, side):
    rng, paths, count = np.random.default_rng(seed), 300, 4
    z = rng.choice([-2.5, -2, -1, 0, 1, 2, 2.5, 3, np.nan], (count, paths))
    bounds = np.array([-2.0 if side < 1 else -np.inf]), np.array([3.0 if side > -1 else np.inf])
    source = DataSource(z.T[:, None].copy(), None, np.array([1]), np.empty((0, 2), np.intp), 1, 1)
    rows = np.eye(count + 1)[:count, None].repeat(3, axis=1)
    each = [MovedStatistic(StoredStatistic(), x, np.zeros((1, 3)), np.ones(3, bool)) for x in rows]
    judge = BoundaryJudge(np.array([-0.5]), np.array([1.5]))
    _, verdict, state = walk(source, LeaderStatistic(each, side, *bounds), judge, 0, 0, paths)
    first, seen = leaders(z, Efficacy(side, *(np.repeat(x, paths) for x in bounds)))
    assert state[:, -1].tolist() == first.tolist()
    assert verdict.tolist() == ((seen >= 1.5) * 1 - (seen <= -0.5)).tolist()


def totals(means, n=100):
    means = np.array(means, float)
    sizes = n * np.arange(1, len(means) + 1)[:, None] + 0 * means
    return sb.Aggregates(sizes, mean=means, variance=n / 2 + 0 * means)


def test_a_treatment_at_its_bound_leads_a_larger_z_that_is_not():
    rule = sb.GroupSequential([300, 600], 3.0, -2.0, monitor=MEANS)
    report = sb.interim(totals([[0, 2.5, -2.1]]), rule)
    assert (report.leader, report.boundary) == (2, "lower")


@pytest.mark.parametrize(("mean", "stopped"), [(-1.0, False), (4.0, True)])
def test_an_arm_with_no_z_is_not_futile_but_does_not_hold_up_a_clear_one(mean, stopped):
    data = sb.Aggregates([[100, 100, 1]], mean=[[0, mean, 0]], variance=[[50, 50, None]])
    rule = sb.GroupSequential([201, 600], 3.0, futility=[0.0], monitor=MEANS)
    assert sb.interim(data, rule).stopped == stopped


def test_futility_that_does_not_bind_needs_every_treatment_in_the_wedge():
    rule = sb.GroupSequential([300, 600], 3.0, -3.0, futility=[0.5], binding=False, monitor=MEANS)
    assert not sb.interim(totals([[0, 0.2, -0.7]]), rule).stopped
    result = sb.compare_arms(totals([[0, 0.2, -0.4]]), rule, rng=1)
    assert (result.winner, result.best.look) == (2, 1)
    assert result.best.low < -0.4 - 1.9 and result.best.high > -0.4 + 1.9
