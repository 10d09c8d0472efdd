"""Results for a series: overrun, threads and storage."""

import json
import pickle

import numpy as np
import pytest
from autoregression_cases import PRECISE, QUICK
from series_designs import series

import seqboot as sb


def test_overrun_threads_and_storage():
    x = series(np.random.default_rng(1), 0.9, 150)
    with pytest.raises(ValueError, match="more observations"):
        sb.confidence_interval(x, PRECISE)
    result = sb.confidence_interval(x, PRECISE, method=QUICK, overrun="ignore", rng=1)
    cut = sb.confidence_interval(x[: result.n], PRECISE, method=QUICK, rng=1, workers=3)
    assert cut.confidence_interval == result.confidence_interval
    assert pickle.loads(pickle.dumps(result)).pvalue_function(0.9) == result.pvalue_function(0.9)
    stored = sb.IntervalResult.from_dict(json.loads(json.dumps(result.to_dict())))
    assert (stored, stored.rule) == (result, PRECISE)
