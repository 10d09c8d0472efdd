"""What a hazard ratio is adjusted for, and how the fit of those covariates went."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from seqboot._core.survival._survival import COLUMNS, AdjustedAnalysis, Analysis, Roster
from seqboot._messages import Message, passage
from seqboot._models._model import Estimand
from seqboot._models.rows.covariates._columns import Term, design, terms_in_order
from seqboot._models.survival._patients import Patients
from seqboot._types import Flags, Floats
from seqboot.samples._columns import Read
from seqboot.samples._survival import SurvivalSample

# Tolerances of `AdjustedAnalysis`, for data and for resamples. The second saves half of the time.
# It leaves an error of about 0.01 in each z and 0.005 in their mean, at most: less than the Monte
# Carlo error of a limit.
_CONVERGED, _NEAR_ENOUGH = 1e-16, 0.02
_SEPARATED = 1e-8  # a coefficient with this share of the information that it would have at 0


def covariates_of(estimand: Estimand) -> list[Read]:
    return [read for read in estimand.reads if read.baseline]


def terms_of(sample: SurvivalSample, estimand: Estimand) -> list[Term]:
    if not (reads := covariates_of(estimand)):
        return []
    if sample.covariates is None:
        raise ValueError(
            Message(
                "`{estimand!r}` names covariates, but the data have none. {advice}",
                estimand=estimand,
                advice=passage("baseline table", "Give them as Survival(..., covariates=table)."),
            )
        )
    return terms_in_order(sample.covariates, reads)


def standardized(sample: SurvivalSample, terms: Sequence[Term]) -> Floats:
    """A row for each patient. The median is the centre, so that an outlier costs no digits."""
    if sample.covariates is None or not terms:
        return np.empty((len(sample.time), 0))
    table = design(terms, sample.covariates.rows)
    table -= np.quantile(table, 0.5, axis=0, method="lower")
    return table / np.maximum(np.abs(table).max(axis=0), 1e-300)


class Fit(NamedTuple):
    """The covariates at one analysis of real data."""

    at_null: Floats
    coefficients: Floats
    idle: Flags  # those that add nothing to the ones before them, in any risk set
    separating: Flags  # those whose coefficients are infinite
    held: bool  # whether they all but give the order of the events
    unbounded: bool  # whether the arm's is infinite, though both arms have events


class Regression(NamedTuple):
    """Some of the patients' covariates. With none, it is the logrank test and Cox's fit."""

    columns: list[int]
    names: list[str]

    @classmethod
    def of(cls, sample: SurvivalSample, own: Sequence[Term], every: Sequence[Term]) -> Self:
        if sample.covariates is None:
            return cls([], [])
        return cls(list(map(every.index, own)), [one.name(sample.covariates) for one in own])

    def analysis(
        self, patients: Patients, roster: Roster, null: float, fits: bool, near: Fit | None = None
    ) -> Analysis:
        """For real data; or for resamples, whose fits are `near` that of the data."""
        if not self.columns:
            return Analysis(roster, null, fits)
        start = np.zeros(len(self.columns)) if near is None else near.at_null
        tolerance = _CONVERGED if near is None else _NEAR_ENOUGH
        covariates = patients.covariates.T[self.columns]
        return AdjustedAnalysis(roster, null, fits, covariates, start, tolerance)

    def summaries(self, patients: Patients, closes: Floats, null: float) -> Floats:
        """At each of these calendar times."""
        roster, exits = patients.as_they_were()
        found = self.analysis(patients, roster, null, True).summaries(exits, closes)
        return found[:, : len(COLUMNS)]

    def fit(self, patients: Patients, null: float) -> Fit:
        """From all that is known of them."""
        if not (count := len(self.columns)):
            return Fit(np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0, bool), False, False)
        (roster, exits), covariates = patients.as_they_were(), patients.covariates.T[self.columns]
        unfitted = AdjustedAnalysis(roster, null, False, covariates, np.zeros(count), np.inf)
        first, last = (
            one.summaries(exits, np.array([np.inf]))[0, len(COLUMNS) :]
            for one in (unfitted, self.analysis(patients, roster, null, True))
        )
        (at_null, coefficients, left), had = last[:-2].reshape(3, count), first[2 * count : -2]
        return Fit(at_null, coefficients, had == 0, left < _SEPARATED * had, *map(bool, last[-2:]))

    def log_risks(self, patients: Patients, fit: Fit) -> Floats:
        return patients.covariates[:, self.columns] @ fit.coefficients
