"""Resamples many covariates as the one index that their fit makes of them.

The sums of a path grow with the square of their number, and its fit with the cube. Yet with enough
rows, a further slope does about as much to z as the loss of one row.
"""

import copy
from functools import partial
from typing import cast

import numpy as np

from seqboot._core.walk._walk import COLLINEAR
from seqboot._models._of_means import Features
from seqboot._models.rows.sums._adjusted_fit import AdjustedFit, fit_of
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats

_MANY = 6  # columns; fewer are quick to fit
# In the smaller arm at the first look: the least rows in all, and for each effective slope.
_LEAST_ROWS, _ROWS_FOR_EACH = 150, 5
_MOST_LEVERAGE = 0.2  # that of a row in a category of five


def _mixed(features: Features, matrix: Floats, rows: Floats) -> Floats:
    return features.of(rows) @ matrix


def _settled(sums: RowSums, fit: AdjustedFit, size: int) -> bool:
    """Whether each slope rests on many rows, and all are few beside an arm of this size.

    A slope counts for more than one if its rows are noisier than others.
    """
    parts = sums.sample.by_arm(sums.standardized[:, fit.block.columns])
    rows = np.vstack([part - part.mean(axis=0) for part in parts])
    covariates, squares = rows[:, 1:], (rows @ fit.residual[:, 0] / fit.unit) ** 2
    inverse = np.linalg.pinv(covariates.T @ covariates, COLLINEAR, hermitian=True)
    leverages = ((covariates @ inverse) * covariates).sum(axis=1)
    slopes = leverages @ squares / squares.mean()
    return bool(leverages.max() <= _MOST_LEVERAGE and _ROWS_FOR_EACH * slopes <= size)


def indexed(sums: RowSums) -> RowSums:
    """These sums, with an index in the place of any set of many covariates."""
    if sums.sample.n_arms != 2 or not any(one.covariates for one in sums.fitted):
        return sums
    rows, found = sums.counts(sums.plan.looks[:1]).min(), {}
    functions = dict(zip(sums.keys, sums.functions, strict=True))
    for features in sums.layout.features:
        function, block = functions[features.key], sums.layout.blocks[features.key]
        count = len(block.basis) - 1
        if function and function.covariates and count >= _MANY and rows >= _LEAST_ROWS:
            with np.errstate(all="ignore"):
                fit = cast(AdjustedFit, fit_of(function, block, sums.whole.fit.moments))
                if not _settled(sums, fit, rows):
                    continue
            matrix = np.zeros((count + 1, 2))
            matrix[0, 0], matrix[1:, 1] = 1, (fit.residual[:, 0] / block.basis.diagonal())[1:]
            index = partial(_mixed, features, matrix)
            found[features.key] = features._replace(of=index, factors=None)
    if not found:
        return sums
    other = copy.copy(sums)
    other.features = [found.get(one.key, one) for one in sums.features]
    other.__dict__.update(final=sums.final, indexed=True)
    return other
