"""What method=None chooses, and the coverage that it was chosen for.

Each bound is a target for the true error, so a simulated one is allowed 3 standard errors more.
"""

import numpy as np
import pytest
import user_code
from cases import PIVOTS, paper_rule, pocock, rate_error, skewed
from study_designs import DESIGNS, MUS, TUNED_ON, default_with, worst

import seqboot as sb

R0, R1 = PIVOTS["R0"], PIVOTS["R1"]
X = skewed(2)
ARMS = sb.TwoArms(np.random.default_rng(1).normal(size=8000), np.arange(8000) % 2)
DEFAULT = sb.Hybrid(R1, n_resamples=199, family="smoothed")


@pytest.mark.parametrize(
    ("data", "rule", "expected"),
    [
        (X, paper_rule(False), sb.Hybrid(R1, family="smoothed")),
        (X, pocock(20), sb.Hybrid(R1, family="smoothed")),
        (X, user_code.ByStops(user_code.LOOKS), sb.Hybrid(R0, family="smoothed")),
        (X > 0, pocock(20, sb.Proportion(), 0.5), sb.Exact(sb.StagewiseOrdering())),
        (sb.Summaries([3.0], [1.0]), pocock(20), sb.Exact(sb.StagewiseOrdering())),
        (ARMS, pocock(16, sb.MeanDifference()), sb.Hybrid(R0)),
        (ARMS, pocock(80, sb.MeanDifference()), sb.Hybrid(R0, family="smoothed-tilted")),
        (ARMS, pocock(2000, sb.MeanDifference()), sb.Hybrid(R0)),
    ],
    ids=range(8),
)
def test_default_is_the_documented_method(data, rule, expected):
    assert sb.confidence_interval(data, rule, overrun="ignore", rng=1).method == expected


# The least and the greatest that a 5% tail may be, in percent.
TARGETS = {
    (False, "normal"): (4.4, 5.6),
    (False, "the paper's mixture"): (3.7, 6.3),
    (False, "lognormal, sigma 0.75"): (2.5, 7.5),
    (False, "t, 5 degrees of freedom"): (3.5, 6.5),
    (False, "uniform"): (0.0, 6.0),
    (True, "normal"): (4.7, 5.3),
    (True, "the paper's mixture"): (4.0, 6.0),
}


def assert_within(study, least, most):
    ((low, high),) = worst(study)
    slack = 3 * 100 * rate_error(most / 100, study.n_trials)
    assert least - slack < low and high < most + slack


@pytest.mark.parametrize(("known", "name"), TARGETS)
@pytest.mark.parametrize(
    ("mus", "n_trials"), [((0.2, 1.2), 10_000), pytest.param(MUS, 100_000, marks=pytest.mark.slow)]
)
def test_default_for_a_mean_meets_its_targets(known, name, mus, n_trials):
    options = {"thetas": mus, "methods": [DEFAULT], "confidence_level": 0.9, "rng": 1}
    study = sb.coverage(paper_rule(known), TUNED_ON[name], n_trials=n_trials, **options)
    assert_within(study, *TARGETS[known, name])


def test_smoothing_adds_under_a_tenth_to_the_width_on_normal_data():
    methods = [sb.Hybrid(R1, n_resamples=999, family=family) for family in ("plain", "smoothed")]
    options = {"thetas": [0.0, 1.2], "n_trials": 150, "widths": True, "rng": 1}
    study = sb.coverage(paper_rule(False), TUNED_ON["normal"], methods=methods, **options)
    assert (study.mean_width[1] < 1.1 * study.mean_width[0]).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_default_holds_for_two_arms_smooth_functions_and_secondary_endpoints(name):
    study = DESIGNS[name](methods=[default_with(99, DESIGNS[name])], n_trials=20_000, rng=1)
    allowed = 1.5 if "lognormal" in name else 1.0
    assert_within(study, 5 - allowed, 5 + allowed)
