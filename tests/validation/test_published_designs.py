"""Constants and power of classical designs, against Jennison and Turnbull's tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import seqboot as sb


@pytest.mark.parametrize(
    ("looks", "flat", "falling"),
    [(1, 1.960, 1.960), (2, 2.178, 1.977), (5, 2.413, 2.040), (20, 2.672, 2.126)],
)
def test_constants_match_jennison_and_turnbull_tables_2_1_and_2_3(looks, flat, falling):
    n = np.arange(1, looks + 1)
    assert sb.GroupSequential.pocock(n, alpha=0.05).upper[-1] == pytest.approx(flat, abs=5e-4)
    assert sb.GroupSequential.obrien_fleming(n, alpha=0.05).upper[-1] == pytest.approx(
        falling, abs=5e-4
    )


def test_power_matches_jennison_and_turnbull_table_2_2():
    # Five Pocock looks need 1.207 times the fixed sample for a power of 0.9.
    fixed = (stats.norm.isf(0.025) + stats.norm.isf(0.1)) ** 2
    rule = sb.GroupSequential.pocock(np.arange(1, 6) * fixed * 1.207 / 5, alpha=0.05)
    assert_allclose(rule.power([[-2.0, 2.0]], sd=2.0), [[0.9, 0.9]], atol=3e-4)
