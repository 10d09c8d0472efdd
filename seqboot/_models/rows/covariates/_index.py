"""Resamples many covariates as the one index that their fit makes of them.

The sums of a path grow with the square of their number, and its fit with the cube. Yet with enough
rows, each further slope does no more to z than the loss of one row would.
"""

import copy
from functools import partial
from typing import cast

import numpy as np

from seqboot._models._of_means import Features
from seqboot._models.rows.sums._adjusted_fit import AdjustedFit, fit_of
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats

_MANY = 6  # columns; fewer are quick to fit
_LEAST_ROWS = 150  # in the smaller arm at the first look; six for each of the most covariates


def _mixed(features: Features, matrix: Floats, rows: Floats) -> Floats:
    return features.of(rows) @ matrix


def indexed(sums: RowSums) -> RowSums:
    """These sums, with an index in the place of any set of many covariates."""
    if sums.sample.n_arms != 2 or not any(one.covariates for one in sums.fitted):
        return sums
    if sums.counts(sums.plan.looks[:1]).min() < _LEAST_ROWS:
        return sums
    found = {}
    for function, features in zip(sums.functions, sums.features, strict=True):
        block = sums.layout.blocks[features.key]
        count = len(block.basis) - 1
        if function and function.covariates and count >= _MANY:
            with np.errstate(all="ignore"):
                fit = cast(AdjustedFit, fit_of(function, block, sums.whole.fit.moments))
            matrix = np.zeros((count + 1, 2))
            matrix[0, 0], matrix[1:, 1] = 1, (fit.residual[:, 0] / block.basis.diagonal())[1:]
            index = partial(_mixed, features, matrix)
            found[features.key] = features._replace(of=index, factors=None)
    if not found:
        return sums
    other = copy.copy(sums)
    other.features = [found.get(one.key, one) for one in sums.features]
    other.__dict__.update(final=sums.final)
    return other
