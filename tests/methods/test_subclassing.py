"""Users' methods and pivots, against the built-ins that they restate."""

import numpy as np
import pytest
from cases import PIVOTS, limits, paper_rule, pocock
from quick_calls import FEW, interval
from scipy import stats

import seqboot as sb
from seqboot.study._paper import normal


class OwnRoot(sb.NaivePivot):
    def root(self, outcome, theta):
        return (outcome.estimate - outcome.bias - theta) / outcome.standard_error


class OwnNormal(sb.IntervalMethod):
    def tails(self, trial, theta):
        root = (trial.estimate - theta) / trial.standard_error
        return stats.norm.sf(root), stats.norm.cdf(root)


class OwnHybrid(sb.Hybrid):
    def tails(self, trial, theta):
        paths = trial.resample(theta, 499)
        observed = (trial.estimate - theta) / trial.standard_error
        above = np.sum((paths.estimate - theta) / paths.standard_error >= observed)
        return (1 + above) / 500, (500 - above) / 500


RULES = [paper_rule(False), pocock(20), sb.FixedPrecision(0.15, n_min=20, n_max=90)]
TWINS = [
    (sb.Hybrid(OwnRoot(), n_resamples=499), sb.Hybrid(PIVOTS["R1"], n_resamples=499)),
    (OwnNormal(), sb.NormalApproximation()),
    (OwnHybrid(n_resamples=9), FEW),
]


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: type(rule).__name__)
@pytest.mark.parametrize("twins", TWINS, ids=lambda twins: repr(twins[0]))
def test_users_pivots_and_methods_equal_the_built_ins_they_restate(rule, twins):
    own, built_in = (interval(rule, method) for method in twins)
    assert own.pvalue_function(0.6) == pytest.approx(built_in.pvalue_function(0.6))
    assert limits(own) == pytest.approx(
        limits(built_in), abs=1e-6 + max(built_in.monte_carlo_error)
    )
    study = sb.coverage(
        rule, normal, thetas=[0.4], methods=twins, n_trials=40, confidence_level=0.5, rng=1
    )
    assert study.lower_error[0] == study.lower_error[1] > 0


def test_base_classes_say_what_to_define():
    for call, name in [
        (lambda: interval(sb.StoppingRule([20])), "stops"),
        (lambda: interval(sb.BoundaryRule([20])), "boundaries"),
        (lambda: interval(pocock(20), sb.Hybrid(sb.Pivot())), "root"),
        (lambda: interval(pocock(20), sb.IntervalMethod()), "tails"),
        (lambda: interval(pocock(20, sb.Parameter())), "value"),
    ]:
        with pytest.raises(TypeError, match=f"must define {name}"):
            call()
