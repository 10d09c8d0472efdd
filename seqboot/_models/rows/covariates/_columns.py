"""An outcome and its covariates as features, and the faults that covariates can have."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core.walk._walk import COLLINEAR, CONFOUNDED, NO_SPREAD
from seqboot._models._of_means import Features
from seqboot._models.rows.sums._cells import stratum_weights
from seqboot._models.rows.sums._levelling import cell_moments, cell_numbers
from seqboot._types import Floats
from seqboot.samples._columns import Read
from seqboot.samples._rows import Rows
from seqboot.samples._table import MAX_COVARIATES

_NEARLY = 10 * COLLINEAR  # so that the fit never leaves out a covariate that was accepted
_IMBALANCE = 1e-4  # a p-value
_Codes = Callable[[Rows, int], Sequence[int | None]]


class Term(NamedTuple):
    """A column as it is, or whether it has one category."""

    position: int
    code: int | None = None

    def name(self, sample: Rows) -> str:
        name, levels = sample.column_name(self.position), sample.levels(self.position)
        if levels is None or self.code is None:
            return name
        return f"the category {levels[self.code]!r} of {name}"


def _terms(sample: Rows, covariates: Sequence[Read], codes_of: _Codes) -> list[Term]:
    """`codes_of` gives the codes of a category that get an indicator: all but the first."""
    terms = []
    for position in map(sample.position, covariates):
        codes = [None] if sample.levels(position) is None else codes_of(sample, position)
        terms += [Term(position, code) for code in codes]
    return terms


def _known_codes(sample: Rows, position: int) -> Sequence[int | None]:
    return range(1, len(sample.levels(position) or ()))


def _present_codes(sample: Rows, position: int) -> Sequence[int | None]:
    """Without the categories that only other rows have."""
    return np.unique(sample.rows[:, position]).astype(int).tolist()[1:] or [None]


def _sorted_codes(sample: Rows, position: int) -> Sequence[int | None]:
    levels = list(map(str, sample.levels(position) or ()))
    return sorted(range(len(levels)), key=levels.__getitem__)[1:] or [None]


def _limited(terms: list[Term], covariates: Sequence[Read]) -> list[Term]:
    if len(terms) > MAX_COVARIATES:
        raise ValueError(
            f"The covariates of {covariates[0].by!r} make {len(terms)} columns, counting one "
            f"for each category but the first; the limit is {MAX_COVARIATES}. Merge categories, or "
            "give one prediction of the outcome, fitted to earlier data."
        )
    return terms


def terms_in_order(sample: Rows, covariates: Sequence[Read]) -> list[Term]:
    """The same whatever the order of the rows."""
    return _limited(list(dict.fromkeys(_terms(sample, covariates, _sorted_codes))), covariates)


def residual_parts(products: Floats, floors: Floats) -> Iterator[tuple[float, Floats]]:
    """Each column's sum of squares once those before it are fitted, and the weights that give it.

    A column whose sum is not above its floor is left out of the later fits.
    """
    weights = np.eye(len(products))
    for j, floor in enumerate(floors):
        yield float(products[j, j]), weights[j]
        if products[j, j] > floor:
            slopes = products[:, j, None] / products[j, j]
            weights, products = weights - slopes * weights[j], products - slopes * products[j]


def design(terms: Sequence[Term], rows: Floats) -> Floats:
    table = rows.take([term.position for term in terms], axis=1)
    for column, term in zip(table.T, terms, strict=True):
        if term.code is not None:
            column[:] = column == term.code
    return table


def _within_arms(values: Floats, sample: Rows) -> tuple[Floats, Floats, float]:
    """The sums of products about each arm's mean, the gaps between those means, and their weight.

    Each column is in units of its own range. With strata, all three are within them.
    """
    columns = np.subtract(values.T, values[0, :, None], order="C")
    columns /= np.maximum(np.ptp(columns, axis=1), 1e-300)[:, None]
    if sample.stratified:
        found, cells = [cell_moments(sample, column) for column in columns], cell_numbers(sample)
        for column, own in zip(columns, found, strict=True):
            column -= own.means.ravel()[cells]
        weights = stratum_weights(found[0].counts)[:, 0]
        gaps = np.array([weights @ (own.means[:, 1] - own.means[:, 0]) for own in found])
        return columns @ columns.T, gaps / weights.sum(), float(weights.sum())
    products, means = np.zeros((len(columns),) * 2), []
    for arm in range(2):
        part = columns.compress(sample.arm == arm, axis=1)
        means.append(part.mean(axis=1))
        part -= means[-1][:, None]
        products += part @ part.T
    treated = np.count_nonzero(sample.arm == 1)
    return products, means[1] - means[0], treated * (len(sample) - treated) / len(sample)


def adjusted_features(sample: Rows, column: int, covariates: Sequence[Read]) -> Features:
    """The outcome in this column, and then the covariates, with categories as indicators."""
    terms = (Term(column), *_limited(_terms(sample, covariates, _known_codes), covariates))
    read = tuple({term.position for term in terms})
    numbers = all(term.code is None for term in terms)
    factors = tuple((term.position,) for term in terms) if numbers else None
    table = partial(design, terms)
    return Features(("adjusted", terms), table, columns=read, apart=True, factors=factors)


def check_covariates(sample: Rows, column: int, covariates: Sequence[Read], size: int) -> None:
    """Raise unless each covariate adds something, and together they leave something unexplained.

    The rows stand for `size` observations.
    """
    terms, by = [*_terms(sample, covariates, _present_codes), Term(column)], covariates[0].by
    if size < len(terms) + 2:
        raise NoInterval(
            f"{size} observations are too few for {by!r}, which fits {len(terms) + 1} "
            "coefficients. Use fewer covariates, or make that look later."
        )
    products, gaps, _ = _within_arms(design(terms, sample.rows), sample)
    totals = products.diagonal()
    floors = np.maximum(_NEARLY * totals, NO_SPREAD)
    *parts, (unexplained, _) = residual_parts(products, floors)
    for j, (term, (left, weights)) in enumerate(zip(terms[:-1], parts, strict=True)):
        if left <= floors[j]:
            with_arm = bool(abs(weights @ gaps) > CONFOUNDED)
            fault = "is collinear with the covariates before it"
            if with_arm:
                fault += " and the arm"
            if totals[j] <= NO_SPREAD:
                fault = "is constant within each arm" if with_arm else "is constant"
            fault += " in each stratum" if sample.stratified else ""
            raise NoInterval(
                f"The covariate in {term.name(sample)} {fault}, over the {size:,} rows "
                f"analysed, so it has no coefficient of its own. Leave it out of {by!r}."
            )
    if unexplained < COLLINEAR * totals[-1]:
        raise NoInterval(
            f"The covariates of {by!r} determine the outcome, so there is no variance left to "
            "estimate. Keep only those that were measured before the arms were assigned."
        )


def imbalance(sample: Rows, covariates: Sequence[Read]) -> list[str]:
    """A warning if the arms differ in a covariate by more than random assignment allows."""
    terms, size = _terms(sample, covariates, _present_codes), len(sample)
    products, gaps, weight = _within_arms(design(terms, sample.rows), sample)
    # Over all assignments, a gap has the variance of the whole sample's.
    spreads = np.maximum(products.diagonal() + weight * gaps**2, NO_SPREAD)
    cells = len(np.unique(cell_numbers(sample))) if sample.stratified else 2
    z = np.abs(gaps) * np.sqrt(weight * (size - cells + 1) / spreads)
    return imbalanced([term.name(sample) for term in terms], z)


def imbalanced(names: list[str], z: Floats) -> list[str]:
    """That warning, from the size of each covariate's z."""
    from scipy.special import ndtri

    # Few rows of a rare or skewed covariate can give a large z by chance, so there is a margin.
    if not z.max() > 1 - ndtri(_IMBALANCE / 2 / len(names)):
        return []
    return [
        f"The arms differ in the covariate in {names[z.argmax()]} by {z.max():.1f} "
        "standard errors, which random assignment hardly allows. If the treatment could have "
        "changed it, adjusting for it biases the estimate."
    ]
