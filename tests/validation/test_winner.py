"""Neither tail of the winner's 95% interval is to exceed 3.5%, nor the joint intervals' error 6%.

A simulated rate is allowed 3 standard errors more.
"""

import numpy as np
import pytest
from arm_designs import MAIN, PATTERNS
from cases import rate_error

import seqboot as sb

pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")


def assert_holds(study):
    tails = study.lower_error[0, 0], study.upper_error[0, 0]
    assert max(tails) < 0.035 + 3 * rate_error(0.035, study.n_trials)
    assert study.joint_error[0, 0] < 0.06 + 3 * rate_error(0.06, study.n_trials)


def test_winner_among_equals_is_covered_where_the_t_interval_is_not():
    study = MAIN["Normal"].study([1.5] * 6, 600)
    assert_holds(study)
    assert study.lower_error[1, 0] > 0.10


@pytest.mark.slow
@pytest.mark.parametrize("pattern", PATTERNS, ids=str)
@pytest.mark.parametrize("name", MAIN)
def test_winner_is_covered_at_every_pattern(name, pattern):
    assert_holds(MAIN[name].study(pattern, 3000, methods=[None]))


@pytest.mark.slow
@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize(
    "rates", [[1, 0.99, 1, 1, 1, 1], [0.001, 0.018] + [0.001] * 4, [0.01] + [0.002] * 4], ids=str
)
def test_winner_is_covered_where_most_arms_have_no_events(rates, alternative):
    count = len(rates)
    rule = sb.GroupSequential.pocock(
        [100 * count],
        alpha=0.05 if alternative == "two-sided" else 0.025,
        alternative=alternative,
        n_treatments=count - 1,
        monitor=sb.ProportionDifference(),
    )

    def draw(rng, theta, size):
        return sb.Aggregates([[100] * count], successes=[rng.binomial(100, rates)])

    effects = np.array(rates[1:]) - rates[0]
    assert_holds(sb.coverage(rule, sb.Population(draw), thetas=[effects], n_trials=1000, rng=1))
