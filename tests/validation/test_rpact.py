"""Bounds, limits and estimates of random trials, against rpact and a separate integration."""

import numpy as np
import pytest
from cases import limits
from exact_cases import ORDERINGS, TRIALS, summaries
from numpy.testing import assert_allclose

import seqboot as sb

SPENDING = {
    "asOF": "obrien-fleming",
    "asP": "pocock",
    "asKD": "kim-demets",
    "asHSD": "hwang-shih-decani",
}


def reference_rule(trial):
    lower = -np.array(trial["upper"]) if trial["sides"] == 2 else None
    if trial["futility"]:
        lower = [*trial["futility"], None]
    return sb.GroupSequential(trial["looks"], trial["upper"], lower)


@pytest.mark.parametrize("trial", TRIALS)
def test_bounds_match_rpact(trial):
    options = {
        "alpha": trial["alpha"],
        "alternative": "two-sided" if trial["sides"] == 2 else "greater",
        "futility": trial["futility"],
    }
    if trial["family"] in SPENDING:
        options |= {"spending": SPENDING[trial["family"]], "gamma": trial["family_parameter"]}
    classical = {"P": sb.GroupSequential.pocock, "OF": sb.GroupSequential.obrien_fleming}
    design = classical.get(trial["family"], sb.GroupSequential.alpha_spending)
    assert_allclose(design(trial["looks"], **options).upper, trial["upper"], atol=2e-3)


@pytest.mark.parametrize("trial", TRIALS)
def test_reference_trials_match_under_every_ordering(trial):
    rule = reference_rule(trial)
    data = summaries(np.array(trial["looks"]) / trial["sigma"] ** 2, trial["z"])
    tolerance = 5e-4 * data.standard_errors[-1]
    names = sorted(ORDERINGS.keys() & trial.keys())
    assert "stagewise" in names and len(names) >= 3  # one is left out if its limits are not unique
    for name in names:
        result = sb.confidence_interval(
            data, rule, method=sb.Exact(ORDERINGS[name]), confidence_level=trial["confidence_level"]
        )
        expected = [trial[name][key] for key in ("low", "median_unbiased", "high")]
        assert_allclose(limits(result), expected, rtol=0, atol=tolerance, err_msg=name)
        assert result.pvalue_function(0.0) == pytest.approx(trial[name]["pvalue_greater"], 1e-3)
    adjusted = sb.point_estimates(data, rule).bias_adjusted_mean
    assert adjusted == pytest.approx(trial["bias_adjusted_mean"], abs=tolerance)
