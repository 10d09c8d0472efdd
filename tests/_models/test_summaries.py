"""Summaries as a rule monitors them: their information, and analyses after the last look."""

import numpy as np
import pytest
from cases import limits
from exact_cases import summaries
from normal_cases import TWO_LOOKS, two_look_tail
from normal_walks import stagewise_tail

import seqboot as sb


def test_observed_information_replaces_the_plan():
    result = sb.confidence_interval(summaries([20, 130], [1.0, 2.2]), TWO_LOOKS)
    assert two_look_tail([20, 130], 2.797, 2.2, result.low) == pytest.approx(0.025, abs=2e-5)


def test_summaries_after_the_last_look_are_an_overrun():
    data = summaries([50, 100, 110], [1.0, 2.2, 1.9])
    with pytest.raises(ValueError, match="go on for 1 more analysis"):
        sb.confidence_interval(data, TWO_LOOKS)
    cut = sb.confidence_interval(data, TWO_LOOKS, overrun="ignore")
    assert cut.pvalue / 2 == pytest.approx(two_look_tail([50, 100], 2.797, 2.2, 0), abs=2e-5)
    late = sb.confidence_interval(data, TWO_LOOKS, overrun="include")
    assert late.pvalue / 2 == pytest.approx(two_look_tail([50, 110], 2.797, 1.9, 0), abs=2e-5)


@pytest.mark.parametrize("looks", [[0.5, 1.0], [2.5, 7.5], ["2020-01-01", "2021-01-01"]])
def test_looks_that_are_not_counts_give_no_degrees_of_freedom(looks):
    data, rule = sb.Summaries([0.2, 0.3], [0.2, 0.1]), sb.GroupSequential(looks, 2.2)
    with pytest.raises(ValueError, match="needs the number of observations"):
        sb.confidence_interval(data, rule, method=sb.StudentT(ddof=0))


def test_information_that_does_not_grow_can_follow_the_plan():
    rule = sb.GroupSequential.alpha_spending(range(1000, 5001, 1000), alpha=0.05)
    given = [0.8, 1, 1.5, 1.45], [0.9, 0.62, 0.66, 0.55]
    with pytest.raises(ValueError, match='information="planned"'):
        sb.Summaries(*given)
    result = sb.confidence_interval(sb.Summaries(*given, information="planned"), rule)
    information = np.arange(1, 5) / 4 / 0.55**2
    tails = [stagewise_tail(information, rule.lower, rule.upper, 1.45, x) for x in limits(result)]
    assert tails == pytest.approx([0.025, 0.5, 0.975], abs=1e-6)
    assert limits(result) == pytest.approx([0.306882, 1.411973, 2.502252], abs=1e-4)
