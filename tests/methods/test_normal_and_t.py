"""Intervals from normal and t quantiles, against plain Python and SciPy."""

import plain
import pytest
from cases import PIVOTS, limits, paper_rule, skewed, stopped
from exact_cases import summaries
from normal_cases import TWO_LOOKS
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("name", PIVOTS)
def test_normal_and_t_limits_put_the_root_at_its_quantiles(known, name):
    x = stopped(paper_rule(known), skewed(2))
    for method, law in [
        (sb.NormalApproximation(PIVOTS[name]), stats.norm()),
        (sb.StudentT(PIVOTS[name], ddof=0), stats.t(len(x))),
    ]:
        result = sb.confidence_interval(x, paper_rule(known), method=method)
        roots = [plain.root(x, mu, known, name) for mu in limits(result)]
        assert roots == pytest.approx(law.ppf([0.975, 0.5, 0.025]), abs=1e-8)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.filterwarnings("ignore:.*skewed:seqboot.SeqbootWarning")
def test_fixed_sample_t_interval_is_scipys(alternative):
    x = skewed(1)[:12]
    expected = stats.ttest_1samp(x, 0.1, alternative=alternative)
    result = sb.confidence_interval(
        x, sb.FixedSample(12, null=0.1), method=sb.StudentT(), alternative=alternative
    )
    assert result.pvalue == pytest.approx(expected.pvalue)
    assert result.confidence_interval == pytest.approx(expected.confidence_interval())
    assert result.naive_interval == pytest.approx(expected.confidence_interval())


def test_normal_approximation_on_summaries_is_walds_interval():
    data = summaries([50, 100], [1.0, 2.2])
    result = sb.confidence_interval(data, TWO_LOOKS, method=sb.NormalApproximation())
    assert_allclose(result.confidence_interval, stats.norm.interval(0.95, 0.22, 0.1))
