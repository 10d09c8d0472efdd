import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import quick
from hypothesis import given
from hypothesis import strategies as st

import seqboot as sb

TABLE = {"page": ["c", "old", "b", "c"], "y": [1.0, 2.0, 3.0, 4.0]}


@pytest.mark.parametrize("table", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_treatments_are_sorted_after_the_control(table):
    data = sb.ManyArms(table(TABLE), "page", control="old")
    assert (data.treatments, data.arm.tolist()) == (("b", "c"), [2, 0, 1, 2])
    assert data.values.tolist() == TABLE["y"]


def test_labels_that_cannot_be_sorted_keep_their_order():
    assert sb.ManyArms([1, 2, 3], ["x", 0, 5], control=0).treatments == ("x", 5)


@pytest.mark.parametrize(
    ("arm", "control", "message"),
    [
        (["a", "b", "c"], "A", "one of the arm labels"),
        (["a", "b", "c"], None, "one of the arm labels"),
        (["a", "b", "c"], ["a"], "one of the arm labels"),
        (["a", None, "c"], "a", "missing value .* position 1"),
        (["a", "a", "a"], "a", "must be a treatment"),
        (range(22), 0, "a control and 20 treatments"),
    ],
)
def test_bad_arms_are_refused(arm, control, message):
    with pytest.raises(ValueError, match=message):
        sb.ManyArms(np.arange(len(arm)), arm, control=control)


@quick
@given(st.integers(0, 10**6), st.integers(2, 21))
def test_counts_are_the_observed_ones_and_then_grow_in_proportion(seed, n_arms):
    arm = np.append(np.arange(n_arms), np.random.default_rng(seed).integers(n_arms, size=50))
    sizes = np.arange(1, 400)
    counts = sb.ManyArms(arm, arm, control=0)._as_contract.counts(sizes)
    assert (counts[: len(arm)] == np.eye(n_arms)[arm].cumsum(axis=0)).all()
    assert (np.diff(counts, axis=0) >= 0).all()
    assert counts[-1] == pytest.approx(399 * np.bincount(arm) / len(arm), abs=0.501)


@pytest.mark.parametrize("labels", [["a", "b"], ["a", "b", "a"], ["a", "b", "c", "d"]])
def test_aggregates_need_a_label_for_each_arm(labels):
    with pytest.raises(ValueError, match="a label of their own"):
        sb.Aggregates([[5, 5, 5]], successes=[[1, 2, 3]], labels=labels)


def test_fault_in_aggregates_of_several_arms_names_its_column():
    with pytest.raises(ValueError, match=r"look 1 in column 2 \(from 0\)"):
        sb.Aggregates([[5, 5, 5]], successes=[[1, 2, 6]])
