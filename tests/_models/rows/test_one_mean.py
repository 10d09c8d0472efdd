"""The quick sums of one mean, against the general ones."""

import numpy as np
from cases import quick, skewed
from hypothesis import given
from hypothesis import strategies as st
from one_mean_cases import RULES

import seqboot as sb
from seqboot._models.rows.sums._one_mean import OneMeanSums
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot.samples._rows import as_observations


@quick
@given(
    seed=st.integers(0, 2**32),
    monitor=st.sampled_from([sb.Mean(), sb.Mean(0.9), sb.Mean(ddof=0)]),
    precise=st.booleans(),
)
def test_quick_sums_of_one_mean_agree_with_the_general_ones(seed, monitor, precise):
    rule = RULES[0](monitor)
    if precise:
        rule = sb.FixedPrecision(0.2, n_min=5, n_max=40, monitor=monitor)
    sample, stopping = as_observations(skewed(seed)[:30]), rule._as_contract
    models = [stopping.model(sample, stopping.monitor, corrected=True) for _ in range(2)]
    assert type(models[0].sums) is OneMeanSums
    models[1].sums = RowSums(sample, stopping.monitor, models[1].plan)
    found = []
    for model in models:
        trajectory, final = model.trajectory(), model.observed(3)
        found.append(
            np.concatenate(
                [
                    trajectory.estimate,
                    trajectory.standard_error,
                    trajectory.z,
                    final.standard_error,
                    final.monitored().z,
                    final.effect_covariance(),
                    stopping.bias.of(final),
                ]
            )
        )
    np.testing.assert_allclose(*found, rtol=1e-6, atol=1e-9)
