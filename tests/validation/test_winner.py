"""Neither tail of the winner's 95% interval is to exceed 3.5%, nor the joint intervals' error 6%.

A simulated rate is allowed 3 standard errors more.
"""

import pytest
from arm_designs import MAIN, PATTERNS
from cases import rate_error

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
