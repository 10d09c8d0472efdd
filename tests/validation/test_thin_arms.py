"""The default's coverage with rare events, few buyers and unequal arms.

Each bound is a target for the true error, so a simulated one is allowed 3 standard errors more.
"""

import pytest
import thin_designs as designs
from cases import rate_error

import seqboot as sb

pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")


def assert_within(tails, least, most, n_trials):
    assert least - 300 * rate_error(least / 100, n_trials) <= min(tails)
    assert max(tails) < most + 300 * rate_error(most / 100, n_trials)


@pytest.mark.parametrize(
    ("name", "kind", "n_looks"),
    [
        ("200 v 1,800, 3% buyers", sb.MeanDifference, 1),
        ("the same, rate doubled", sb.MeanRatio, 4),
        ("20 v 180 lognormal", sb.MeanDifference, 4),
    ],
)
def test_default_holds_for_a_thin_arm(name, kind, n_looks):
    assert_within(designs.tails_of(designs.TUNED_ON[name], kind(), n_looks, 800, 1), 0.8, 4, 800)


def test_tilting_holds_for_well_filled_arms():
    arms, tilted = (designs.buyers(200, 0.5),) * 2, sb.Hybrid(family="tilted", n_resamples=199)
    assert_within(designs.tails_of(arms, sb.MeanRatio(), 4, 800, 1, tilted), 0.8, 4, 800)


def test_default_holds_for_an_odds_ratio_of_rare_events():
    arms = designs.RARE_EVENTS["100 v 100, rates 0.02 and 0.10"]
    assert_within(designs.tails_of(arms, sb.LogOddsRatio(), 2, 1000, 1), 0, 4, 1000)


@pytest.mark.slow
@pytest.mark.parametrize("name", designs.TUNED_ON)
@pytest.mark.parametrize("kind", [sb.MeanDifference, sb.MeanRatio])
@pytest.mark.parametrize("n_looks", [1, 4])
def test_default_meets_its_targets_for_thin_arms(name, kind, n_looks):
    tails = designs.tails_of(designs.TUNED_ON[name], kind(), n_looks, 4000, 1)
    assert_within(tails, 0.8, 5 if "rate doubled" in name else 4, 4000)


@pytest.mark.parametrize("correlation", [0, 0.8])
@pytest.mark.parametrize("n_trials", [400, pytest.param(10_000, marks=pytest.mark.slow)])
def test_default_holds_for_a_rare_side_effect(correlation, n_trials):
    parameter = sb.ProportionDifference(column=1)
    tails = designs.side_effect_tails(parameter, (0.02, 0.02), correlation, n_trials, 1)
    assert_within(tails, 0, 4, n_trials)


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_limits_from_carried_paths_cover_a_thin_arm():
    arms, n_trials = designs.TUNED_ON["200 v 1,800, 3% buyers"], 500
    tails = designs.whole_interval_tails(arms, sb.MeanDifference(), n_trials, 1)
    assert tails.min() > 0 and tails.max() < 2.5 + 3 * 100 * (0.025 * 0.975 / n_trials) ** 0.5
