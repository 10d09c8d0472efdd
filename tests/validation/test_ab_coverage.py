"""The default's 5% tails with covariates and ratio metrics, under a Pocock rule of four looks.

Each is to be within a point of 5%, so a simulated one is allowed 3 standard errors more.
"""

import numpy as np
import pytest
from ab_designs import MAIN
from cases import rate_error
from index_cases import THETAS, indexed_study

pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")


def assert_within_a_point(study):
    errors = np.array([study.lower_error, study.upper_error])
    assert np.abs(errors - 0.05).max() < 0.01 + 3 * rate_error(0.05, study.n_trials)


@pytest.mark.parametrize("name", ["Lognormal spending, 1:3", "Clicks per session, 1:1"])
def test_default_holds_where_the_rule_stops_half_the_trials(name):
    design = MAIN[name]
    assert_within_a_point(design.study(1000, thetas=design.thetas[-1:]))


@pytest.mark.slow
@pytest.mark.parametrize("name", MAIN)
def test_default_holds_at_every_effect(name):
    assert_within_a_point(MAIN[name].study(4000))


@pytest.mark.slow
@pytest.mark.parametrize("name", THETAS)
def test_24_covariates_hold_as_one_index_with_the_fewest_rows_that_allow_it(name, monkeypatch):
    monkeypatch.setattr("seqboot._models.rows.covariates._index._settled", lambda *_: True)
    assert_within_a_point(indexed_study(name, 24, 4000))
