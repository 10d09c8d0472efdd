"""Resamples that pass many looks in one step, against those that take every look."""

import pickle

import numpy as np
import pytest
from carried_cases import tails_of
from hypothesis import given, settings
from hypothesis import strategies as st
from leap_cases import CASES, analysed, figures

import seqboot as sb
from seqboot._core.walk import _walk
from seqboot._models.rows.drawing import _leaps


def gaps_from_plain_paths(name, count):
    result = analysed(name, n_resamples=1999)
    plain, leaping = (figures(result, count, approximate) for approximate in (False, True))
    errors = np.sqrt((plain.var(axis=1) + leaping.var(axis=1)) / count)
    return np.abs(leaping.mean(axis=1) - plain.mean(axis=1)) / (errors + 1e-12)


@pytest.mark.parametrize("name", CASES)
def test_tails_sizes_and_sides_at_the_limits_are_those_of_plain_paths(name):
    assert gaps_from_plain_paths(name, 30_000).max() < 4


def test_that_comparison_would_show_leaps_that_are_too_bold(monkeypatch):
    monkeypatch.setattr(_leaps, "_DEVIATIONS", 0.0)
    assert gaps_from_plain_paths("game scores", 30_000).max() > 4


@pytest.mark.parametrize("name", ["game scores", "lognormal arms"])
def test_threads_do_not_change_a_result(name):
    assert analysed(name, n_resamples=999, workers=3) == analysed(name, n_resamples=999)


def test_a_result_can_go_to_another_process():
    result = analysed("lognormal arms", n_resamples=999)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and copy.pvalue_function(result.low) == result.pvalue_function(result.low)


def test_a_rule_written_in_python_is_asked_at_every_look():
    asked = set()

    class Never(sb.StoppingRule):
        def stops(self, look):
            if len(look.z) > 1:
                asked.add(int(look.n))
            return look.z > 100

    x = np.random.default_rng(1).normal(size=600)
    rule = Never(range(10, 601), monitor=sb.Variance(), null=1)
    result = sb.confidence_interval(x, rule, n_resamples=199, confidence_level=0.8, rng=1)
    assert tails_of(result).family.groups.leaps is not None
    assert asked == set(range(10, 601))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.integers(0, 999), st.integers(8, 300), st.integers(1, 70), st.booleans())
def test_each_path_has_the_rows_of_its_look_whichever_leaps_it_took(seed, n_looks, count, late):
    rng = np.random.default_rng(seed)
    runs = [(a, k) for k in (4, 16, 64) for a in range(k, n_looks - k + 1, k) if rng.random() < 0.8]
    firsts, lengths = np.array(runs, np.intp).reshape(-1, 2).T
    leaps = _walk.Leaps(n_looks, firsts, lengths, np.zeros(len(runs)), rng.random(len(runs)))
    sizes = np.r_[np.ones(n_looks), np.full(n_looks * late, 7), lengths].astype(np.int64)[:, None]
    rows = _walk.RowSampler(np.array([[1.0, 1.0], [-1.0, 1.0]]))  # the second column counts them
    source = _walk.SumSource([rows], sizes, n_looks, 0, leaps)
    counts, bounds = np.arange(1.0, n_looks + 1)[:, None], np.full(n_looks, 2.1)
    statistic = _walk.MeanStatistic(counts, 0, 1, 0.0, 1.0, 0.0, np.ones(1), 1)
    parts = source, statistic, _walk.BoundaryJudge(-bounds, bounds), seed
    look, verdict, state = _walk.walk(*parts, 0, count)
    assert (state[:, 1] == look + 1 + 7 * late).all()
    assert (verdict[look < n_looks - 1] != 0).all()
    # A path does not feel its neighbours.
    assert (_walk.walk(*parts, count - 1, 1)[2] == state[-1]).all()
