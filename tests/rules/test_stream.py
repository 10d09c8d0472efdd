"""A stream stops where the rule does on the whole data, however the data arrive."""

import numpy as np
import pytest
import user_code
from cases import paper_rule, pocock, quick, skewed
from hypothesis import given
from hypothesis import strategies as st

import seqboot as sb
from seqboot._models.rows.sums._layout import Layout

RULES = [
    paper_rule(False),
    pocock(20, sb.Mean(1.0)),
    user_code.ByStops(user_code.LOOKS),
    sb.FixedPrecision(0.2, n_min=5, n_max=90),
    sb.SPRT(effect=0.5, alpha=0.05, beta=0.1, n_min=10, n_max=90),
    sb.SmoothRule(lambda m: m[0] * m[1], 9, n_max=90, features=lambda x: (x, x**2)),
    pocock(20, sb.Variance(), 2.0),
]


@quick
@given(seed=st.integers(0, 2**32), rule=st.sampled_from(RULES), most=st.sampled_from([1, 7, 60]))
def test_stream_stops_with_the_block_that_holds_the_stopping_time(seed, rule, most):
    x, rng, stream = skewed(seed), np.random.default_rng(seed), rule.stream()
    expected = rule.stopping_time(x)
    while not stream.stopped:
        size = rng.integers(1, most + 1)
        block = x[stream.n] if most == 1 else x[stream.n : stream.n + size]
        assert stream.update(block) == (stream.n >= expected)
    assert stream.stopping_time == expected
    np.testing.assert_array_equal(stream.data, x[: stream.n])


def test_two_arms_and_vectors_stream_into_an_interval():
    rows = np.random.default_rng(1).normal(size=(80, 2)) + np.arange(80)[:, None] % 2
    labels = ["old", "new"] * 40
    rule = pocock(20, sb.MeanDifference(column=1))
    stream = rule.stream(control="old")
    next(row for row, label in zip(rows, labels, strict=True) if stream.update(row, label))
    whole = sb.TwoArms(rows[: stream.n], labels[: stream.n], control="old")
    found, expected = (
        sb.confidence_interval(d, rule, method=sb.StudentT(), rng=1) for d in (stream.data, whole)
    )
    assert found == expected
    with pytest.raises(ValueError, match="third arm label, 'other'"):
        stream.update(rows[0], "other")


def test_an_update_reads_only_its_own_observations(monkeypatch):
    sizes, original = [], Layout.standardized
    monkeypatch.setattr(
        Layout, "standardized", lambda self, s: sizes.append(len(s)) or original(self, s)
    )
    stream = sb.RepeatedSignificanceTest(99, n_min=5, n_max=400).stream()
    for x in skewed(1):
        stream.update(x)
    assert sum(sizes) == 400


def test_a_refused_update_leaves_the_stream_as_it_was():
    rule = sb.CountBoundaries([2, 4], [None, 4])
    stream = rule.stream()
    stream.update([1, 1])
    for bad in (np.nan, [[1, 1]], 2, [1, 2]):
        with pytest.raises(ValueError):
            stream.update(bad)
    assert stream.update([1, 0]) and stream.data.tolist() == [1, 1, 1, 0]


def test_observations_after_the_stop_are_kept_as_overrun():
    stream = sb.FixedSample(3).stream()
    assert stream.update([1, 2, 4, 8]) and stream.update(16)
    with pytest.raises(ValueError, match="2 more observations"):
        sb.confidence_interval(stream.data, sb.FixedSample(3))


def test_a_stream_refuses_a_bad_value_between_looks_and_after_the_stop():
    stream = sb.FixedSample(3, monitor=sb.Proportion(), null=0.5).stream()
    for value in (1, 0, 1, 1):
        with pytest.raises(ValueError, match="0/1 outcomes"):
            stream.update(2)
        stream.update(value)
    assert stream.data.tolist() == [1, 0, 1, 1]
