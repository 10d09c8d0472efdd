"""What is said of the covariates of a survival trial."""

from typing import NamedTuple

import numpy as np

from seqboot._messages import Message
from seqboot._models._model import Estimand, Plan
from seqboot._models.rows.covariates._columns import imbalance
from seqboot._models.survival._patients import Patients
from seqboot._models.survival._regression import Regression, covariates_of
from seqboot._text import counted, in_series
from seqboot._types import Flags
from seqboot.samples._survival import SurvivalSample

_EVENTS_EACH = 5  # for each coefficient


class Adjustment(NamedTuple):
    """The `regressions` are the rule's, and then the estimand's if that is another."""

    sample: SurvivalSample
    estimand: Estimand
    plan: Plan
    regressions: list[Regression]

    def _named(self, chosen: Flags) -> str:
        return in_series([self.regressions[-1].names[k] for k in np.flatnonzero(chosen)])

    def details(self, known: Patients) -> list[tuple[str, str]]:
        reported = self.regressions[-1]
        if not reported.columns:
            unused = Message(
                "The data have covariates, but the hazard ratio is not adjusted for them. Name "
                "them in `LogHazardRatio(covariates=)` if it should be."
            )
            return [] if self.sample.covariates is None else [("Note", unused)]
        notes, fit = [], reported.fit(known, self.plan.null)
        if len(self.regressions) > 1:
            some = self.regressions[0].columns
            compared = "patients who are alike in its own covariates" if some else "the whole arms"
            notes.append(
                f"The rule's z compares {compared}. "
                "The interval is for the hazard ratio of two patients who are alike in every "
                "covariate. The two ratios differ even in a randomised trial: if the covariates "
                "predict the events, the rule's lies nearer to 1. If one is 1, so is the other."
            )
        if fit.idle.any():
            notes.append(
                f"There is no coefficient for {self._named(fit.idle)}: among those at risk "
                "together, each is constant, or follows from the covariates before it."
            )
        if fit.separating.any() and not fit.held:
            notes.append(
                f"The events are separated by {self._named(fit.separating)}, as when a category "
                "has none. Such a coefficient is infinite, and the hazard ratio is that at its "
                "limit: it rests on the patients who are left to compare."
            )
        return [("Note", note) for note in notes]

    def warnings(self, known: Patients) -> list[str]:
        reported, given = self.regressions[-1], self.sample.covariates
        if given is None or not reported.columns:
            return []
        found = imbalance(given, covariates_of(self.estimand))
        fit = reported.fit(known, self.plan.null)
        events, count = sum(known.events()), int(np.count_nonzero(~fit.idle)) + 1
        if fit.held:
            found.append(
                "The covariates all but give the order of the events, so Cox's fit has no maximum, "
                "and the interval cannot be trusted. Keep only those that were known at entry."
            )
        elif fit.unbounded:
            found.append(
                "With the covariates, the arm separates the events, so Cox's estimate is infinite. "
                "The naive one shown is the score over its information, and the naive interval is "
                "too short."
            )
        if events < _EVENTS_EACH * count:
            found.append(
                f"Cox's model has {count} coefficients and only {counted(events, 'event')}, so the "
                "interval may not hold its level. Adjust for fewer covariates."
            )
        return found
