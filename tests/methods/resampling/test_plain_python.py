"""The hybrid and the bootstrap for one mean, against plain Python path for path."""

import plain
import pytest
from cases import PIVOTS, limits, paper_rule, skewed, stopped

import seqboot as sb


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("name", PIVOTS)
def test_pvalue_function_equals_plain_python_path_for_path(known, name):
    x = stopped(paper_rule(known), skewed(2))
    method = sb.Hybrid(PIVOTS[name], n_resamples=199)
    result = sb.confidence_interval(x, paper_rule(known), method=method, rng=5)
    for mu in (-0.4, 0.1, 0.3, 0.55):
        assert result.pvalue_function(mu) == plain.upper_tail(x, mu, known, name, 5, 199)


@pytest.mark.parametrize("known", [True, False])
def test_included_overrun_equals_plain_python_path_for_path(known):
    x = skewed(2)[: paper_rule(known).stopping_time(skewed(2)) + 6]
    method = sb.Hybrid(PIVOTS["R1"], n_resamples=199)
    result = sb.confidence_interval(x, paper_rule(known), method=method, overrun="include", rng=5)
    assert result.n == len(x)
    for mu in (0.1, 0.3, 0.55):
        assert result.pvalue_function(mu) == plain.upper_tail(x, mu, known, "R1", 5, 199, extra=6)


@pytest.mark.parametrize("name", ["R0", "R1"])
def test_bootstrap_limits_are_quantiles_of_plain_python_roots(name):
    x = stopped(paper_rule(False), skewed(2))
    paths = [x[plain.indices(4, path, len(x), 75)] for path in range(199)]
    roots = sorted(plain.root(p[: plain.stop(p, False)], x.mean(), False, name) for p in paths)
    method = sb.Bootstrap(PIVOTS[name], n_resamples=199)
    result = sb.confidence_interval(x, paper_rule(False), method=method, rng=4)
    found = [plain.root(x, mu, False, name) for mu in limits(result)]
    assert found == pytest.approx([roots[-5], roots[99], roots[4]], abs=1e-6)
