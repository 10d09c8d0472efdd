"""The families that resample rows have the theta and the allocation asked for."""

import numpy as np
import pytest
from row_cases import ARM, NORMAL, XY, fixed

import seqboot as sb
from seqboot._models import FamilyOptions

FAMILIES = [
    (sb.Correlation(), None, XY),
    (sb.Ratio(), None, XY),
    (sb.Variance(), 1.0, XY[:, 0]),
    (sb.MeanRatio(), None, sb.TwoArms(XY[:, 1], ARM)),
    (sb.MeanDifference(column=1), None, sb.TwoArms(XY, ARM)),
    (sb.LogOddsRatio(), None, sb.TwoArms(XY[:, 1] > 3, ARM)),
]


@pytest.mark.parametrize(("monitor", "null", "data"), FAMILIES, ids=lambda x: type(x).__name__)
@pytest.mark.parametrize("shift", [-2.5, 2.0])
def test_each_family_member_has_the_theta_asked_for(monitor, null, data, shift):
    trial = fixed(data, monitor, null, method=NORMAL)._live().trial
    theta = trial.estimate + shift * trial.standard_error
    sample, weights = trial.family(FamilyOptions()).weighted_rows(theta)
    features = sample.by_arm(trial.estimand.function.features(sample).of(sample.rows))
    means = [np.average(f, 0, w) for f, w in zip(features, weights or [None, None], strict=False)]
    assert monitor.value(np.concatenate(means)) == pytest.approx(theta, rel=1e-6)


def test_resamples_keep_the_observed_allocation_and_extend_it_in_proportion():
    arm = np.array([0] * 12 + [1] * 4 + [1] * 14 + [0] * 2)
    rule = sb.GroupSequential([16, 32, 64], [None, -9, None], monitor=sb.MeanDifference())
    trial = sb.confidence_interval(sb.TwoArms(XY[:32, 0], arm), rule, method=NORMAL)._live().trial
    assert trial.family(FamilyOptions()).groups.counts.tolist() == [[12, 4], [14, 18], [28, 36]]


def test_smoothing_is_left_out_where_the_rule_reads_another_column():
    rows = np.random.default_rng(1).normal([5, 0.6], 1, (60, 2))
    rule = sb.SmoothRule(lambda m: m[1] ** 2, 9, n_min=15, n_max=60, monitor=sb.Mean(column=0))
    tilted, smoothed = (
        sb.confidence_interval(rows, rule, method=sb.Hybrid(family=one), overrun="ignore", rng=1)
        for one in ("tilted", "smoothed-tilted")
    )
    assert smoothed.confidence_interval == tilted.confidence_interval
