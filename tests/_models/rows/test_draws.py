"""Large groups drawn as one sum: their accuracy and their memory."""

import tracemalloc

import numpy as np
import pytest
from cases import limits
from row_cases import NORMAL

import seqboot as sb

HEAVY = {
    "lognormal": lambda rng, n: rng.lognormal(sigma=2, size=n),
    "pareto": lambda rng, n: rng.pareto(2.1, size=n),
    "one outlier": lambda rng, n: np.append(rng.exponential(50, n - 1), 50_000.0),
}


@pytest.mark.parametrize("name", HEAVY)
@pytest.mark.parametrize("family", ["plain", "tilted"])
@pytest.mark.filterwarnings("ignore:.*too few for data this skewed")
@pytest.mark.filterwarnings("ignore:.*too skewed:seqboot.SeqbootWarning")
def test_sums_drawn_by_moments_agree_with_plain_resampling_on_heavy_tails(name, family):
    x = HEAVY[name](np.random.default_rng(3), 3000)
    rule = sb.GroupSequential([1000, 2000, 3000], 9.0, -9.0, null=float(x.mean()))
    count = 19_999 if family == "plain" else 4999
    methods = [
        sb.Hybrid(n_resamples=count, family=family, approximate_sums=a) for a in (True, False)
    ]
    results = [sb.confidence_interval(x, rule, method=methods[0], overrun="ignore", rng=1)]
    if family == "plain":
        results.append(sb.confidence_interval(x, rule, method=methods[1], overrun="ignore", rng=2))
        errors = np.hypot(*(result.monte_carlo_error for result in results))
        assert (np.abs(np.subtract(*map(limits, results)))[[0, 2]] < 4 * errors).all()
        assert "by their moments" not in " ".join(str(results[1]).split())
    else:  # every row is drawn again for each theta, so only the limits are tested
        trial = sb.Trial(results[0]._live().trial)
        upper = [methods[1].tails(trial, theta)[0] for theta in results[0].confidence_interval]
        assert upper == pytest.approx([0.025, 0.975], abs=4 * np.sqrt(2 * 0.025 / count))
    assert "by their moments" in " ".join(str(results[0]).split())


def test_few_distinct_values_are_drawn_exactly_however_large_the_groups():
    x = np.random.default_rng(1).integers(1, 6, size=200_000).astype(float)
    result = sb.confidence_interval(x, sb.FixedSample(len(x)), rng=1)
    assert "moments" not in str(result)
    gaps = np.subtract(result.confidence_interval, result.naive_interval)
    assert (np.abs(gaps) < 4 * np.array(result.monte_carlo_error)).all()


def test_a_million_rows_need_memory_of_a_few_times_their_size():
    x = np.random.default_rng(1).lognormal(size=1_000_000)
    rule = sb.GroupSequential(np.arange(1, 6) * 200_000, 4.0, -4.0, null=np.exp(0.5))
    sb.confidence_interval(x[:30], sb.FixedSample(30), method=NORMAL)  # imports are not the data's
    tracemalloc.start()
    result = sb.confidence_interval(x, rule, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * x.nbytes
    gaps = np.subtract(result.confidence_interval, result.naive_interval)
    assert (np.abs(gaps) < 4 * np.array(result.monte_carlo_error)).all()
