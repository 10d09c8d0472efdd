"""The table of smoothed residuals, against its formula."""

import numpy as np
import plain
import pytest

from seqboot._core.one_mean._one_mean import residual_table


@pytest.mark.parametrize("n", [3, 9, 16, 17, 40, 700, 999])
def test_smoothed_table_follows_its_formula(n):
    x = np.random.default_rng(n).lognormal(size=n)
    table, scale = residual_table(x, True)
    np.testing.assert_allclose(x.mean() + scale * table, plain.smoothed_table(x), atol=1e-9)
    np.testing.assert_allclose(residual_table(-x, True)[0], -table[::-1], atol=1e-9)
