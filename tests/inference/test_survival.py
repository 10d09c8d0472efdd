"""Results for survival data: the order of rows, threads and storage."""

import json
import pickle

import numpy as np
from survival_cases import CGD, RULE, analyse, cgd

import seqboot as sb


def test_row_order_threads_and_storage_change_nothing():
    order = np.random.default_rng(1).permutation(128)
    result = analyse(cgd())
    assert analyse(cgd(**{k: v[order] for k, v in CGD.items()}), workers=3) == result
    assert pickle.loads(pickle.dumps(result)).pvalue_function(-1) == result.pvalue_function(-1)
    stored = sb.IntervalResult.from_dict(json.loads(json.dumps(result.to_dict())))
    assert (stored, stored.rule, str(stored)) == (result, RULE, str(result))
