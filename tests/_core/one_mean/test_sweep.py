"""One pass over the paths gives the whole p-value function of a mean, and its limits."""

import numpy as np
import pytest
from cases import PIVOTS, paper_rule, quick, skewed
from hypothesis import assume, given
from hypothesis import strategies as st
from one_mean_cases import RULES, both_tails

import seqboot as sb
from seqboot._core.one_mean._one_mean import find_pile


@quick
@given(
    seed=st.integers(0, 2**32),
    mu=st.floats(-1, 1),
    make=st.sampled_from(RULES),
    monitor=st.sampled_from([sb.Mean(), sb.Mean(0.9), sb.Mean(ddof=0)]),
    name=st.sampled_from(list(PIVOTS)),
    family=st.sampled_from(["plain", "smoothed"]),
    coarse=st.booleans(),
)
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_one_pass_gives_the_general_walks_counts(seed, mu, make, monitor, name, family, coarse):
    x = skewed(seed, mu)
    if coarse:  # so that some resamples have no spread
        x = np.round(x) + 0.137
        x[:2] = 0.137, 1.137
    # Where most values are equal, "smoothed" gets the pooled family, which has no fast path.
    assume(family == "plain" or find_pile(x[: make(monitor).stopping_time(x)])[0] is None)
    method = sb.Hybrid(PIVOTS[name], n_resamples=501, family=family)
    fast, general = both_tails(x, make(monitor), method, seed)
    thetas = fast.naive_estimate + np.linspace(-1.21, 1.23, 15)
    np.testing.assert_array_equal(fast.pvalue_function(thetas), general.upper(thetas))


def test_limits_are_the_outermost_crossings_of_the_pvalue_function():
    result = sb.confidence_interval(skewed(2), paper_rule(False), overrun="ignore", rng=1)
    below, above = np.linspace(-3, result.low, 5000), np.linspace(result.high, 3, 5000)
    assert (
        result.pvalue_function(below - 1e-9).max()
        <= 0.025
        < result.pvalue_function(result.low + 1e-9)
    )
    assert (
        result.pvalue_function(above + 1e-9).min()
        > 0.975
        >= result.pvalue_function(result.high - 1e-9)
    )
