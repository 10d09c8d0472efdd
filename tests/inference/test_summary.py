"""What a result says of itself, in text and in a notebook."""

import re

import numpy as np
import pytest
from cases import skewed
from michelson_case import michelson
from scipy import stats

import seqboot as sb


@pytest.mark.filterwarnings("ignore:.*skewed:seqboot.SeqbootWarning")
def test_summary_says_when_the_null_lies_in_a_hole():
    class Dip(sb.IntervalMethod):
        def tails(self, trial, theta):
            upper = 0.001 if abs(theta) < 0.01 else stats.norm.cdf(theta, 0.2, 0.5)
            return upper, 1 - upper

    result, accepted, outside = (
        sb.confidence_interval(skewed(1)[:9], sb.FixedSample(9, null=null), method=Dip())
        for null in (0, 0.5, -2)
    )
    assert result.low == pytest.approx(stats.norm.ppf(0.025, 0.2, 0.5))
    assert result.pvalue == 0.002 and outside.pvalue < 0.05 < accepted.pvalue
    note = "have a hole there"
    noted = [note in " ".join(str(each).split()) for each in (result, accepted, outside)]
    assert noted == [True, False, False]


def test_summary_stands_on_its_own():
    text = " ".join(michelson(rng=1).summary().split())
    for part in (
        "|z| reaches 3",
        "n = 15",
        "upper boundary",
        "Adjusted",
        "Naive 299896.7",
        "Assumes",
        "95%",
    ):
        assert part in text


@pytest.mark.filterwarnings("ignore:.*skewed:seqboot.SeqbootWarning")
def test_users_labels_stay_text_in_a_notebook():
    data = sb.TwoArms(skewed(1)[:20], ["<b>old</b>", "new"] * 10, control="<b>old</b>")
    rule = sb.FixedSample(20, monitor=sb.MeanDifference())
    page = sb.confidence_interval(data, rule, method=sb.StudentT())._repr_html_()
    assert "<b>" not in page and "&lt;b&gt;old" in page


def test_the_smallest_pvalue_is_shown_as_a_bound():
    x = np.random.default_rng(1).normal(4, size=60)
    result = sb.confidence_interval(x, sb.FixedSample(60), rng=1)
    assert "at most 0.0002 (two-sided)" in sb.IntervalResult.from_dict(result.to_dict()).summary()
    one_sided = sb.confidence_interval(x, sb.FixedSample(60), alternative="greater", rng=1)
    assert "at most 0.0001" in one_sided.summary()
    assert "at most" not in sb.confidence_interval(x - 4, sb.FixedSample(60), rng=1).summary()


def test_a_high_level_is_not_rounded_to_certainty():
    options = {"method": sb.StudentT(), "confidence_level": 0.99999}
    assert "99.999% interval" in str(
        sb.confidence_interval([1, 2, 4], sb.FixedSample(3), **options)
    )


@pytest.mark.parametrize("monitor", [sb.MeanRatio(), sb.RiskRatio()], ids=repr)
def test_a_ratio_is_also_given_as_a_lift_in_percent(monitor):
    data = sb.Aggregates([[1000, 1000]], successes=[[200, 230]])
    result = sb.confidence_interval(data, sb.FixedSample(2000, monitor=monitor), rng=1)
    line = next(line for line in str(result).splitlines() if line.startswith("Adjusted lift"))
    shown = [float(x) for x in re.findall(r"([-+]?[\d.]+)%", line)]
    expected = [100 * (x - 1) for x in (result.estimate, result.low, result.high)]
    assert shown == pytest.approx(expected, abs=0.06)
    assert str(sb.IntervalResult.from_dict(result.to_dict())) == str(result)
