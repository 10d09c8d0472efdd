"""An outcome and its covariates as features, and the faults that covariates can have."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.walk._walk import COLLINEAR, CONFOUNDED, NO_SPREAD
from seqboot._models._of_means import Features
from seqboot._types import Floats
from seqboot.samples._columns import Read
from seqboot.samples._rows import Rows
from seqboot.samples._table import MAX_COVARIATES

_NEARLY = 10 * COLLINEAR  # so that the fit never leaves out a covariate that was accepted
_IMBALANCE = 1e-4  # a p-value


class _Term(NamedTuple):
    """A column as it is, or whether it has one category."""

    position: int
    code: int | None = None

    def name(self, sample: Rows) -> str:
        name, levels = sample.column_name(self.position), sample.levels(self.position)
        if levels is None or self.code is None:
            return name
        return f"the category {levels[self.code]!r} of {name}"


def _terms(sample: Rows, covariates: Sequence[Read]) -> list[_Term]:
    terms = []
    for position in map(sample.position, covariates):
        levels = sample.levels(position)
        codes = [None] if levels is None else range(1, len(levels))
        terms += [_Term(position, code) for code in codes]
    return terms


def _design(terms: Sequence[_Term], rows: Floats) -> Floats:
    table = rows.take([term.position for term in terms], axis=1)
    for column, term in zip(table.T, terms, strict=True):
        if term.code is not None:
            column[:] = column == term.code
    return table


def _within_arms(values: Floats, sample: Rows) -> tuple[Floats, Floats]:
    """The sums of products about each arm's mean, and the gaps between those means.

    Each column is in units of its own range.
    """
    columns = np.subtract(values.T, values[0, :, None], order="C")
    columns /= np.maximum(np.ptp(columns, axis=1), 1e-300)[:, None]
    products, means = np.zeros((len(columns),) * 2), []
    for arm in range(2):
        part = columns.compress(sample.arm == arm, axis=1)
        means.append(part.mean(axis=1))
        part -= means[-1][:, None]
        products += part @ part.T
    return products, means[1] - means[0]


def adjusted_features(sample: Rows, column: int, covariates: Sequence[Read]) -> Features:
    """The outcome in this column, and then the covariates, with categories as indicators."""
    terms = (_Term(column), *_terms(sample, covariates))
    if len(terms) - 1 > MAX_COVARIATES:
        raise ValueError(
            f"The covariates of {covariates[0].by!r} make {len(terms) - 1} columns, counting one "
            f"for each category but the first; the limit is {MAX_COVARIATES}. Merge categories, or "
            "give one prediction of the outcome, fitted to earlier data."
        )
    read = tuple({term.position for term in terms})
    return Features(("adjusted", terms), partial(_design, terms), columns=read, apart=True)


def _present_terms(sample: Rows, covariates: Sequence[Read]) -> list[_Term]:
    """Without the categories that only other rows have."""
    terms = []
    for position in map(sample.position, covariates):
        codes: Sequence[int | None] = [None]
        if sample.levels(position) is not None:
            codes = np.unique(sample.rows[:, position]).astype(int).tolist()[1:] or codes
        terms += [_Term(position, code) for code in codes]
    return terms


def check_covariates(sample: Rows, column: int, covariates: Sequence[Read]) -> None:
    """Raise unless each covariate adds something, and together they leave something unexplained."""
    terms, by = [*_present_terms(sample, covariates), _Term(column)], covariates[0].by
    if len(sample) < len(terms) + 2:
        raise NoInterval(
            f"{len(sample)} observations are too few for {by!r}, which fits {len(terms) + 1} "
            "coefficients. Use fewer covariates, or make that look later."
        )
    left, gaps = _within_arms(_design(terms, sample.rows), sample)
    totals = left.diagonal().copy()
    for j, term in enumerate(terms[:-1]):
        if left[j, j] <= max(_NEARLY * totals[j], NO_SPREAD):
            with_arm = bool(abs(gaps[j]) > CONFOUNDED)
            fault = "is collinear with the covariates before it" + " and the arm" * with_arm
            if totals[j] <= NO_SPREAD:
                fault = "is constant" + " within each arm" * with_arm
            raise NoInterval(
                f"The covariate in {term.name(sample)} {fault}, over the {len(sample):,} rows "
                f"analysed, so it has no coefficient of its own. Leave it out of {by!r}."
            )
        gaps -= left[j] * (gaps[j] / left[j, j])
        left -= left[j] * (left[:, j, None] / left[j, j])
    if left[-1, -1] < COLLINEAR * totals[-1]:
        raise NoInterval(
            f"The covariates of {by!r} determine the outcome, so there is no variance left to "
            "estimate. Keep only those that were measured before the arms were assigned."
        )


def imbalance(sample: Rows, covariates: Sequence[Read]) -> list[str]:
    """A warning if the arms differ in a covariate by more than random assignment allows."""
    from scipy.special import ndtri

    terms, size = _present_terms(sample, covariates), len(sample)
    products, gaps = _within_arms(_design(terms, sample.rows), sample)
    treated = np.count_nonzero(sample.arm == 1)
    weight = treated * (size - treated) / size
    # Over all assignments, a gap has the variance of the whole sample's.
    z = np.abs(gaps) * np.sqrt(weight * (size - 1) / (products.diagonal() + weight * gaps**2))
    # Few rows of a rare or skewed covariate can give a large z by chance, so there is a margin.
    if not z.max() > 1 - ndtri(_IMBALANCE / 2 / len(terms)):
        return []
    return [
        f"The arms differ in the covariate in {terms[z.argmax()].name(sample)} by {z.max():.1f} "
        "standard errors, which random assignment hardly allows. If the treatment could have "
        "changed it, adjusting for it biases the estimate."
    ]
