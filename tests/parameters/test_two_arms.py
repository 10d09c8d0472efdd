"""Parameters that compare two arms, against Welch's and Pearson's tests and by symmetry."""

import numpy as np
import pandas as pd
import pytest
from cases import limits
from row_cases import ARM, NORMAL, XY, fixed
from scipy import stats

import seqboot as sb


def test_difference_of_means_under_t_is_welchs_interval():
    x = XY[:, 0] * (1 + ARM)
    expected = stats.ttest_ind(x[ARM], x[~ARM], equal_var=False)
    data = sb.TwoArms(
        pd.Series(x), pd.Series(np.where(ARM, "b", "a"), dtype="category"), control="a"
    )
    result = fixed(data, sb.MeanDifference(), method=sb.StudentT())
    assert result.confidence_interval == pytest.approx(expected.confidence_interval())
    assert result.pvalue == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("monitor", [sb.ProportionDifference(), sb.LogOddsRatio()], ids=repr)
def test_binary_z_is_the_root_of_pearsons_chi_square(monitor):
    y = XY[:, 0] + ARM > 2.3
    table = [[np.sum((y == i) & (j == ARM)) for i in (0, 1)] for j in (0, 1)]
    rule = sb.GroupSequential([80], upper=0.0, monitor=monitor)
    z = sb.confidence_interval(sb.TwoArms(y, ARM), rule, method=NORMAL).overshoot
    assert z**2 == pytest.approx(stats.chi2_contingency(table, correction=False).statistic)


@pytest.mark.parametrize("monitor", [sb.MeanDifference(), sb.ProportionDifference()], ids=repr)
def test_swapping_the_arms_mirrors_the_interval(monitor):
    x = XY[:30, 0] > 2 if monitor == sb.ProportionDifference() else XY[:30, 0]
    rule = sb.GroupSequential([15, 30], 2.8, -2.8, monitor=monitor)
    one, other = (
        sb.confidence_interval(sb.TwoArms(x, ARM[:30], control=c), rule, rng=c + 1) for c in (0, 1)
    )
    allowed = 4 * np.hypot(one.monte_carlo_error, other.monte_carlo_error[::-1]).max()
    assert limits(one) == pytest.approx(-limits(other)[::-1], abs=allowed)


@pytest.mark.parametrize("events", [(0, 6), (0, 0), (0, 20), (20, 20)])
def test_an_arm_with_no_events_gets_an_interval_inside_the_range(events):
    y = np.concatenate([np.arange(20) < count for count in events])
    result = fixed(sb.TwoArms(y, np.repeat([0, 1], 20)), sb.ProportionDifference(), rng=1)
    assert -1 <= result.low < result.high <= 1
    assert result.low <= (events[1] - events[0]) / 20 <= result.high
    assert result.high - result.low > 1 - 0.025 ** (1 / 40)  # wider than with no control arm at all
