"""The law of 0/1 outcomes by listing the stops, against closed forms and the other recursion."""

import numpy as np
import pytest
from cases import quick
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb
from seqboot._core.exact import Bernoulli, StoppedLaw
from seqboot._core.exact._continuation import Chain
from seqboot._core.exact._enumerated import BandChain


class TwentiethError(sb.BoundaryRule):
    def boundaries(self, n):
        return -np.inf, (19.5 - n * self.null) / np.sqrt(n * self.null * (1 - self.null))


def test_sampling_until_the_twentieth_error_gives_the_negative_binomial_limits():
    rule = TwentiethError(looks=range(1, 100_001), monitor=sb.Proportion(), null=0.001)
    errors = np.arange(1, 40_001) % 2000 == 0
    result = sb.confidence_interval(errors, rule)
    assert result.method == sb.Exact()
    expected = stats.beta.ppf([0.025, 0.975], 20, [39_981, 39_980])
    assert_allclose(result.confidence_interval, expected, rtol=1e-6)
    assert sb.point_estimates(errors, rule).umvue == pytest.approx(19 / 39_999)  # Haldane's


@quick
@given(st.integers(0, 2**32), st.sampled_from([(1, 1), (0, 1), (1, 0)]), st.integers(1, 12))
def test_listing_agrees_with_fitted_curves(seed, sides, most_group):
    rng = np.random.default_rng(seed)
    sizes, p = 5.0 + rng.integers(1, most_group + 1, 45).cumsum(), rng.uniform(0.05, 0.6)
    reach = rng.uniform(2, 3.5, (2, 45)) * np.sqrt(sizes * p * (1 - p))
    reach[np.logical_not(sides)] = np.inf
    listed, fitted = (
        StoppedLaw(Bernoulli(), sizes, *(sizes * p + reach * [[-1], [1]])) for _ in "ab"
    )
    assert type(listed._chain) is BandChain
    fitted._chain = Chain(Bernoulli(), sizes, fitted._low, fitted._stop_high)
    thetas, total = [0.0, p / 2, p, p + 0.1, 1.0], round(sizes[-1] * p)
    bounded = (sizes * p > reach[0]) | (sizes * (1 - p) > reach[1])
    cut = min([*np.flatnonzero(bounded[20:]) + 20, 44])  # a law can end only where it has a bound
    for question in (
        lambda law: law.exit_probabilities(thetas),
        lambda law: law.tails(thetas, np.round(sizes * p), mid_p=True),
        lambda law: law.until(cut).tails(thetas, np.round(sizes[: cut + 1] * p + 2)),
        lambda law: law.expected_estimate(thetas),
        lambda law: np.exp(law.conditional_log_tails(thetas[1:4], 44, total)),
        lambda law: law.umvue(44, total),
    ):
        assert_allclose(question(listed), question(fitted), rtol=1e-5, atol=1e-12)


def test_a_narrow_band_is_followed_far_below_the_smallest_double():
    # Within 1 of n / 2 every second outcome is forced, so 2**2000 of the paths go on to the end.
    sizes = np.arange(1.0, 4002)
    law = StoppedLaw(Bernoulli(), sizes, sizes / 2 - 1, sizes / 2 + 1)
    found = law._exits.log_tails(np.array([0.5]), np.append(np.full(4000, -1.0), 4001)[None], False)
    assert found[0, 0] == pytest.approx(-2000 * np.log(2))
