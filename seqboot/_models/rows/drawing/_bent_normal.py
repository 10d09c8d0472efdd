"""The law that stands for a sum of many rows: normal, with Cornish and Fisher's first term."""

import math
from collections.abc import Iterable

import numpy as np

from seqboot._types import Floats


def _triangular_factor(covariance: Floats, sizes: Floats) -> Floats:
    """Cholesky's factor, with a zero column for each term that earlier ones determine.

    Unlike eigenvectors it changes smoothly with the weights, and its first normal variable is the
    first term. A variance that is tiny beside its entry of `sizes` is rounding error.
    """
    left, factor = covariance.copy(), np.zeros_like(covariance)
    for j in range(len(left)):
        if left[j, j] > 1e-10 * sizes[j]:
            factor[j:, j] = left[j:, j] / math.sqrt(left[j, j])
            left -= factor[:, j, None] * factor[:, j]
    return factor


def bent_normal(
    parts: Iterable[tuple[Floats, Floats]], origin: Floats, influence: Floats, size: float
) -> tuple[Floats, Floats, Floats]:
    """The mean, factor and bend of a `SplitSampler`, for sums of about `size` rows.

    `parts` are terms with their weights, and `origin` is a central row of them. The sums get every
    third moment in which the combination `influence` of the first terms comes twice.
    """
    width = len(origin) + 2
    second, third = np.zeros((width, width)), np.zeros(width)
    for terms, weights in parts:
        columns = np.empty((width, len(terms)))
        np.subtract(terms.T, origin[:, None], out=columns[2:])
        columns[0], columns[1] = 1.0, influence @ columns[2 : 2 + len(influence)]
        weighted = columns * weights
        second += weighted @ columns.T
        third += weighted @ columns[1] ** 2
    total = second[0, 0] or 1.0
    mean, second, third = second[0, 1:] / total, second[1:, 1:] / total, third[1:] / total
    covariance = second - mean[:, None] * mean
    third -= 2 * mean[0] * covariance[0] + second[0, 0] * mean
    factor, bend = _triangular_factor(covariance, second.diagonal()), np.zeros(width - 1)
    if factor[0, 0] > 1e-100:
        third /= covariance[0, 0]
        bend = third / 2 - factor[:, 0] * (third[0] / factor[0, 0] / 3)
        added = 2 * (bend[0] / factor[0, 0]) ** 2 / max(size, 1.0)  # to the influence's variance
        factor[:, 0] /= math.sqrt(1 + added)
        bend /= math.sqrt(1 + added)
    return origin + mean[1:], np.ascontiguousarray(factor[1:, factor.any(axis=0)]), bend[1:]
