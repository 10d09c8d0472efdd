"""A coverage study of one mean runs in the compiled loop."""

import pytest
from cases import paper_rule

import seqboot as sb
from seqboot.study import _chunks
from seqboot.study._paper import normal


def test_the_compiled_loop_is_the_one_that_runs(monkeypatch):
    monkeypatch.setattr(_chunks.Chunk, "each", lambda self: pytest.fail("went trial by trial"))
    methods = [None, sb.Hybrid(n_resamples=99), sb.Bootstrap(n_resamples=99), sb.StudentT()]
    study = sb.coverage(
        paper_rule(False), normal, thetas=[0.4], methods=methods, n_trials=200, rng=1
    )
    assert study.n_failed.sum() == 0
