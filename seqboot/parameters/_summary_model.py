"""The model of estimates and standard errors given at the looks."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from seqboot._types import Floats
from seqboot.parameters._model import Family, FamilyOptions, Look, Model, Plan, Reading
from seqboot.samples._summaries import Summaries

if TYPE_CHECKING:
    from seqboot.parameters._base import Parameter

NOTHING_TO_RESAMPLE = (
    "Summaries hold no observations to resample. Use Exact(), or NormalApproximation() if the rule "
    "has no bounds on z, or pass the observations."
)


def positions(looks: np.ndarray) -> np.ndarray:
    """What the information is planned to be in proportion to. Dates count as evenly spaced."""
    return np.arange(1, len(looks) + 1) if looks.dtype.kind == "M" else looks


class _SummaryReading(Reading):
    def __init__(self, monitored: Look, n_arms: int, counted: bool) -> None:
        super().__init__(monitored)
        self.n_arms, self.counted = n_arms, counted

    def degrees_of_freedom(self, ddof: int) -> Floats:
        if not self.counted:
            raise ValueError(
                "Student's t needs the number of observations, and the rule's looks are fractions "
                "or dates. Use NormalApproximation() or Exact(), or give the looks as counts."
            )
        return self.n - ddof * self.n_arms


class SummaryModel(Model):
    """A normal estimate with independent increments. Looks not given have NaN, and never stop."""

    counts_observations = False

    def __init__(self, sample: Summaries, parameter: Parameter, plan: Plan) -> None:
        self.sample, self.parameter, self.plan = sample, parameter, plan
        self._check()
        self.planned = positions(plan.looks)
        self.reached = min(sample.look, len(plan.looks))
        self.size = self.planned[self.reached - 1].item()
        if sample.look > self.reached:  # an analysis after the last look
            errors = sample.standard_errors
            late = self.size * float(errors[self.reached - 1 - sample._skipped] / errors[-1]) ** 2
            self.size = math.ceil(late - 1e-9) if self.planned.dtype.kind == "i" else late

    def _check(self) -> None:
        sample, parameter, plan = self.sample, self.parameter, self.plan
        if plan.features is not None:
            raise ValueError(
                "A rule on means needs raw observations. With Summaries, use a rule with bounds "
                "on z, such as GroupSequential."
            )
        if not parameter._same_quantity(plan.monitor):
            raise ValueError(
                f"Summaries describe the monitored {plan.monitor!r} only, and say nothing of "
                f"{parameter!r}. For a secondary endpoint, pass the observations and use Hybrid()."
            )
        if sample._skipped >= len(plan.looks):
            raise ValueError(
                f"Got summaries that start at look {sample._skipped + 1}, but the rule has "
                f"{len(plan.looks)} looks. Check look=, which counts from 1."
            )
        low, high = parameter.bounds
        outside = (sample.estimates < low) | (sample.estimates > high)
        if outside.any():
            raise ValueError(
                f"Got the estimate {sample.estimates[outside][0]:g}; for {parameter!r} it must lie "
                f"between {low:g} and {high:g}. Check the rule's monitor."
            )

    def _look(self, n: Any, estimates: Floats, errors: Floats) -> Look:
        return Look(n, estimates, errors, (estimates - self.plan.null) / errors)

    def course(self) -> Look:
        unknown = np.full(self.sample._skipped, np.nan)
        estimates, errors = (
            np.concatenate([unknown, given])[: self.reached]
            for given in (self.sample.estimates, self.sample.standard_errors)
        )
        return self._look(self.planned[: self.reached], estimates, errors)

    def overrun(self, look: int) -> int:
        return self.sample.look - look - 1

    def size_in_words(self) -> str:
        return "the last summary given"

    def overrun_in_words(self, extra: int) -> tuple[str, str]:
        return f"{extra:,} more analys{'i' if extra == 1 else 'e'}s", "The later summaries"

    def cut(self, look: int) -> SummaryModel:
        return SummaryModel(self.sample._until(look), self.parameter, self.plan)

    def observed(self, look: int) -> Reading:
        last = self.sample.estimates[-1:], self.sample.standard_errors[-1:]
        seen = self._look(np.array([self.size]), *last)
        return _SummaryReading(seen, self.parameter._n_arms, self.plan.looks.dtype.kind == "i")

    def family(self, look: int, options: FamilyOptions) -> Family:
        raise ValueError(NOTHING_TO_RESAMPLE)
