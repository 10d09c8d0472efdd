"""What LogHazardRatio cannot be combined with is refused, with the reason."""

import numpy as np
import pytest
from series_designs import trial, yearly_rule
from survival_cases import DATES, MONITOR, analyse, cgd, one_look

import seqboot as sb


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameter": sb.Mean()}, "use LogHazardRatio"),
        ({"rule": sb.GroupSequential(DATES)}, "use LogHazardRatio"),
        ({"rule": sb.GroupSequential(DATES), "parameter": MONITOR}, "no other endpoint"),
        ({"rule": sb.FixedSample(100, monitor=MONITOR)}, "dates in entry but numbers"),
        ({"rule": one_look(DATES[1], null=800)}, "log of a hazard ratio"),
        ({"data": [1.0, 2.0], "rule": sb.FixedSample(2, monitor=MONITOR)}, "Pass Survival"),
        ({"method": sb.Bootstrap()}, "Use Hybrid"),
        ({"method": sb.Hybrid(sb.NaivePivot())}, "StagewiseOrdering"),
        (
            {
                "data": trial(np.random.default_rng(1), 0, 50),
                "rule": yearly_rule(),
                "method": sb.NormalApproximation(sb.BiasCorrectedPivot()),
            },
            "NaivePivot",
        ),
    ],
)
def test_pairs_with_no_meaning_name_one_that_works(options, message):
    with pytest.raises(ValueError, match=message):
        analyse(**{"data": cgd()} | options)


def test_survival_refusals_give_the_real_reason():
    cgd = sb.datasets.cgd()
    data = sb.Survival(cgd["entry"], cgd["days"], cgd["infected"], cgd["arm"], control="placebo")
    rule = sb.GroupSequential(["1989-07-15", "1990-02-01"], 2.2, -2.2, monitor=sb.LogHazardRatio())
    with pytest.raises(ValueError, match=r"bootstrap does not apply to LogHazardRatio\(\)"):
        sb.confidence_interval(data, rule, method=sb.Bootstrap())
    with pytest.raises(ValueError, match="which dates do not give"):
        sb.confidence_interval(data, rule, method=sb.StudentT(sb.BiasCorrectedPivot()))
