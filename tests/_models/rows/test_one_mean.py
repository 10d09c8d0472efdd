"""The quick reading of one mean, against the general one."""

import numpy as np
from cases import quick, skewed
from hypothesis import given
from hypothesis import strategies as st
from one_mean_cases import RULES

import seqboot as sb
from seqboot.parameters._mean_model import MeanModel
from seqboot.parameters._row_model import RowModel
from seqboot.samples._rows import Rows


@quick
@given(
    seed=st.integers(0, 2**32),
    monitor=st.sampled_from([sb.Mean(), sb.Mean(0.9), sb.Mean(ddof=0)]),
    precise=st.booleans(),
)
def test_quick_reading_of_one_mean_agrees_with_the_general_one(seed, monitor, precise):
    rule = RULES[0](monitor)
    if precise:
        rule = sb.FixedPrecision(0.2, n_min=5, n_max=40, monitor=monitor)
    sample, plan = Rows(skewed(seed)[:30]), rule._plan(corrected=True)
    models = monitor._row_model(sample, plan), RowModel(sample, monitor, plan)
    assert type(models[0]) is MeanModel
    found = []
    for model in models:
        course, reading = model.course(), model.observed(3)
        found.append(
            np.concatenate(
                [
                    course.estimate,
                    course.standard_error,
                    course.z,
                    reading.standard_error,
                    reading.monitored().z,
                    reading.effect_covariance(),
                    rule._bias(reading),
                ]
            )
        )
    np.testing.assert_allclose(*found, rtol=1e-6, atol=1e-9)
